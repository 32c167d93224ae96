"""Pick the three sensors, and put their signals on one filtered time line."""

from dataclasses import dataclass

import numpy as np

from equipoise_analysis.arrays import Floats, Vectors, seen
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.errors import DataError
from equipoise_analysis.readers.recording import Recording, Sensor
from equipoise_analysis.signals.filters import resampled
from equipoise_analysis.signals.gaps import spans
from equipoise_analysis.stance.settings import CUTOFF_HZ, RATE_HZ

_PLACES = ("lumbar", "left_shank", "right_shank")
_SHORTEST_S = 1.5


@dataclass(frozen=True)
class StanceSignals:
    """In each sensor's own axes."""

    time_s: Floats
    trunk_m_s2: Vectors
    shank_rad_s: dict[str, Vectors]
    #: Only of shanks that have an accelerometer.
    shank_m_s2: dict[str, Vectors]
    warnings: tuple[str, ...]


def stance_signals(recording: Recording) -> StanceSignals:
    lumbar, left, right = _pick(recording)
    if not lumbar.acc_m_s2 or not lumbar.has_gravity:
        raise DataError("The lumbar sensor needs acceleration with gravity. Export the raw acceleration.")
    if not left.gyr_rad_s or not right.gyr_rad_s:
        raise DataError("Both shank sensors need a gyroscope.")
    needed = (lumbar.acc_m_s2, left.gyr_rad_s, right.gyr_rad_s)
    time_s = np.arange(int(max(signal.end_s for signal in needed) * RATE_HZ) + 1) / RATE_HZ
    trunk, *shanks = (resampled(signal, time_s, CUTOFF_HZ) for signal in needed)
    kept = max(spans(seen(np.hstack([trunk, *shanks]))), key=lambda s: s.stop - s.start, default=slice(0, 0))
    if len(time_s[kept]) < _SHORTEST_S * RATE_HZ:
        raise DataError(f"The three sensors record together for less than {_SHORTEST_S:g} s.")
    if not 8 < np.linalg.norm(np.median(trunk[kept], axis=0)) < 11.6:
        raise DataError("The lumbar sensor does not show gravity. Check its unit, and that it was on.")
    warnings = []
    if len(time_s) - len(time_s[kept]) > RATE_HZ / 2:
        first_s, last_s = time_s[kept][[0, -1]]
        warnings.append(
            f"All three sensors record without a gap only from {first_s:.1f} to {last_s:.1f} s. The "
            "rest was not used."
        )
    gravity = {
        side: resampled(shank.acc_m_s2, time_s, CUTOFF_HZ)[kept]
        for side, shank in zip(SIDES, (left, right), strict=True)
        if shank.acc_m_s2
    }
    turning = {side: values[kept] for side, values in zip(SIDES, shanks, strict=True)}
    return StanceSignals(time_s[kept], trunk[kept], turning, gravity, tuple(warnings))


def _pick(recording: Recording) -> list[Sensor]:
    found = {place: [s for s in recording.sensors if s.placement == place] for place in _PLACES}
    if wrong := [f"{len(s) or 'none'} at {place}" for place, s in found.items() if len(s) != 1]:
        raise DataError(
            f"A one-leg stance needs one sensor at each of {', '.join(_PLACES)}, and this trial has "
            f"{', '.join(wrong)}. Send all its files as one trial, with their placements."
        )
    return [sensors[0] for sensors in found.values()]
