"""Find a shank's mediolateral axis, and the attempts to lift that it shows."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from equipoise_analysis.arrays import Floats, Vectors
from equipoise_analysis.signals.filters import low_pass
from equipoise_analysis.signals.gaps import spans
from equipoise_analysis.stance.settings import RATE_HZ

#: A shank that turns this far has left the ground. Less is an attempt, and below the second, sway.
LIFTED_DEG, _TRIED_DEG = 10.0, 2.5
_SLOWEST_RAD_S, _SWING_DEG, _REST_S = 0.15, 14.0, 0.6
#: The foot is down when the shank is within this share of its height from where it began.
_DOWN_SHARE = 0.3
#: A movement ends where it falls below this share of its peak, unless it reaches zero soon after.
_TAIL_SHARE, _TAIL_S, _LONGEST_TAIL_S = 0.03, 0.12, 10.0
#: It also ends in a dip below this share, if the shank only creeps on from there.
_DIP_SHARE = 0.15


@dataclass(frozen=True)
class Lobe:
    """A stretch in which the shank turns one way."""

    first: int
    top: int
    last: int
    #: Signed, as is the angle turned.
    peak_rad_s: float
    turned_deg: float


@dataclass(frozen=True)
class Attempt:
    rise: Lobe
    #: None if the foot stays up.
    descent: Lobe | None
    height_deg: float
    #: False if the last descent left the shank well short of where it began.
    came_down: bool = True


@dataclass(frozen=True)
class Shank:
    #: About the mediolateral axis, with lifting positive.
    omega_rad_s: Floats
    attempts: tuple[Attempt, ...]
    #: How often it swung to and fro as in a step.
    swings: int

    def hold_s(self, attempt: Attempt) -> float:
        end = attempt.descent.first if attempt.descent else len(self.omega_rad_s) - 1
        return max(end - attempt.rise.last, 0) / RATE_HZ


def shank_motion(gyr_rad_s: Vectors, acc_m_s2: Vectors | None = None) -> Shank:
    """The axis is the one about which the shank turns most, so its mounting does not matter."""
    turning = gyr_rad_s - _bias_rad_s(gyr_rad_s)
    axis = np.linalg.eigh(turning.T @ turning)[1][:, -1]
    lobes = _lobes(turning @ axis)
    largest = max((abs(lobe.turned_deg) for lobe in lobes), default=0)
    # From standing, the first large movement is the lift.
    large = max(LIFTED_DEG, 0.2 * largest) if largest >= LIFTED_DEG else largest / 2
    if next((lobe.turned_deg for lobe in lobes if abs(lobe.turned_deg) >= large), 0) < 0:
        axis, lobes = -axis, _lobes(turning @ -axis)
    omega = turning @ axis
    angle_deg = _angle_deg(omega, axis, acc_m_s2, lobes)
    swings = min(sum(sign * lobe.turned_deg > _SWING_DEG for lobe in lobes) for sign in (1, -1))
    return Shank(omega, tuple(_attempts(lobes, angle_deg)), swings)


def _bias_rad_s(gyr_rad_s: Vectors) -> Floats:
    """What the gyroscope reads at rest. A shank that never rests gives no estimate."""
    window = round(_REST_S * RATE_HZ)
    unrest = np.linalg.norm(
        maximum_filter1d(gyr_rad_s, window, axis=0) - minimum_filter1d(gyr_rad_s, window, axis=0), axis=1
    )
    resting = gyr_rad_s[unrest < 2 * _SLOWEST_RAD_S]
    return np.median(resting, axis=0) if len(resting) >= window / 2 else np.zeros(3)


def _lobes(omega: Floats) -> list[Lobe]:
    """The fastest is marked out first, so that a slow drift beside it cannot swallow it."""
    cores = [core for sign in (1, -1) for core in spans(sign * omega > _SLOWEST_RAD_S)]
    tops = [core.start + int(np.abs(omega[core]).argmax()) for core in cores]
    lobes, left, reach = [], omega.copy(), round(_LONGEST_TAIL_S * RATE_HZ)
    for top in sorted(tops, key=lambda top: -abs(omega[top])):
        if sign := np.sign(left[top]):
            first, last = top - _tail(sign * left[top::-1][:reach]), top + _tail(sign * left[top:][:reach])
            turned_deg = float(np.degrees(left[first : last + 1].sum() / RATE_HZ))
            left[first : last + 1] = 0
            lobes += [Lobe(first, top, last, float(omega[top]), turned_deg)] * (abs(turned_deg) >= _TRIED_DEG)
    return sorted(lobes, key=lambda lobe: lobe.top)


def _tail(speed: Floats) -> int:
    """How many samples after its peak a movement ends: where it changes sign, or comes to rest."""
    slow = np.flatnonzero(speed < _TAIL_SHARE * speed[0])
    if not len(slow):
        return len(speed) - 1
    fading = speed[: slow[0]]
    dips = np.flatnonzero((fading[:-1] < _DIP_SHARE * speed[0]) & (np.diff(fading) >= 0))
    if len(dips) and fading[dips[0] :].max() < 2 * _DIP_SHARE * speed[0]:
        return int(dips[0])
    after = np.flatnonzero(speed[slow[0] : slow[0] + round(_TAIL_S * RATE_HZ)] <= 0)
    if not len(after):
        return int(slow[0])
    crossed = int(slow[0] + after[0])
    return crossed - int(speed[crossed - 1] < -speed[crossed])


def _angle_deg(omega: Floats, axis: Floats, acc_m_s2: Vectors | None, lobes: list[Lobe]) -> Floats:
    """The integral of the angular velocity, held from drifting by gravity where the two agree."""
    angle = np.degrees(np.cumsum(omega) / RATE_HZ)
    if acc_m_s2 is None or not lobes or not np.isfinite(acc_m_s2).all():
        return angle
    across = acc_m_s2 - np.outer(acc_m_s2 @ axis, axis)
    tilt = np.degrees(np.unwrap(np.arctan2(np.cross(across, across[0]) @ axis, across @ across[0])))
    main = max(lobes, key=lambda lobe: lobe.turned_deg)
    agrees = abs(tilt[main.last] - tilt[main.first] - main.turned_deg) < 0.5 * abs(main.turned_deg)
    return angle + low_pass((tilt - angle)[:, None], RATE_HZ, 0.2)[:, 0] if agrees else angle


def _attempts(lobes: list[Lobe], angle_deg: Floats) -> list[Attempt]:
    attempts, waiting = [], list(lobes)
    while waiting:
        rise = waiting.pop(0)
        if rise.turned_deg < 0:
            continue
        height = angle_deg - angle_deg[rise.first]
        for at, lobe in enumerate(waiting):
            highest = max(float(height[rise.first : lobe.top].max()), rise.turned_deg)
            if lobe.turned_deg < 0 and height[lobe.last] < _DOWN_SHARE * highest:
                attempts.append(Attempt(_main_rise(rise, waiting[:at], highest), lobe, highest))
                waiting = waiting[at + 1 :]
                break
        else:
            highest = max(rise.turned_deg, *(float(height[lobe.last]) for lobe in [rise, *waiting]))
            large = [lobe for lobe in waiting if abs(lobe.turned_deg) > _DOWN_SHARE * highest]
            last = large[-1] if large and large[-1].turned_deg < 0 else None
            return [*attempts, Attempt(_main_rise(rise, waiting, highest), last, highest, came_down=False)]
    return attempts


def _main_rise(first: Lobe, later: list[Lobe], height_deg: float) -> Lobe:
    """A shift of the shank before the lift is not the lift."""
    enough = max(min(LIFTED_DEG, height_deg / 2), 0.25 * height_deg)
    return next((lobe for lobe in [first, *later] if lobe.turned_deg >= enough), first)
