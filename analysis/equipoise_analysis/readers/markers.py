"""The clean-up that all marker readers share."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from equipoise_analysis.arrays import Floats
from equipoise_analysis.errors import UnreadableFileError
from equipoise_analysis.readers.recording import MarkerRecording

METRES_PER_UNIT = {"mm": 0.001, "cm": 0.01, "dm": 0.1, "m": 1.0, "in": 0.0254, "ft": 0.3048}
_SPELLINGS = {
    "millimeter": "mm", "millimetre": "mm", "centimeter": "cm", "centimetre": "cm",
    "meter": "m", "metre": "m", "inch": "in", "inche": "in", "feet": "ft",
}  # fmt: skip
#: Coordinates this large, in any unit, are an exporter's code for "not seen".
_HIDDEN_FROM = 999_999.0
RATES_HZ = (1.0, 20_000.0)


def build_markers(
    format: str, rate_hz: float, names: Sequence[str], positions: Floats, unit: str, warnings: Sequence[str]
) -> MarkerRecording:
    """Convert to metres, turn hidden markers into gaps and keep markers that share a name apart."""
    if not names:
        raise UnreadableFileError(
            "The file holds no markers. Export the trial again with its marker trajectories."
        )
    if not len(positions):
        raise UnreadableFileError("The file holds no frames. Export the trial again.")
    if not RATES_HZ[0] <= rate_hz <= RATES_HZ[1]:
        raise UnreadableFileError(
            f"The file's sampling rate, {rate_hz:g} Hz, is impossible. Export it again."
        )
    hidden = ~(np.abs(positions) < _HIDDEN_FROM).all(axis=2) | (positions == 0).all(axis=2)
    positions = np.where(hidden[..., None], np.nan, positions)
    scale, unit_warnings = metres_per_unit(unit, positions)
    unique, name_warnings = _unique_names(names, list(~hidden.all(axis=0)))
    return MarkerRecording(
        format, rate_hz, unique, positions * scale, (*warnings, *unit_warnings, *name_warnings)
    )


def metres_per_unit(unit: str, positions: Floats) -> tuple[float, list[str]]:
    spelled = unit.strip().lower().removesuffix("s")
    spelled = _SPELLINGS.get(spelled, spelled)
    if spelled in METRES_PER_UNIT:
        return METRES_PER_UNIT[spelled], []
    present = np.abs(positions[np.isfinite(positions)])
    guess = "mm" if present.size and present.max() > 50 else "m"
    return METRES_PER_UNIT[guess], [f"The file states no known unit of length; its values suggest {guess}."]


def _unique_names(names: Sequence[str], has_data: Sequence[bool]) -> tuple[tuple[str, ...], list[str]]:
    """The first marker that has data keeps a shared name; the others are numbered."""
    unique = list(names)
    counts: Counter[str] = Counter()
    for index in sorted(range(len(names)), key=lambda index: not has_data[index]):
        name = names[index]
        counts[name] += 1
        if counts[name] > 1:
            unique[index] = f"{name} ({counts[name]})"
    with_data = Counter(name for name, present in zip(names, has_data, strict=True) if present)
    shared = [name.rpartition(":")[2] for name, count in with_data.items() if count > 1]
    if not shared:
        return tuple(unique), []
    return tuple(unique), [
        f"Several markers share a name: {', '.join(shared)}. "
        "The first of each keeps it, and the others are numbered."
    ]


def subject_fields(markers: MarkerRecording | None) -> list[tuple[str, str]]:
    """What the labels have before a colon, which is the subject's name or code."""
    return [
        ("subject", name)
        for name in sorted({name.rpartition(":")[0] for name in (markers.names if markers else ())})
    ]
