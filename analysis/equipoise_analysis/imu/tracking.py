"""Follow each sensor's tilt, heading and velocity with a Kalman filter.

The filter knows only that a limb keeps returning to its place on a body that travels evenly. Its states are
vectors in the sensor's own axes, turned by the gyroscope at each frame, so it is linear, and its gains do not
depend on the data. Arrays here have time first, and then the walks that are followed side by side.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from equipoise_analysis.arrays import Reals
from equipoise_analysis.imu.layout import ACC, GYR, PLACES, RATE_HZ, Readings
from equipoise_analysis.momentum.parts import GRAVITY_M_S2

#: How many of a walk's first frames tell the state at its very first.
START_FRAMES = 240
FEATURES = 15 * len(PLACES)
_PLACE, _VELOCITY, _GRAVITY, _FORWARD = range(4)
#: The usual spread of place (m), velocity (m/s) and gravity's direction (m/s²), and how fast the velocity of
#: travel and that direction wander, for each root of a second.
_SPREADS = {
    "wrist": (0.08, 0.5, 2.0, 0.15, 0.1),
    "shank": (0.2, 1.2, 2.5, 0.15, 0.1),
    "neck": (0.02, 0.12, 0.5, 0.1, 0.05),
}
#: How long a limb stays on one side of its place, and how long the mean heading remembers.
_SWING_S, _HEADING_S = 0.3, 0.83
_SETTLED_FRAMES = 700
_EYE = np.eye(3, dtype=np.float32)
#: Makes the matrix of a cross product from its vector.
_CROSS = np.cross(_EYE[:, None], _EYE).swapaxes(1, 2).reshape(3, 9)


@dataclass(frozen=True)
class Start:
    """The filter's states at a walk's first frame, and how many frames they rest on."""

    states: Reals
    frames: np.ndarray

    @classmethod
    def unknown(cls, walks: int = 1) -> "Start":
        states = np.zeros((walks, len(PLACES), 4, 3), dtype=np.float32)
        states[:, :, _GRAVITY, 2], states[:, :, _FORWARD, 0] = GRAVITY_M_S2, 1
        return cls(states, np.zeros(walks, dtype=int))


def find_start(aligned: Reals, frames: np.ndarray) -> Start:
    """Run the filter backwards over each walk's first `frames`. With 0, nothing is known of its start."""
    walks = np.arange(aligned.shape[1])
    frames = np.minimum(frames, START_FRAMES)
    backwards = aligned[np.maximum(frames - 1 - np.arange(max(frames.max(), 1))[:, None], 0), walks]
    backwards[..., GYR, :] *= -1
    unknown = Start.unknown(len(walks))
    states = Tracker(unknown).states(backwards)[frames - 1, walks]
    states[:, :, _VELOCITY] *= -1
    return Start(np.where(frames[:, None, None, None] > 0, states, unknown.states), frames)


def start_of(aligned: Readings) -> Start:
    """For one walk."""
    return find_start(aligned[:START_FRAMES, None].astype(np.float32), np.array([len(aligned)]))


class Tracker:
    def __init__(self, start: Start) -> None:
        self._state, self._ages = start.states, start.frames
        self._last_rad_s: Reals | None = None

    def states(self, aligned: Reals) -> Reals:
        gyr = aligned[..., GYR, :]
        before = np.concatenate([gyr[:1] if self._last_rad_s is None else self._last_rad_s, gyr[:-1]])
        turn = (gyr + before) * (0.5 / RATE_HZ)
        cross = (turn @ _CROSS).reshape(*turn.shape, 3)
        squared = cross @ cross
        turns = _EYE + cross + squared * 0.5 + squared @ cross * (1 / 6)
        ages = np.minimum(self._ages + np.arange(len(aligned))[:, None], _SETTLED_FRAMES - 1)
        kept, felt, ahead = (table[ages] for table in _gains())
        states = felt * aligned[..., ACC, None, :] + ahead
        for frame, state in enumerate(states):
            state += kept[frame] @ self._state @ turns[frame]
            self._state = state
        self._last_rad_s, self._ages = gyr[-1:], self._ages + len(aligned)
        return states

    def features(self, aligned: Reals) -> Reals:
        """Each sensor's place, velocity and readings in level axes of its mean heading, and its turn."""
        states = self.states(aligned)
        up = _unit(states[..., _GRAVITY, :])
        across = (up @ _CROSS).reshape(*up.shape, 3)
        left = _unit((across @ states[..., _FORWARD, :, None])[..., 0])[..., None]
        level = np.concatenate([-(across @ left), left, up[..., None]], axis=-1)
        vectors = np.concatenate([states[..., :_GRAVITY, :], aligned], axis=-2) @ level
        own = [vectors.reshape(*up.shape[:-1], -1), up[..., :2], left[..., 0, :]]
        return np.concatenate(own, axis=-1).reshape(*up.shape[:2], FEATURES)


def _unit(vectors: Reals) -> Reals:
    return vectors / np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True) + 1e-12)


@cache
def _gains() -> tuple[Reals, Reals, Reals]:
    """By the filter's age and the place: what a step keeps of the states, and takes from its two inputs."""
    step_s, count = 1 / RATE_HZ, len(PLACES)
    spreads = np.array([_SPREADS[place.rpartition("_")[2]] for place in PLACES])
    motion = np.array([[1, step_s, 0], [0, 1, -step_s], [0, 0, 1]])
    covariance = spreads[:, :3, None] ** 2 * np.eye(3)
    wander = np.column_stack([np.zeros(count), spreads[:, 3:]])[..., None] ** 2 * step_s * np.eye(3)
    kept, felt, ahead = (
        np.zeros((_SETTLED_FRAMES, count, 4, width), dtype=np.float32) for width in (4, 1, 3)
    )
    for age in range(_SETTLED_FRAMES):
        covariance = motion @ covariance @ motion.T + wander
        gain = covariance[..., :1] / (covariance[:, :1, :1] + spreads[:, :1, None] ** 2 * _SWING_S * RATE_HZ)
        correction = np.eye(3) - gain * np.eye(3)[_PLACE]
        covariance = correction @ covariance
        kept[age, :, :3, :3], felt[age, :, :3, 0] = correction @ motion, correction[..., _VELOCITY] * step_s
        share = max(1 / (age + 10), step_s / _HEADING_S)
        kept[age, :, _FORWARD, _FORWARD], ahead[age, :, _FORWARD, 0] = 1 - share, share
    return kept, felt, ahead
