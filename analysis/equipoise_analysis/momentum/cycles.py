"""Momentum by stride and by labelled phase."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from equipoise_analysis.arrays import Floats, seen
from equipoise_analysis.catalogue import MeasureDefinition
from equipoise_analysis.gait.measures import mean_and_sd
from equipoise_analysis.gait.settings import PHASE_LABELS, Phase
from equipoise_analysis.gait.strides import StrideTable, between
from equipoise_analysis.momentum.parts import PART_LABELS, PARTS, PLANES
from equipoise_analysis.momentum.series import MomentumSeries

_STATISTICS = {"range": "range", "rms": "RMS"}


def _stride_key(statistic: str, part: str, plane: str) -> str:
    return (
        f"momentum_stride_{statistic}_{plane}"
        if part == "total"
        else f"momentum_stride_{statistic}_{part}_{plane}"
    )


def _definitions() -> Iterator[MeasureDefinition]:
    for statistic, short in _STATISTICS.items():
        for plane in PLANES:
            for part in PARTS:
                yield MeasureDefinition(
                    _stride_key(statistic, part, plane),
                    f"{PART_LABELS[part]}, {plane} {short} by stride",
                    "m/s",
                    f"Momentum by stride: {PART_LABELS[part].lower()}",
                    f"The {short} within a stride, ÷ mass × height, averaged over the strides of both sides.",
                    source="strides",
                )
            for phase, label in PHASE_LABELS.items():
                yield MeasureDefinition(
                    f"momentum_{statistic}_{plane}_{phase}",
                    f"{label}, {plane} {short}",
                    "m/s",
                    f"Momentum by phase: {label.lower()}",
                    f"The whole body's {short} within the stretches labelled so, ÷ mass × height.",
                )


MEASURES = tuple(_definitions())


def _statistics(values: Floats, axis: int) -> dict[str, Floats]:
    return {"range": np.ptp(values, axis=axis), "rms": np.sqrt(np.mean(values**2, axis=axis))}


def with_momentum(table: StrideTable, series: MomentumSeries) -> StrideTable:
    """The strides with their momentum's range and RMS, and the whole body's gait-cycle curves."""
    values, curves = dict(table.values), dict(table.curves)
    for part in PARTS if table.strides else ():
        momentum = series.momentum(part, "mass_height")
        cycles = np.array([between(momentum, series.rate_hz, s.start_s, s.end_s) for s in table.strides])
        for statistic, found in _statistics(cycles, 1).items():
            values |= {_stride_key(statistic, part, plane): found[:, at] for at, plane in enumerate(PLANES)}
        if part == "total":
            curves |= {f"momentum_{plane}": cycles[..., at] for at, plane in enumerate(PLANES)}
    return replace(table, values=values, curves=curves)


def stride_measures(table: StrideTable) -> dict[str, float | None]:
    keys = [measure.key for measure in MEASURES if measure.key in table.values]
    means = {key: mean_and_sd(table.values[key][table.rows()])[0] for key in keys}
    return {key: float(mean) if np.isfinite(mean) else None for key, mean in means.items()}


def phase_measures(series: MomentumSeries, phases: Sequence[Phase]) -> dict[str, float | None]:
    momentum = series.momentum("total", "mass_height")
    measures: dict[str, float | None] = {}
    for label in {phase.label for phase in phases}:
        inside = [
            (series.time_s >= p.start_s) & (series.time_s <= p.end_s) for p in phases if p.label == label
        ]
        within = momentum[np.any(inside, axis=0) & seen(momentum)]
        for statistic, found in _statistics(within, 0).items() if len(within) else ():
            measures |= {
                f"momentum_{statistic}_{plane}_{label}": float(v)
                for plane, v in zip(PLANES, found, strict=True)
            }
    return measures
