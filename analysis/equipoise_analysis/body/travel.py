"""How fast a person moves over the ground or the belt."""

import numpy as np

from equipoise_analysis.arrays import Floats, Vectors, seen, typical
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.body.skeleton import Skeleton
from equipoise_analysis.signals.filters import derivative

#: A planted foot that moves faster than this, and faster than the body, stands on a belt.
_SLOWEST_BELT_M_S = 0.15
#: A foot lies flat for at least this share of a trial.
_FLAT_PCT = 12


def flat_frames(skeleton: Skeleton, side: str) -> np.ndarray:
    """The frames in which the foot turns and rises least."""
    heel, toe = (
        derivative(skeleton.points[f"{side}_{name}"], skeleton.rate_hz) for name in ("heel", "forefoot")
    )
    unrest = np.linalg.norm(heel - toe, axis=1) + np.abs(toe[:, 2])
    return np.flatnonzero(
        unrest <= np.percentile(np.nan_to_num(unrest, nan=1e9), _FLAT_PCT * seen(unrest).mean())
    )


def belt_velocity_m_s(skeleton: Skeleton, body_velocity_m_s: Vectors, treadmill: bool = False) -> Floats:
    """The velocity of the surface: on a treadmill that of the feet while they lie flat, else zero."""
    planted = [
        derivative(skeleton.points[f"{side}_forefoot"], skeleton.rate_hz)[flat_frames(skeleton, side)]
        for side in SIDES
    ]
    belt = np.array([*map(typical, np.concatenate(planted).T[:2]), 0.0])
    drift_m_s = np.linalg.norm(np.nanmean(body_velocity_m_s[:, :2], axis=0))
    moves = np.linalg.norm(belt) > max(_SLOWEST_BELT_M_S, 2 * float(drift_m_s))
    return belt if treadmill or moves else np.zeros(3)


def mean_speed_m_s(body_velocity_m_s: Vectors, belt_m_s: Floats, rate_hz: float) -> float:
    """Horizontal speed along the path. Velocity is averaged over a second first, so that sway cancels."""
    velocity = (body_velocity_m_s - belt_m_s)[seen(body_velocity_m_s), :2]
    window = min(round(rate_hz), len(velocity))
    travelled = np.cumsum(np.vstack([np.zeros(2), velocity]), axis=0)
    return float(np.linalg.norm((travelled[window:] - travelled[:-window]) / window, axis=1).mean())
