"""Pick the five sensors of a recording, and put them on the models' time line."""

from dataclasses import dataclass

import numpy as np

from equipoise_analysis.arrays import Floats
from equipoise_analysis.errors import DataError
from equipoise_analysis.imu.layout import PLACES, RATE_HZ, Readings
from equipoise_analysis.readers.recording import Recording, Sensor, Signal
from equipoise_analysis.signals.filters import resampled

_SLOWEST_HZ = 20.0
#: Faster sensors are filtered here first, so that nothing folds into the 100 Hz signal.
_ANTI_ALIAS_HZ = 35.0


@dataclass(frozen=True)
class FiveSensors:
    #: At RATE_HZ from the recording's start, in each sensor's own axes; NaN where one has no value.
    readings: Readings
    #: The recording's own time line.
    rate_hz: float
    frames: int
    warnings: tuple[str, ...]


def is_meant_for_momentum(recording: Recording) -> bool:
    """Wrist sensors serve nothing else, so with them a missing sensor is worth a message."""
    return any(sensor.placement in PLACES[:2] for sensor in recording.sensors)


def five_sensors(recording: Recording) -> FiveSensors:
    found, warnings = _pick(recording)
    signals = [signal for sensor in found for signal in sensor.signals]
    if (slowest_hz := min(signal.rate_hz for signal in signals)) < _SLOWEST_HZ:
        raise DataError(
            f"Estimating momentum needs {_SLOWEST_HZ:g} Hz or more, and a sensor has {slowest_hz:g} Hz."
        )
    end_s, rate_hz = max(signal.end_s for signal in signals), signals[0].rate_hz
    time_s = np.arange(np.ceil(end_s * RATE_HZ - 1e-3) + 1) / RATE_HZ
    readings = np.stack([_on(signal, time_s) for signal in signals], axis=1).reshape(-1, len(PLACES), 2, 3)
    return FiveSensors(readings, rate_hz, round(end_s * rate_hz) + 1, tuple(warnings))


def _on(signal: Signal, time_s: Floats) -> Floats:
    """The time line may end up to one of its frames after the signal, which is held for so long."""
    at_s = np.where(time_s - signal.end_s < 1 / RATE_HZ, np.minimum(time_s, signal.end_s), time_s)
    return resampled(signal, at_s, _ANTI_ALIAS_HZ if signal.rate_hz > 1.05 * RATE_HZ else None)


def _pick(recording: Recording) -> tuple[list[Sensor], list[str]]:
    def at(place: str) -> list[Sensor]:
        return [sensor for sensor in recording.sensors if sensor.placement == place]

    found, warnings = {place: at(place) for place in PLACES}, []
    if not found["neck"] and at("sternum"):
        found["neck"] = at("sternum")
        warnings.append(
            "The sternum sensor stands in for the one at the neck (C7), so the trunk's momentum is less sure."
        )
    faults = []
    for place, sensors in found.items():
        if not sensors and (feet := at(place.replace("shank", "foot"))):
            faults.append(
                f"The foot sensor {feet[0].name} cannot stand in for {place}: a foot moves unlike a shank."
            )
        elif len(sensors) != 1:
            faults.append(f"There {f'are {len(sensors)}' if sensors else 'is none'} at {place}.")
        elif not sensors[0].gyr_rad_s:
            faults.append(f"{sensors[0].name} has no gyroscope.")
        elif not sensors[0].acc_m_s2 or not sensors[0].has_gravity:
            faults.append(f"{sensors[0].name} has no acceleration with gravity; export the raw signal.")
    if faults:
        unplaced = [sensor.name for sensor in recording.sensors if not sensor.placement]
        raise DataError(
            "Estimating momentum needs one sensor at each wrist, one just above each ankle and one at the "
            f"neck. {' '.join(faults)}"
            + f" These have no placement: {', '.join(unplaced[:8])}."
            * bool(unplaced)
        )
    return [sensors[0] for sensors in found.values()], warnings
