"""Hip, knee and ankle angles in joint coordinate systems (Grood and Suntay 1983; Wu 2002)."""

import numpy as np

from equipoise_analysis.arrays import Floats, Rotations, typical
from equipoise_analysis.body.geometry import axes_from_left, axes_from_up, square_to, unit
from equipoise_analysis.body.joint_centres import LEFTWARD, REGRESSION
from equipoise_analysis.body.skeleton import Skeleton
from equipoise_analysis.gait.names import ANGLES


def joint_angles(skeleton: Skeleton, side: str) -> Floats:
    """Shape (frames, 9), in degrees, in the order of ANGLES.

    Without medial markers the knee's and ankle's axes are assumed, so the angles that depend on them
    are NaN rather than made up.
    """
    point = {name: skeleton.points[f"{side}_{name}"] for name in ("hip", "knee", "ankle", "heel", "forefoot")}
    outward = LEFTWARD[side]
    knee_axis = outward * (skeleton.points[f"{side}_thigh_side"] - point["knee"])
    ankle_axis = outward * (skeleton.points[f"{side}_ankle_lateral"] - point["ankle"])
    across = skeleton.points["left_asis"] - skeleton.points["right_asis"]
    pelvis = axes_from_left(across, skeleton.midpoint("asis") - skeleton.points["pelvis_back"])
    thigh = axes_from_up(point["hip"] - point["knee"], knee_axis)
    shank = axes_from_up(point["knee"] - point["ankle"], ankle_axis)
    sole = unit(point["forefoot"] - point["heel"])
    left = square_to(_forefoot_axis(skeleton, side, ankle_axis), sole)
    foot = np.stack([sole, left, np.cross(sole, left)], axis=-1)

    hip, knee = _cardan(pelvis, thigh), _cardan(thigh, shank)
    # The foot's long axis points forward, so its flexion is that axis's angle in the shank's plane.
    along = np.einsum("fji,fj->fi", shank, sole)
    dorsiflexion = np.degrees(np.arctan2(along[:, 2], along[:, 0])) - _sole_pitch_deg(skeleton, side)
    inversion = np.degrees(np.arcsin(np.clip((shank[..., 2] * foot[..., 1]).sum(axis=1), -1, 1)))
    angles = {
        "hip_flexion": -hip[0],
        "hip_adduction": -outward * hip[1],
        "hip_rotation": -outward * hip[2],
        "knee_flexion": knee[0],
        "knee_adduction": -outward * knee[1],
        "knee_rotation": -outward * knee[2],
        "ankle_dorsiflexion": dorsiflexion,
        "ankle_inversion": -outward * inversion,
        "ankle_rotation": -outward * np.degrees(np.arcsin(np.clip(along[:, 1], -1, 1))),
    }
    knee_assumed, ankle_assumed = (
        skeleton.joint_sources[f"{side}_{joint}"] == REGRESSION for joint in ("knee", "ankle")
    )
    unknown = {
        "hip_rotation": knee_assumed,
        "knee_adduction": knee_assumed,
        "knee_rotation": knee_assumed or ankle_assumed,
        "ankle_inversion": f"{side}_forefoot_side" not in skeleton.points,
        "ankle_rotation": ankle_assumed,
    }
    return np.column_stack([angles[name] * (np.nan if unknown.get(name) else 1) for name in ANGLES])


def _cardan(proximal: Rotations, distal: Rotations) -> Floats:
    """Degrees about the proximal sideways axis, the floating axis and the distal long axis."""
    turn = proximal.transpose(0, 2, 1) @ distal
    flexion = np.arctan2(turn[:, 0, 2], turn[:, 2, 2])
    return np.degrees(
        [flexion, -np.arcsin(np.clip(turn[:, 1, 2], -1, 1)), np.arctan2(turn[:, 1, 0], turn[:, 1, 1])]
    )


def _forefoot_axis(skeleton: Skeleton, side: str, otherwise: Floats) -> Floats:
    if f"{side}_forefoot_side" not in skeleton.points:
        return otherwise
    return LEFTWARD[side] * (skeleton.points[f"{side}_forefoot_side"] - skeleton.points[f"{side}_forefoot"])


def _sole_pitch_deg(skeleton: Skeleton, side: str) -> float:
    """How far the line from the heel marker to the toe marker rises while the person stands flat."""
    static = skeleton.static_points or {}
    if f"{side}_heel" not in static:
        return 0.0
    return float(
        np.nan_to_num(
            np.degrees(np.arcsin(typical(unit(static[f"{side}_forefoot"] - static[f"{side}_heel"])[:, 2])))
        )
    )
