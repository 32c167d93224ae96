"""Equation 1 of Pickle 2019, and the axes in which it is reported."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from equipoise_analysis.arrays import Rotations, Vectors
from equipoise_analysis.body.geometry import axes_from_up, cross, to_lab
from equipoise_analysis.body.segments import Segment


@dataclass(frozen=True)
class CentreOfMass:
    position_m: Vectors
    velocity_m_s: Vectors


def centre_of_mass(segments: Collection[Segment]) -> CentreOfMass:
    masses = [segment.mass_kg for segment in segments]
    return CentreOfMass(
        np.average([segment.position_m for segment in segments], axis=0, weights=masses),
        np.average([segment.velocity_m_s for segment in segments], axis=0, weights=masses),
    )


def segment_momentum(segment: Segment, body: CentreOfMass) -> Vectors:
    """(r − r_body) × m (v − v_body) + I ω, in kg·m²/s and lab axes."""
    lever_m = segment.position_m - body.position_m
    linear_momentum = segment.mass_kg * (segment.velocity_m_s - body.velocity_m_s)
    return cross(lever_m, linear_momentum) + to_lab(segment.inertia_kg_m2, segment.angular_velocity_rad_s)


def heading_axes(trunk: Rotations) -> Rotations:
    """Forward is the trunk's forward direction made horizontal; up is the lab's vertical.

    Past a stoop of 60° the trunk's front faces the floor and shows no heading, so its side takes over.
    """
    up = np.broadcast_to([0.0, 0.0, 1.0], trunk.shape[:2])
    stoop = np.clip((0.5 - trunk[:, 2, 2]) / 0.2, 0, 1)[:, None]
    return axes_from_up(up, (1 - stoop) * np.cross(up, trunk[..., 0]) + stoop * trunk[..., 1])
