"""What an accelerometer just above each lateral ankle would have read during a marker trial."""

import numpy as np

from equipoise_analysis.body import checks
from equipoise_analysis.body.geometry import axes_from_up
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.body.skeleton import LOWER_BODY, Skeleton
from equipoise_analysis.gait.pipeline import CUTOFF_HZ
from equipoise_analysis.imu.layout import ACC
from equipoise_analysis.imu.virtual import NOISE, sensed
from equipoise_analysis.readers.recording import Recording, Sensor, Signal

FORMAT = "virtual"
_UP_THE_SHANK = 0.1


def virtual_ankles(skeleton: Skeleton, rng: np.random.Generator) -> Recording:
    """With the noise of a cheap accelerometer. Only the lower body is needed."""
    checks.require_markers(skeleton, checks.LOWER_BODY_NEEDS, "virtual ankle sensors")
    checks.require_coverage(skeleton, LOWER_BODY, checks.LOWER_BODY_NEEDS)
    points, sensors = skeleton.smoothed(LOWER_BODY, CUTOFF_HZ).points, []
    for side in SIDES:
        knee, ankle, lateral = (points[f"{side}_{name}"] for name in ("knee", "ankle", "ankle_lateral"))
        axes = axes_from_up(knee - ankle, lateral - ankle)
        felt = sensed(lateral + _UP_THE_SHANK * (knee - ankle), axes, skeleton.rate_hz)[:, ACC]
        signal = Signal(skeleton.rate_hz, felt + rng.normal(0, NOISE[ACC], felt.shape))
        sensors.append(Sensor(f"{side}_shank", f"{side}_shank", signal, None))
    return Recording(FORMAT, sensors=tuple(sensors))
