"""The scalar measures of a trial's momentum, and their entries in the catalogue."""

from collections.abc import Iterator, Mapping

import numpy as np

from equipoise_analysis.arrays import Floats, Vectors, seen
from equipoise_analysis.catalogue import MeasureDefinition
from equipoise_analysis.momentum.parts import NORMALISATIONS, PART_LABELS, PARTS, PLANES, BodyScale

_STATISTICS = {"range": ("range", "Largest less smallest value"), "rms": ("RMS", "Root mean square")}
#: The whole body's range and RMS also come in these normalisations: key suffix → normalisation.
_OTHER_SCALES = {"by_speed": "mass_height_speed", "by_gravity": "mass_height_gravity"}
_PAIRS = ("leg", "arm")


def _key(statistic: str, part: str, plane: str) -> str:
    return f"momentum_{statistic}_{plane}" if part == "total" else f"momentum_{statistic}_{part}_{plane}"


def _definitions() -> Iterator[MeasureDefinition]:
    for part in PARTS:
        for statistic, (short, meaning) in _STATISTICS.items():
            for plane in PLANES:
                yield MeasureDefinition(
                    _key(statistic, part, plane),
                    f"{PART_LABELS[part]}, {plane} {short}",
                    "m/s",
                    f"Momentum: {PART_LABELS[part].lower()}",
                    f"{meaning} of {plane}-plane momentum over the trial, ÷ mass × height.",
                )
    for suffix, name in _OTHER_SCALES.items():
        for statistic, (short, meaning) in _STATISTICS.items():
            for plane in PLANES:
                yield MeasureDefinition(
                    f"{_key(statistic, 'total', plane)}_{suffix}",
                    f"Whole body, {plane} {short} {suffix.replace('_', ' ')}",
                    "",
                    f"Momentum: whole body, normalised {suffix.replace('_', ' ')}",
                    f"{meaning} of {plane}-plane momentum over the trial, {NORMALISATIONS[name].label}.",
                )
    for plane in PLANES:
        yield MeasureDefinition(
            f"momentum_cancellation_{plane}",
            f"Cancellation, {plane}",
            "%",
            "Momentum: cancellation",
            "The share of the segments' momentum that cancels: 1 − Σ|total| ÷ Σ|segment|, over all frames.",
        )
    for pair in _PAIRS:
        for plane in PLANES:
            yield MeasureDefinition(
                f"momentum_asymmetry_{pair}_{plane}",
                f"{pair.capitalize()} asymmetry, {plane}",
                "%",
                "Momentum: asymmetry",
                f"The absolute difference between the left and right {pair}'s RMS, ÷ their mean.",
            )
    yield MeasureDefinition(
        "travel_speed_m_s",
        "Speed of travel",
        "m/s",
        "Trial",
        "Mean horizontal speed of the centre of mass over the ground or the treadmill's belt.",
    )
    yield MeasureDefinition(
        "momentum_coverage_pct",
        "Coverage",
        "%",
        "Trial",
        "The share of the recording that has momentum values.",
    )


MEASURES = tuple(_definitions())


def momentum_measures(
    parts: Mapping[str, Vectors], segments: Mapping[str, Vectors], scale: BodyScale
) -> dict[str, float | None]:
    """Every measure in MEASURES, from momentum per kilogram. One that is undefined is None."""
    valid = seen(parts["total"])
    values: dict[str, Floats] = {}
    for part, momentum in parts.items():
        values[_key("range", part, "{}")] = np.ptp(momentum[valid], axis=0) / scale.height_m
        values[_key("rms", part, "{}")] = np.sqrt(np.mean(momentum[valid] ** 2, axis=0)) / scale.height_m
    for suffix, name in _OTHER_SCALES.items():
        for key in (_key(statistic, "total", "{}") for statistic in _STATISTICS):
            values[f"{key}_{suffix}"] = values[key] * scale.height_m * (scale.factor(name) or np.nan)
    gross = sum(
        (np.abs(momentum[valid]).sum(axis=0) for momentum in segments.values()), np.zeros(len(PLANES))
    )
    values["momentum_cancellation_{}"] = 100 - _percent(np.abs(parts["total"][valid]).sum(axis=0), gross)
    for pair in _PAIRS:
        left, right = (values[_key("rms", f"{side}_{pair}", "{}")] for side in ("left", "right"))
        values[f"momentum_asymmetry_{pair}_{{}}"] = _percent(np.abs(left - right), (left + right) / 2)

    flat = {
        key.format(plane): value
        for key, row in values.items()
        for plane, value in zip(PLANES, row, strict=True)
    }
    flat |= {"travel_speed_m_s": scale.speed_m_s, "momentum_coverage_pct": 100 * valid.mean()}
    return {m.key: float(flat[m.key]) if np.isfinite(flat[m.key]) else None for m in MEASURES}


def _percent(part: Floats, whole: Floats) -> Floats:
    return 100 * part / np.where(whole > 1e-9, whole, np.nan)
