"""C3D files: Intel, DEC and SGI numbers, stored as integers or reals.

Read with NumPy because no one library reads all six encodings, notices a cut-off file and survives a
damaged one. The tests hold the values to ezc3d's.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from equipoise_analysis import limits
from equipoise_analysis.arrays import Floats
from equipoise_analysis.errors import UnreadableFileError
from equipoise_analysis.readers.c3d_analog import read_analog
from equipoise_analysis.readers.c3d_parameters import (
    BLOCK,
    DEC,
    INTEL,
    SGI,
    NumberFormat,
    Parameters,
    read_parameters,
)
from equipoise_analysis.readers.events import tidy_events
from equipoise_analysis.readers.markers import RATES_HZ, build_markers, metres_per_unit
from equipoise_analysis.readers.privacy import identifiers_in
from equipoise_analysis.readers.recording import Clock, Recording

_WORD = 65_536
#: Parameters that list model outputs stored among the points.
_NOT_MARKERS = ("ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS", "REACTIONS")


@dataclass(frozen=True)
class _Header:
    points: int
    analog_values: int
    first_frame: int
    last_frame: int
    scale: float
    data_block: int
    rate_hz: float


def is_c3d(content: bytes) -> bool:
    return len(content) >= 2 and content[1] == 0x50 and content[0] > 0 and (
        content[0] < 9 or b"\0" in content[:BLOCK]
    )  # fmt: skip


def read_c3d(content: bytes) -> Recording:
    start = (content[0] - 1) * BLOCK
    if len(content) < max(start + 4, BLOCK):
        raise UnreadableFileError("The C3D file is cut off inside its header. Copy or export it again.")
    if content[start + 3] not in (INTEL, DEC, SGI):
        raise UnreadableFileError(
            "The C3D file is damaged: it names no known number format. Export it again."
        )
    numbers = NumberFormat(content[start + 3])
    header = _header(content, numbers)
    end = (header.data_block - 1) * BLOCK
    parameters = read_parameters(content[start : end if end > start else start + 255 * BLOCK], numbers)
    warnings: list[str] = []

    scale = _scale(header, parameters, warnings)
    frames = _frames(content, numbers, header, parameters, scale, warnings)
    rate_hz, unit = _rate(header, parameters, warnings), next(iter(parameters.strings("POINT:UNITS")), "")
    names = parameters.strings("POINT:LABELS")[: header.points]
    if len(names) < header.points:
        warnings.append(f"The C3D file names only {len(names)} of its {header.points} points.")
    names += [""] * (header.points - len(names))
    outputs = {name for kind in _NOT_MARKERS for name in parameters.strings(f"POINT:{kind}") if name}
    kept = [index for index, name in enumerate(names) if name not in outputs]
    positions = _positions(
        frames[:, : 4 * header.points].reshape(len(frames), header.points, 4)[:, kept], scale
    )
    metres = metres_per_unit(unit, positions)[0]
    plates, emg = read_analog(frames[:, 4 * header.points :], parameters, rate_hz, metres, warnings)
    markers = None
    if kept or not (plates or emg):
        labels = [names[index] or f"Unnamed {index + 1}" for index in kept]
        markers = build_markers("c3d", rate_hz, labels, positions, unit, ())
    start_s = (header.first_frame - 1) / rate_hz
    return Recording(
        "c3d",
        markers,
        emg=emg,
        plates=plates,
        events=tidy_events(_events(content, numbers, parameters, start_s), len(frames) / rate_hz),
        clock=Clock("lab", start_s),
        warnings=tuple(warnings),
        identifiers=identifiers_in(_header_fields(parameters)),
    )


def _events(
    content: bytes, numbers: NumberFormat, parameters: Parameters, start_s: float
) -> list[tuple[str, str, float]]:
    """From the EVENT group, or else from the header, where old files keep up to eighteen."""
    times = parameters.numbers("EVENT:TIMES")
    times = times[: len(times) // 2 * 2].reshape(-1, 2) @ (60, 1) if np.isfinite(times).all() else times[:0]
    labels, contexts = (
        parameters.strings(f"EVENT:{name}") + [""] * len(times) for name in ("LABELS", "CONTEXTS")
    )
    used = parameters.number("EVENT:USED")
    found = list(zip(labels, contexts, times.tolist(), strict=False))[: None if used is None else int(used)]
    count = int(numbers.integers(content[300:302])[0])
    if not found and 0 < count <= 18:
        labels = [
            content[at : at + 4].decode("latin-1").strip("\0 ") for at in range(396, 396 + 4 * count, 4)
        ]
        found = list(
            zip(labels, [""] * count, numbers.reals(content[304 : 304 + 4 * count]).tolist(), strict=True)
        )
    return [(label, context, time_s - start_s) for label, context, time_s in found]


def _header_fields(parameters: Parameters) -> list[tuple[str, str]]:
    return [
        (key.replace(":", " "), text)
        for key, value in parameters.values.items()
        if not key.startswith(("POINT:", "ANALOG:", "EVENT", "FORCE_PLATFORM:", "ANALYSIS:"))
        for text in (value if isinstance(value, list) else [" ".join(f"{n:.0f}" for n in value[:3] if n)])
    ]


def _header(content: bytes, numbers: NumberFormat) -> _Header:
    words = numbers.integers(content[:24], signed=False).tolist()
    scale, rate_hz = (float(numbers.reals(content[at : at + 4])[0]) for at in (12, 20))
    return _Header(words[1], words[2], words[3], words[4], scale, words[8], rate_hz)


def _scale(header: _Header, parameters: Parameters, warnings: list[str]) -> float:
    """Negative if the data are reals; otherwise the length of one integer step."""
    stated = parameters.number("POINT:SCALE")
    header_is_usable = np.isfinite(header.scale) and header.scale != 0
    if not stated:
        if not header_is_usable and header.points:
            raise UnreadableFileError("The C3D file is damaged: it has no scale factor. Export it again.")
        warnings.append("The C3D file has no usable POINT:SCALE; the scale in its header was used.")
        return header.scale
    if not header_is_usable or np.isclose(stated, header.scale, rtol=1e-4):
        return stated
    used = stated if (stated < 0) == (header.scale < 0) else header.scale
    warnings.append(
        f"The C3D header's scale ({header.scale:g}) and POINT:SCALE ({stated:g}) disagree; {used:g} was used."
    )
    return used


def _rate(header: _Header, parameters: Parameters, warnings: list[str]) -> float:
    stated = parameters.number("POINT:RATE")
    if stated is None or not RATES_HZ[0] <= stated <= RATES_HZ[1]:
        warnings.append("The C3D file has no usable POINT:RATE; the rate in its header was used.")
        stated = header.rate_hz
        if not RATES_HZ[0] <= stated <= RATES_HZ[1]:
            raise UnreadableFileError(
                "The C3D file is damaged: it has no usable sampling rate. Export it again."
            )
    elif not abs(header.rate_hz / stated - 1) < 1e-3:
        warnings.append(
            f"The C3D header's rate ({header.rate_hz:g} Hz) and POINT:RATE ({stated:g} Hz) disagree; "
            "POINT:RATE was used."
        )
    return float(f"{stated:.7g}")


def _frame_count(header: _Header, parameters: Parameters, available: int) -> int:
    """The header's 16-bit count ends at 65,535, and each vendor stores a longer one elsewhere."""
    in_header = header.last_frame - header.first_frame + 1
    long_counts = [parameters.number("POINT:LONG_FRAMES") or 0, parameters.number("POINT:FRAMES") or 0]
    first, last = (parameters.numbers(f"TRIAL:ACTUAL_{end}_FIELD") for end in ("START", "END"))
    if len(first) == len(last) == 2 and np.isfinite([first, last]).all():
        long_counts.append(float((last % _WORD - first % _WORD) @ (1, _WORD)) + 1)
    longest = int(max(long_counts))
    if longest > in_header and header.first_frame + longest > _WORD:
        return longest
    if header.last_frame == _WORD - 1:
        return max(in_header, available)
    wrapped = in_header % _WORD
    return wrapped + max(available - wrapped, 0) // _WORD * _WORD


def _frames(
    content: bytes,
    numbers: NumberFormat,
    header: _Header,
    parameters: Parameters,
    scale: float,
    warnings: list[str],
) -> NDArray[Any]:
    """One row for each frame: four values for each point, then the analog samples."""
    if not header.points + header.analog_values:
        return np.zeros((0, 0))
    block = header.data_block or int(parameters.number("POINT:DATA_START") or 0)
    if block < 2:
        raise UnreadableFileError("The C3D file is damaged: it does not say where its data start.")
    data = memoryview(content)[(block - 1) * BLOCK :]
    values_per_frame = 4 * header.points + header.analog_values
    frame_bytes = values_per_frame * (4 if scale < 0 else 2)
    available = len(data) // frame_bytes
    frames = _frame_count(header, parameters, available)
    if available < frames:
        counts = f"its header announces {frames} frames and it holds {available}"
        # A recorder that is stopped early ends on a whole frame; a broken copy ends anywhere.
        if not available or len(data) % frame_bytes or len(content) % BLOCK == 0:
            raise UnreadableFileError(f"The C3D file is cut off: {counts}. Copy or export it again.")
        warnings.append(f"The C3D recording ends early: {counts}.")
        frames = available
    data = data[: frames * frame_bytes]
    limits.check_shape(frames, 3 * header.points)
    return (numbers.reals(data) if scale < 0 else numbers.integers(data)).reshape(frames, values_per_frame)


def _positions(points: NDArray[Any], scale: float) -> Floats:
    """In the file's unit, with NaN where a negative residual marks a point as unseen."""
    with np.errstate(invalid="ignore"):
        positions = points[..., :3].astype(float) * (1.0 if scale < 0 else scale)
        positions[points[..., 3] < 0] = np.nan
    return positions
