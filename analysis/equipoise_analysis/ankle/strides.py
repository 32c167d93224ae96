"""Find the swings, and the forward direction, in an ankle's acceleration alone.

Along the shank, acceleration rises as the heel lifts, dips in early swing, and rises again before the foot
lands. The forward acceleration climbs steeply as the leg stops braking at the strike.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from equipoise_analysis.arrays import Floats, Vectors
from equipoise_analysis.body.geometry import length
from equipoise_analysis.gait.strides import between
from equipoise_analysis.signals.filters import low_pass

RATE_HZ = 100.0
_STRIDE_S = (0.6, 3.0)
_OUTLINE_HZ, _DETAIL_HZ = 3.0, 7.0
_SHOCK_HZ, _LEAST_SHOCK_M_S2, _SHOCK_AGAINST_USUAL = 18.0, 1.5, 4.0
#: A dip must be this deep, and this share of the usual one.
_LEAST_DIP_M_S2, _LEAST_DIP_SHARE = 0.7, 0.3
#: A stride that takes this many times the usual has a pause in it, or hides a missed step.
_LONGEST_AGAINST_USUAL = 1.5
#: Tells forward from backward by a swing's `_shape`: logistic weights, fitted on real and virtual shank
#: sensors from six public sets (docs/validation.md).
_FORWARD_SHAPE = np.array([2.6, -1.6, 0.0, 2.3, -1.4, -4.4, -3.2, -4.5, 1.8, 8.5])


@dataclass(frozen=True)
class Swing:
    #: The strike before it; NaN if that is not seen.
    start_s: float
    off_s: float
    end_s: float


def find_swings(acc_m_s2: Vectors, up: Floats) -> tuple[list[Swing], Floats]:
    """In an unbroken stretch at RATE_HZ. Also gives evidence for the forward direction, which adds up."""
    outline, detail = low_pass(acc_m_s2 @ up, RATE_HZ, _OUTLINE_HZ), low_pass(acc_m_s2, RATE_HZ, _DETAIL_HZ)
    level = detail - np.outer(detail @ up, up)
    dips, period = _dips(outline)
    slope, fall, rough = np.gradient(outline), np.gradient(detail @ up), []
    for dip in dips:
        first, last = dip - round(0.25 * period), dip + round(0.5 * period)
        hump = dip + int(outline[dip:last].argmax())
        if hump + 8 < len(outline):
            first = max(first, 0)
            off = first + int(fall[first : dip + 1].argmin())
            rough.append((off, dip, hump + int(slope[hump : hump + round(0.2 * period)].argmin())))
    if not rough:
        return [], np.zeros(3)
    axis = np.linalg.eigh(np.cov(level.T))[1][:, -1]
    along = level @ axis
    shapes = [_shape(along, off, end) for off, _, end in rough]
    forward = axis * (np.sum(shapes, axis=0) @ _FORWARD_SHAPE)
    climb = np.gradient(level @ forward)
    shock = length(acc_m_s2 - low_pass(acc_m_s2, RATE_HZ, _SHOCK_HZ))
    least_shock = max(_LEAST_SHOCK_M_S2, _SHOCK_AGAINST_USUAL * np.median(shock))
    swings, start = [], -np.inf
    for off, dip, end in rough:
        first = max(end - round(0.12 * period), dip + 1)
        near = slice(first, max(end, first) + round(0.1 * period))
        # A real sensor feels the impact itself, which markers and soft landings do not show.
        end = first + int((shock if shock[near].max() > least_shock else climb)[near].argmax())
        if 0 < off < end < len(outline) - 2:
            is_whole = start < off and end - start < _LONGEST_AGAINST_USUAL * period
            swings.append(Swing(start / RATE_HZ if is_whole else np.nan, off / RATE_HZ, end / RATE_HZ))
        start = end
    return swings, forward


def _shape(along: Floats, off: int, end: int) -> Floats:
    """The acceleration at ten instants from a little before a swing to a little after, as a unit vector."""
    shape = between(along, 1, 1.25 * off - 0.25 * end, 1.25 * end - 0.25 * off, len(_FORWARD_SHAPE))
    return np.asarray((shape - shape.mean()) / (np.linalg.norm(shape - shape.mean()) + 1e-9))


def _dips(outline: Floats) -> tuple[np.ndarray, float]:
    """The frames of the swings' dips, and the usual stride in frames."""
    depth = np.median(outline) - outline
    least = max(_LEAST_DIP_M_S2, _LEAST_DIP_SHARE * np.percentile(depth, 98))
    dips = find_peaks(depth, height=least, distance=_STRIDE_S[0] * RATE_HZ)[0]
    if len(dips) < 2:
        return dips, 1.1 * RATE_HZ
    return dips, float(np.clip(np.median(np.diff(dips)), *np.multiply(_STRIDE_S, RATE_HZ)))
