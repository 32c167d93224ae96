"""The simulated walker's true momentum, worked out another way than the product does.

Each body part becomes six point masses with its mass and inertia, and momentum is the plain sum of
r × m v over them. Only the published segment parameters are shared with the product.
"""

import numpy as np

from equipoise_analysis.body.parameters import body_parameters
from equipoise_analysis.momentum.parts import PART_SEGMENTS

UP = np.array([0.0, 0.0, 1.0])


def _unit(v):
    return v / np.linalg.norm(v, axis=-1, keepdims=True)


def _axes(long, left):
    z = _unit(long)
    x = _unit(np.cross(left, z))
    return np.stack([x, np.cross(z, x), z], axis=-1)


def _pieces(pose):
    """For each piece: its part, its row of the table, its two ends and its sideways direction."""
    joints, axes, height = pose.joints, pose.axes, pose.physique.height_m
    table = body_parameters("de-leva", pose.physique.sex)
    up = axes["chest"][..., 2]
    neck = joints["shoulders"] + 0.06 * height * up
    waist = joints["hips"] + table.pelvis_share * (neck - joints["hips"])
    twist = axes["chest"][..., 1] + axes["pelvis"][..., 1]
    pieces = [
        ("trunk", "torso", neck, waist, twist),
        ("trunk", "head", neck + table.head_length * height * up, neck, twist),
        ("trunk", "pelvis", waist, joints["hips"], axes["pelvis"][..., 1]),
    ]
    for side in ("left", "right"):
        for part, name, start, end in (
            ("arm", "upper_arm", "shoulder", "elbow"), ("arm", "forearm", "elbow", "wrist"),
            ("leg", "thigh", "hip", "knee"), ("leg", "shank", "knee", "ankle"),
        ):  # fmt: skip
            ends = joints[f"{side}_{start}"], joints[f"{side}_{end}"]
            pieces.append((f"{side}_{part}", name, *ends, axes[f"{side}_{name}"][..., 1]))
        foot = axes[f"{side}_foot"]
        heel = joints[f"{side}_heel"] + height * foot @ (-0.004, 0, 0.014)
        pieces.append(
            (f"{side}_leg", "foot", heel, heel + table.foot_length * height * foot[..., 0], foot[..., 1])
        )
    return [(part, table.segments[name], *rest) for part, name, *rest in pieces]


def _cloud(pose):
    parts, masses, places = [], [], []
    for part, row, start, end, left in _pieces(pose):
        squares = (np.array(row.gyration) * np.linalg.norm(end - start, axis=1).mean()) ** 2
        reach = np.sqrt(1.5 * (squares.sum() - 2 * squares).clip(0))
        spokes = _axes(start - end, left) * reach
        places += [
            start + row.centre * (end - start) + sign * spokes[..., k] for k in range(3) for sign in (1, -1)
        ]
        masses += [row.mass * pose.physique.mass_kg / 6] * 6
        parts += [part] * 6
    return np.array(parts), np.array(masses)[:, None, None], np.array(places)


def true_momentum(pose_at, time_s):
    """Each part's momentum about the forward, left and upward axes, and the centre of mass."""
    pose, step = pose_at(time_s), 1e-5
    parts, masses, places = _cloud(pose)
    velocities = (_cloud(pose_at(time_s + step))[2] - _cloud(pose_at(time_s - step))[2]) / (2 * step)
    centre, drift = ((masses * values).sum(axis=0) / masses.sum() for values in (places, velocities))
    momenta = np.cross(places - centre, masses * (velocities - drift))
    forward = np.cross(pose.axes["chest"][..., 1] + pose.axes["pelvis"][..., 1], pose.axes["chest"][..., 2])
    heading = _axes(np.broadcast_to(UP, forward.shape), np.cross(UP, forward))
    by_part = {
        part: np.einsum("fji,fj->fi", heading, momenta[parts == part].sum(axis=0)) for part in PART_SEGMENTS
    }
    return {"total": sum(by_part.values()), **by_part}, centre
