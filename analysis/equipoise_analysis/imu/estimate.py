"""From five sensors to momentum."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from equipoise_analysis.arrays import Floats, Rotations, seen
from equipoise_analysis.body.person import Person
from equipoise_analysis.errors import DataError
from equipoise_analysis.imu import shipped
from equipoise_analysis.imu.familiarity import doubts
from equipoise_analysis.imu.layout import OUTPUTS, RATE_HZ, SHORTEST_S, Readings
from equipoise_analysis.imu.mounting import find_mounting, turned
from equipoise_analysis.imu.networks import network_of
from equipoise_analysis.imu.signals import five_sensors
from equipoise_analysis.imu.tracking import Start, start_of
from equipoise_analysis.learning.saved import SavedModel
from equipoise_analysis.momentum.measures import momentum_measures
from equipoise_analysis.momentum.parts import PART_SEGMENTS, BodyScale
from equipoise_analysis.momentum.series import MomentumSeries
from equipoise_analysis.readers.recording import Recording, Signal
from equipoise_analysis.signals.gaps import spans

_USUAL_HEIGHT_M = 1.7
_BLOCK_FRAMES = 2000


@dataclass(frozen=True)
class Estimate:
    #: On the sensors' own time line. It has no centre of mass and no speed.
    series: MomentumSeries
    measures: Mapping[str, float | None]
    warnings: tuple[str, ...]


def estimate_momentum(
    recording: Recording, person: Person | None = None, model: SavedModel | None = None
) -> Estimate:
    """With the shipped model, unless another is given. Raises DataError if the sensors cannot serve."""
    person, model, sensors = person or Person(), model or shipped.model(), five_sensors(recording)
    aligned = aligned_readings(sensors.readings)
    time_s = np.arange(sensors.frames) / sensors.rate_hz
    normalised = Signal(RATE_HZ, run_model(model, aligned, person.height_m)).at(time_s)
    scale = BodyScale(person.height_m or _USUAL_HEIGHT_M, person.mass_kg, np.nan)
    parts = dict(zip(PART_SEGMENTS, np.hsplit(normalised * scale.height_m, len(PART_SEGMENTS)), strict=True))
    parts = {"total": np.sum(list(parts.values()), axis=0), **parts}
    warnings = [*sensors.warnings, *doubts(aligned[seen(aligned)], person.height_m, model)]
    if not (valid := seen(normalised)).all():
        warnings.append(f"All five sensors have values for only {valid.mean():.1%} of the recording.")
    if person.height_m is None:
        warnings.append(
            "No height was given, so the estimate is less sure, and values in kg·m²/s assume "
            f"{_USUAL_HEIGHT_M:g} m."
        )
    if person.mass_kg is None:
        warnings.append("No mass was given, so momentum is normalised only and has no values in kg·m²/s.")
    series = MomentumSeries(sensors.rate_hz, parts, np.full((sensors.frames, 3), np.nan), scale)
    return Estimate(series, momentum_measures(parts, {}, scale), tuple(warnings))


def aligned_readings(readings: Readings) -> Readings:
    """In the body's axes, whichever way the sensors were worn."""
    return turned(readings, mounting_of(readings))


def mounting_of(readings: Readings) -> Rotations:
    """From readings that may have gaps."""
    valid = seen(readings)
    if max((span.stop - span.start for span in spans(valid)), default=0) < SHORTEST_S * RATE_HZ:
        raise DataError(
            f"The five sensors record together for less than {SHORTEST_S:g} s. Record a few strides."
        )
    return find_mounting(readings[valid])


def run_model(model: SavedModel, aligned: Readings, height_m: float | None, cold: bool = False) -> Floats:
    """Shape (frames, outputs), in m/s. The model starts afresh after each gap.

    `cold` tells it nothing of the state at the first frame, as when a stream begins.
    """
    outputs = np.full((len(aligned), len(OUTPUTS)), np.nan)
    for span in spans(seen(aligned)):
        network = network_of(model, height_m, Start.unknown() if cold else start_of(aligned[span]))
        for first in range(span.start, span.stop, _BLOCK_FRAMES):
            block = slice(first, min(first + _BLOCK_FRAMES, span.stop))
            outputs[block] = network(aligned[block])
    return outputs
