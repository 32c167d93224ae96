"""The trunk's horizontal acceleration (Moe-Nilssen 1998), and the anticipatory adjustment in it."""

import numpy as np

from equipoise_analysis.arrays import Floats, Vectors
from equipoise_analysis.body.geometry import square_to, unit
from equipoise_analysis.stance.settings import RATE_HZ

#: The peak is looked for this long before the lift, and standing is judged over this long before the onset.
_ANTICIPATION_S, _STANDING_S, _LEAST_STANDING_S = 2.0, 3.0, 0.3
_ONSET_SHARE = 0.05


def horizontal(acc_m_s2: Vectors, gravity_m_s2: Floats, forward_axis: int) -> Floats:
    """Shape (samples, 2): forward and sideways. Their signs depend on the mounting.

    `forward_axis` is the sensor's axis through the back. If that stands upright, the other of x and z is.
    """
    up = unit(gravity_m_s2)
    axis = forward_axis if abs(up[forward_axis]) < np.sqrt(0.5) else 2 - forward_axis
    forward = square_to(np.eye(3)[axis], up)
    return acc_m_s2 @ np.column_stack([forward, np.cross(up, forward)])


def before_lift(acc_m_s2: Vectors, first: int, lift: int, forward_axis: int) -> Floats:
    """The horizontal acceleration, with the tilt of standing just before the person began to shift."""
    first = min(max(first, lift - round((_ANTICIPATION_S + _STANDING_S) * RATE_HZ)), lift)
    rough = horizontal(acc_m_s2, np.median(acc_m_s2[first : lift + 1], axis=0), forward_axis)
    onset = find_onset(rough[:, 1], first, find_peak(rough[:, 1], first, lift))
    standing = acc_m_s2[max(first, onset - round(_STANDING_S * RATE_HZ)) : onset]
    if len(standing) < _LEAST_STANDING_S * RATE_HZ:
        standing = acc_m_s2[first : first + round(_LEAST_STANDING_S * RATE_HZ)]
    return horizontal(acc_m_s2, standing.mean(axis=0), forward_axis)


def find_peak(sideways: Floats, first: int, lift: int) -> int:
    first = min(max(first, lift - round(_ANTICIPATION_S * RATE_HZ)), lift)
    return first + int(np.abs(sideways[first : lift + 1]).argmax())


def find_onset(sideways: Floats, first: int, peak: int, method: str = "backward") -> int:
    level = _ONSET_SHARE * abs(sideways[peak])
    if method == "first":
        return int((np.abs(sideways[: peak + 1]) >= level).argmax())
    below = np.flatnonzero(np.sign(sideways[peak]) * sideways[first:peak] <= level)
    return first + int(below[-1]) + 1 if len(below) else min(first, peak)
