"""A simulated body: its proportions, and its pose from the placing of pelvis, trunk, feet and arms."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from equipoise_analysis.arrays import Floats, Rotations, Vectors
from equipoise_analysis.body.geometry import axes_from_up, length, square_to, to_lab, unit
from equipoise_analysis.body.joint_centres import LEFTWARD

# Lengths as shares of stature.
THIGH, SHANK, TRUNK, UPPER_ARM, FOREARM = 0.242, 0.238, 0.27, 0.17, 0.15
PELVIS_WIDTH, PELVIS_DEPTH, SHOULDER_WIDTH, ANKLE_HEIGHT = 0.14, 0.105, 0.205, 0.042
#: The sole's contact points, from the ankle, in the foot's axes.
HEEL = np.array([-0.033, 0.0, -ANKLE_HEIGHT])
BALL = np.array([0.075, 0.0, -ANKLE_HEIGHT])


@dataclass(frozen=True)
class Physique:
    height_m: float = 1.75
    mass_kg: float = 72.0
    sex: str = "M"

    @property
    def half_hip_width_m(self) -> float:
        return 0.33 * PELVIS_WIDTH * self.height_m + 0.0073


@dataclass(frozen=True)
class Pose:
    """Joint centres and segment axes over time. With the body upright, all axes are the lab's."""

    physique: Physique
    joints: Mapping[str, Vectors]
    axes: Mapping[str, Rotations]


@dataclass(frozen=True)
class Limbs:
    """One side's foot, placed in the lab, and its arm's angles in degrees."""

    ankle_m: Vectors
    foot: Rotations
    shoulder_flexion: Floats
    elbow_flexion: Floats


def turned(yaw: Floats | float, roll: Floats | float, pitch: Floats | float) -> Rotations:
    """Degrees about the upward, then the forward, then the leftward axis."""
    # SciPy's `from_euler` takes ten times as long.
    angles = np.radians(np.column_stack(np.broadcast_arrays(yaw, roll, pitch))).T
    (cos_z, cos_x, cos_y), (sin_z, sin_x, sin_y) = np.cos(angles), np.sin(angles)
    rows = (
        (cos_z * cos_y - sin_z * sin_x * sin_y, -sin_z * cos_x, cos_z * sin_y + sin_z * sin_x * cos_y),
        (sin_z * cos_y + cos_z * sin_x * sin_y, cos_z * cos_x, sin_z * sin_y - cos_z * sin_x * cos_y),
        (-cos_x * sin_y, sin_x, cos_x * cos_y),
    )
    return np.ascontiguousarray(np.transpose(rows, (2, 0, 1)))


def assemble(
    physique: Physique, hips_m: Vectors, pelvis: Rotations, chest: Rotations, limbs: Mapping[str, Limbs]
) -> Pose:
    """Join the parts. Each knee bends as far as its foot's place demands."""
    height = physique.height_m
    shoulders = hips_m + TRUNK * height * chest[..., 2]
    joints, axes = {"hips": hips_m, "shoulders": shoulders}, {"pelvis": pelvis, "chest": chest}
    for side, limb in limbs.items():
        outward = LEFTWARD[side]
        hip = hips_m + outward * physique.half_hip_width_m * pelvis[..., 1]
        knee_axis = square_to(pelvis[..., 1] + limb.foot[..., 1], unit(hip - limb.ankle_m))
        knee = _knee(hip, limb.ankle_m, knee_axis, height)
        shoulder = shoulders + outward * SHOULDER_WIDTH / 2 * height * chest[..., 1]
        upper_arm = chest @ turned(0, outward * 8, -limb.shoulder_flexion)
        forearm = upper_arm @ turned(0, 0, -limb.elbow_flexion)
        elbow = shoulder - UPPER_ARM * height * upper_arm[..., 2]
        wrist = elbow - FOREARM * height * forearm[..., 2]
        places = {
            "hip": hip,
            "knee": knee,
            "ankle": limb.ankle_m,
            "shoulder": shoulder,
            "elbow": elbow,
            "wrist": wrist,
        }
        places |= {
            name: limb.ankle_m + to_lab(limb.foot, at * height)
            for name, at in (("heel", HEEL), ("ball", BALL))
        }
        frames = {
            "thigh": axes_from_up(hip - knee, knee_axis),
            "shank": axes_from_up(knee - limb.ankle_m, knee_axis),
            "foot": limb.foot,
            "upper_arm": upper_arm,
            "forearm": forearm,
        }
        joints |= {f"{side}_{name}": place for name, place in places.items()}
        axes |= {f"{side}_{name}": frame for name, frame in frames.items()}
    return Pose(physique, joints, axes)


def standing(physique: Physique, frames: int) -> Pose:
    """Upright and still, as in a static trial."""
    zero, height = np.zeros(frames), physique.height_m
    upright = turned(zero, 0, 0)
    limbs = {
        side: Limbs(
            np.tile([0, outward * physique.half_hip_width_m, ANKLE_HEIGHT * height], (frames, 1)),
            upright,
            zero,
            zero + 15,
        )
        for side, outward in LEFTWARD.items()
    }
    hips_m = np.tile([0, 0, (ANKLE_HEIGHT + 0.9995 * (THIGH + SHANK)) * height], (frames, 1))
    return assemble(physique, hips_m, turned(zero, 0, 10), upright, limbs)


def _knee(hip: Vectors, ankle: Vectors, knee_axis: Vectors, height_m: float) -> Vectors:
    thigh_m, shank_m = THIGH * height_m, SHANK * height_m
    reach_m, down = length(ankle - hip)[:, None], unit(ankle - hip)
    if (reach_m >= thigh_m + shank_m).any():
        raise ValueError("A simulated foot is out of its leg's reach.")
    along_m = (reach_m**2 + thigh_m**2 - shank_m**2) / (2 * reach_m)
    return hip + along_m * down + np.sqrt(thigh_m**2 - along_m**2) * np.cross(down, knee_axis)
