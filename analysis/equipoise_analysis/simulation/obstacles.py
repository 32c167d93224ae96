"""A simulated treadmill trial in which foam blocks are put before the feet, as in Benson 2016."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from equipoise_analysis.readers.recording import MarkerRecording
from equipoise_analysis.simulation.capture import Lab, record
from equipoise_analysis.simulation.walker import STRIKE_PHASE, Walker

LENGTH_M, WIDTH_M, HEIGHT_M = 0.20, 0.16, 0.06
_CORNERS = np.array([(x, y, HEIGHT_M) for x in (0, LENGTH_M) for y in (-WIDTH_M / 2, WIDTH_M / 2)])
#: From the toe to a block that is cleared or kicked, as a share of the stride's length.
_DISTANCE_SHARE = 0.25
_LIFT_M, _KICK_M = 0.1, 0.25


def record_obstacles(walker: Walker, outcomes: Sequence[str], lab: Lab, seed: int = 0) -> MarkerRecording:
    """One block for each outcome, every stride and a half, before the left and the right foot in turn."""
    sides = ["left", "right"] * len(outcomes)
    strides = [1 + 3 * (number // 2) + number % 2 for number in range(len(outcomes))]
    gait = replace(walker.gait, treadmill=True)
    for side in STRIKE_PHASE:
        lifted = {
            n
            for n, at, outcome in zip(strides, sides, outcomes, strict=False)
            if at == side and outcome != "trip"
        }
        lifts = tuple(_LIFT_M * (stride in lifted) for stride in range(strides[-1] + 3))
        gait = replace(gait, **{side: replace(gait.style(side), extra_clearance_m=lifts)})  # type: ignore[arg-type]
    time_s = np.arange(round((strides[-1] + 2) * gait.stride_time_s * lab.rate_hz)) / lab.rate_hz
    pose = replace(walker, gait=gait).pose(time_s)

    block = np.full((len(time_s), len(_CORNERS), 3), np.nan)
    belt_m = np.outer(time_s, (-gait.speed_m_s, 0, 0))
    for stride, side, outcome in zip(strides, sides, outcomes, strict=False):
        phase = time_s / gait.stride_time_s - STRIKE_PHASE[side] - stride
        toe = pose.joints[f"{side}_ball"] - belt_m
        standing = toe[np.abs(phase - 0.25).argmin()] * (1, 1, 0)
        ahead_m = (
            gait.stride_length_m - 0.9 * LENGTH_M
            if outcome == "step_on"
            else _DISTANCE_SHARE * gait.stride_length_m
        )
        place = standing + np.array([ahead_m, 0, 0]) + belt_m
        if outcome == "trip":
            place[:, 0] += np.clip(toe[:, 0] - standing[0] - ahead_m, 0, _KICK_M)
        shown = (phase > 0.2) & (phase < 1.4)
        block[shown] = place[shown, None] + _CORNERS
    return record(pose, lab, seed, extra={f"OBS{number}": block[:, number - 1] for number in range(1, 5)})
