"""The twelve rigid segments of Pickle 2019, placed on a skeleton.

The paper built its model in Visual3D. Here each segment lies between joint centres, with published
parameters. The arms take their twist from the trunk, since most marker sets do not show it and their
inertia about the long axis is tiny.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from equipoise_analysis.arrays import Floats, Rotations, Vectors, seen, typical
from equipoise_analysis.body.geometry import (
    axes_from_left,
    axes_from_up,
    distance,
    swung,
    to_lab,
    to_local,
    unit,
)
from equipoise_analysis.body.joint_centres import LEFTWARD
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.body.parameters import BodyParameters, SegmentParameters
from equipoise_analysis.body.skeleton import Skeleton
from equipoise_analysis.signals.filters import derivative

#: Without a C7 marker, C7 lies this share of stature above the shoulder centres (de Leva's mean).
NECK_SHARE_OF_HEIGHT = 0.06
#: De Leva's line from the heel to the tip of the toes runs below the markers by this share of stature.
FOOT_DROP_SHARE_OF_HEIGHT = 0.008


@dataclass(frozen=True)
class Segment:
    """A rigid body over time. Position and velocity are those of its centre of mass; all in lab axes."""

    mass_kg: float
    position_m: Vectors
    velocity_m_s: Vectors
    axes: Rotations
    inertia_kg_m2: Floats
    angular_velocity_rad_s: Vectors


def rigid_segment(
    mass_kg: float, radii_m: Floats, position_m: Vectors, axes: Rotations, rate_hz: float
) -> Segment:
    """A segment from its pose over time and its radii of gyration about its own axes."""
    inertia = (axes * (mass_kg * radii_m**2)) @ axes.transpose(0, 2, 1)
    velocity = derivative(position_m, rate_hz)
    return Segment(mass_kg, position_m, velocity, axes, inertia, angular_velocity_rad_s(axes, rate_hz))


def angular_velocity_rad_s(axes: Rotations, rate_hz: float) -> Vectors:
    """In lab axes."""
    turning = derivative(axes, rate_hz) @ axes.transpose(0, 2, 1)
    return (turning - turning.transpose(0, 2, 1))[:, (2, 0, 1), (1, 2, 0)] / 2


def body_segments(skeleton: Skeleton, parameters: BodyParameters, mass_kg: float) -> dict[str, Segment]:
    """Torso (with head), pelvis, and each side's upper arm, forearm (with hand), thigh, shank and foot."""
    points, table = skeleton.points, parameters.segments
    stature_m = skeleton.estimated_height_m()

    def segment(row: SegmentParameters, length_m: float, position_m: Vectors, axes: Rotations) -> Segment:
        radii_m = length_m * np.array(row.gyration)
        return rigid_segment(row.mass * mass_kg, radii_m, position_m, axes, skeleton.rate_hz)

    def between(name: str, start: Vectors, end: Vectors, axes: Rotations) -> Segment:
        return segment(table[name], distance(start, end), start + table[name].centre * (end - start), axes)

    pelvis, waist, torso, neck = _trunk(skeleton, parameters, stature_m)
    head_m = parameters.head_length * stature_m
    head_centre = points.get("head", neck + (1 - table["head"].centre) * head_m * torso[..., 2])
    segments = {
        "torso": _together(
            [between("torso", neck, waist, torso), segment(table["head"], head_m, head_centre, torso)]
        ),
        "pelvis": between("pelvis", waist, skeleton.midpoint("hip"), pelvis),
    }
    for side in SIDES:
        shoulder, elbow, wrist, hip, knee, ankle, heel, forefoot = (
            points[f"{side}_{name}"]
            for name in ("shoulder", "elbow", "wrist", "hip", "knee", "ankle", "heel", "forefoot")
        )
        upper_arm = swung(torso, shoulder - elbow)
        knee_axis = LEFTWARD[side] * (points[f"{side}_thigh_side"] - knee)
        ankle_axis = LEFTWARD[side] * (points[f"{side}_ankle_lateral"] - ankle)
        foot = axes_from_up(heel - forefoot, ankle_axis)
        start = heel - FOOT_DROP_SHARE_OF_HEIGHT * stature_m * foot[..., 0]
        end = start - parameters.foot_length * stature_m * foot[..., 2]
        if parameters.foot_from_ankle:
            start, end = ankle, forefoot
        segments |= {
            f"{side}_upper_arm": between("upper_arm", shoulder, elbow, upper_arm),
            f"{side}_forearm": between("forearm", elbow, wrist, swung(upper_arm, elbow - wrist)),
            f"{side}_thigh": between("thigh", hip, knee, axes_from_up(hip - knee, knee_axis)),
            f"{side}_shank": between("shank", knee, ankle, axes_from_up(knee - ankle, ankle_axis)),
            f"{side}_foot": between("foot", start, end, axes_from_up(start - end, ankle_axis)),
        }
    return segments


def _trunk(
    skeleton: Skeleton, parameters: BodyParameters, stature_m: float
) -> tuple[Rotations, Vectors, Rotations, Vectors]:
    """The pelvis's axes, the waist, the torso's axes and the base of the neck, on one straight line."""
    points, hips, shoulders = skeleton.points, skeleton.midpoint("hip"), skeleton.midpoint("shoulder")
    up = unit(shoulders - hips)
    neck_m = NECK_SHARE_OF_HEIGHT * stature_m
    if "c7" in skeleton.markers.points:
        measured_m = typical(((skeleton.markers.points["c7"] - shoulders) * up).sum(axis=1))
        neck_m = measured_m if 0 < measured_m < 2 * neck_m else neck_m
    neck = shoulders + neck_m * up
    hip_line = unit(points["left_hip"] - points["right_hip"])
    shoulder_line = unit(points["left_shoulder"] - points["right_shoulder"])
    # The spine twists along its length, so the torso turns halfway between the pelvis and the shoulders.
    torso = axes_from_up(up, hip_line + shoulder_line)
    tilted = axes_from_left(hip_line, skeleton.midpoint("asis") - points["pelvis_back"])
    # The markers' plane slopes forward. Its mean slope is taken out, so that the long axis is the trunk's.
    pelvis = axes_from_up(to_lab(tilted, np.nanmean(to_local(tilted, up), axis=0)), hip_line)
    return pelvis, hips + parameters.pelvis_share * (neck - hips), torso, neck


def _together(parts: Sequence[Segment]) -> Segment:
    """One segment with the mass, inertia and momentum of several, and the axes of the first."""
    mass_kg = sum(part.mass_kg for part in parts)
    position = np.sum([part.mass_kg * part.position_m for part in parts], axis=0) / mass_kg
    velocity = np.sum([part.mass_kg * part.velocity_m_s for part in parts], axis=0) / mass_kg
    inertia, spin = np.zeros_like(parts[0].inertia_kg_m2), np.zeros_like(position)
    for part in parts:
        arm = part.position_m - position
        outer = arm[:, :, None] * arm[:, None, :]
        inertia += part.inertia_kg_m2 + part.mass_kg * (
            np.einsum("fii->f", outer)[:, None, None] * np.eye(3) - outer
        )
        spin += to_lab(part.inertia_kg_m2, part.angular_velocity_rad_s)
        spin += part.mass_kg * np.cross(arm, part.velocity_m_s - velocity)
    known = seen(inertia) & seen(spin)
    angular_velocity = np.full_like(spin, np.nan)
    angular_velocity[known] = np.linalg.solve(inertia[known], spin[known, :, None])[..., 0]
    return Segment(mass_kg, position, velocity, parts[0].axes, inertia, angular_velocity)
