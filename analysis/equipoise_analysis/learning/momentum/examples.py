"""The clips that a momentum model practises on."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from equipoise_analysis.arrays import Floats, Mask, Reals, Rotations, Vectors
from equipoise_analysis.body.geometry import to_lab
from equipoise_analysis.errors import DataError
from equipoise_analysis.imu.layout import OUTPUTS, PLACES, RATE_HZ, Readings
from equipoise_analysis.imu.mounting import find_mounting, shows_walking, turned
from equipoise_analysis.imu.virtual import NOISE, readings_of, sensor_poses, with_noise
from equipoise_analysis.learning.momentum.blends import blended, cycle_of
from equipoise_analysis.learning.momentum.motions import Motion
from equipoise_analysis.learning.momentum.variations import varied

Poses = Mapping[str, tuple[Vectors, Rotations]]
#: Swaps left and right, in the order of the places and of the parts alike.
OTHER_SIDE = [1, 0, 3, 2, 4]
_BLENDED_SHARE, _MISPLACED_SHARE, _IMPERFECT_SHARE, _NO_HEIGHT_SHARE = 0.7, 0.15, 0.2, 0.2
#: A variant whose readings change more than this in a frame, in m/s² and rad/s, has a joint that flips.
_SHARPEST_STEP, _MOST_REFUSED = np.array([[14.0], [2.5]]), 200
#: From C7 to the sternum, in the neck sensor's axes, as a share of stature.
_STERNUM = np.array([0, -0.075, 0.07])


@dataclass(frozen=True)
class Variant:
    motion: Motion
    poses: Poses
    readings: Readings


@dataclass(frozen=True)
class Example:
    #: Aligned, and without noise.
    readings: Readings
    targets: Floats
    height_m: float

    def mirrored(self) -> "Example":
        targets = self.targets.reshape(len(self.targets), -1, 3)[:, OTHER_SIDE] * (-1, 1, -1)
        return replace(self, readings=mirrored(self.readings), targets=targets.reshape(self.targets.shape))


@dataclass(frozen=True)
class Batch:
    """Clips side by side: the first axis is time, and the second the clip."""

    readings: Reals
    targets: Reals
    #: False after the end of a short clip.
    valid: Mask
    #: NaN where it is withheld.
    heights_m: Floats


def mirrored(readings: Readings) -> Readings:
    return readings[:, OTHER_SIDE] * np.array([[1, -1, 1], [-1, 1, -1]], dtype=readings.dtype)


def example_of(motion: Motion, rng: np.random.Generator, readings: Readings | None = None) -> Example:
    readings = motion.readings() if readings is None else readings
    aligned = turned(readings, find_mounting(with_noise(readings, rng)))
    return Example(aligned.astype(np.float32), motion.targets().astype(np.float32), motion.height_m)


def variants(
    motions: Sequence[Motion], rng: np.random.Generator, weight: Callable[[Motion], float] = lambda _: 1.0
) -> Iterator[Variant]:
    """Endless simulated variants with their sensors. Each person has the same share, times their weight."""
    counts = Counter(motion.origin.participant for motion in motions)
    chances = np.array([weight(motion) / counts[motion.origin.participant] for motion in motions])
    cycles, refused = [cycle_of(motion) for motion in motions], 0
    while True:
        at = rng.choice(len(motions), p=chances / chances.sum())
        base, own = motions[at], cycles[at]
        if own and rng.random() < _BLENDED_SHARE:
            # A simulated walker's strides are too plain to lend to a recorded person.
            donors = [c for c in cycles if c and c.motion.origin.simulated == base.origin.simulated]
            base = blended(own, donors, rng)
        motion = varied(base, rng)
        poses: Poses = sensor_poses(motion.body.points)
        poses = _misplaced(poses, motion.height_m, rng) if rng.random() < _MISPLACED_SHARE else poses
        readings = readings_of(poses, RATE_HZ)
        if (np.abs(np.diff(readings, axis=0)) < _SHARPEST_STEP).all() and shows_walking(readings):
            refused = 0
            yield Variant(motion, poses, readings)
        elif (refused := refused + 1) > _MOST_REFUSED:
            raise DataError("The trials' markers jump too much to train on. Check their labelling.")


def _misplaced(poses: Poses, height_m: float, rng: np.random.Generator) -> Poses:
    """Real sensors sit on the skin, some way up the limb, and the neck's may be on the sternum."""
    moved = {}
    for place, (position_m, axes) in poses.items():
        offset = rng.normal(0, 0.012, 3)
        if place == "neck":
            offset += _STERNUM * (rng.random() < 0.5)
        else:
            offset[2] = rng.uniform(0, 0.08 if "shank" in place else 0.03)
        moved[place] = position_m + to_lab(axes, offset * height_m), axes
    return moved


def draw_batch(pool: Sequence[Example], clips: int, frames: int, rng: np.random.Generator) -> Batch:
    """Random stretches, mirrored or not, as imperfect sensors would read them."""
    readings = np.zeros((frames, clips, len(PLACES), 2, 3), dtype=np.float32)
    targets = np.zeros((frames, clips, len(OUTPUTS)), dtype=np.float32)
    valid, heights_m = np.zeros((frames, clips), dtype=bool), np.full(clips, np.nan)
    turns = Rotation.from_rotvec(rng.normal(0, (1, 1, 2), (clips * len(PLACES), 3)), degrees=True)
    for clip, turn in enumerate(turns.as_matrix().astype(np.float32).reshape(clips, -1, 3, 3)):
        whole = pool[int(rng.integers(len(pool)))]
        first = rng.integers(max(len(whole.targets) - frames, 0) + 1) if rng.random() < 0.7 else 0
        part = Example(whole.readings[first:][:frames], whole.targets[first:][:frames], whole.height_m)
        part, count = part.mirrored() if rng.random() < 0.5 else part, len(part.targets)
        readings[:count, clip] = _imperfect(turned(part.readings, turn), rng)
        targets[:count, clip], valid[:count, clip] = part.targets, True
        if rng.random() > _NO_HEIGHT_SHARE:
            heights_m[clip] = part.height_m
    return Batch(readings, targets, valid, heights_m)


def _imperfect(readings: Readings, rng: np.random.Generator) -> Readings:
    noise = rng.standard_normal(readings.shape, dtype=np.float32)
    if rng.random() > _IMPERFECT_SHARE:
        return readings + NOISE * noise
    # Markers are filtered at 6 Hz, and so lack the impacts and the rattle that a real sensor feels.
    rattle = (
        np.diff(noise, axis=0, prepend=0) * np.array([[1.0], [0.08]]) * rng.random((len(PLACES), 1, 1)) ** 2
    )
    bias = rng.normal(0, [[0.08], [0.012]], readings.shape[1:])
    return (
        readings * rng.normal(1, 0.01, readings.shape[1:])
        + bias
        + rattle
        + NOISE * rng.random() * noise[::-1]
    )
