"""Simulated variants of a recorded motion: another build, pace, stride, posture, arm swing and path.

The skeleton is changed, and readings and momentum are worked out from it afresh, so the two always agree.
A variant is kinematic only: its feet may slip, and no forces balance it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from equipoise_analysis.arrays import Floats, Rotations, Vectors
from equipoise_analysis.body.geometry import axes_from_left, axes_from_up, swung, to_lab, to_local
from equipoise_analysis.body.joint_centres import LEFTWARD
from equipoise_analysis.imu.layout import RATE_HZ
from equipoise_analysis.imu.mounting import about_up
from equipoise_analysis.learning.momentum.motions import Motion

LONGEST_FRAMES = 400
_HEIGHTS_M = (1.1, 2.0)
_Points = Mapping[str, Vectors]


@dataclass(frozen=True)
class _Link:
    """A segment, and how its turning is changed."""

    #: The segment that it turns with; None is the direction of travel.
    parent: str | None
    joint: str
    points: tuple[str, ...]
    axes: Rotations
    #: Multiplies its swing about its mean posture.
    gain: Floats | float
    #: Added, about its forward, left and long axes.
    turn_deg: Floats


def varied(motion: Motion, rng: np.random.Generator) -> Motion:
    size = rng.uniform(*_HEIGHTS_M) / motion.height_m if rng.random() < 0.7 else 1.0
    impaired = rng.random() < 0.35
    pace = rng.uniform(0.6, 1.15) if impaired else rng.uniform(0.85, 1.2)
    stride = rng.uniform(0.2, 0.9) if impaired else rng.uniform(0.85, 1.1)
    points = _retimed(motion.body.points, pace / np.sqrt(size), rng)
    hips = (points["left_hip"] + points["right_hip"]) / 2
    heading = heading_of(points)
    local = {name: to_local(heading, values - hips) for name, values in points.items()}
    moving = _start_or_stop(len(hips), rng)
    posed = _reposed(local, _links(local, stride, impaired, rng), moving, rng)

    velocity = to_local(heading, np.gradient(hips, axis=0, edge_order=2))
    steady = gaussian_filter1d(velocity, 0.5 * RATE_HZ, axis=0)
    sway = np.array([stride**0.5, 1.0, stride**1.5]) * _scatter(rng, 0.2, 3)
    heading = about_up(_bend_rad(len(hips), rng)) @ heading
    path = np.cumsum(to_lab(heading, moving * (steady * stride + (velocity - steady) * sway)), axis=0)
    path -= np.gradient(path, axis=0, edge_order=2) / 2
    path += _wobble(len(hips), 0.004, rng)
    moved = {name: size * (path + to_lab(heading, values)) for name, values in posed.items()}
    person = replace(motion.person, height_m=size * motion.height_m * _scatter(rng, 0.015)[0])
    return replace(motion.with_points(moved), person=person)


def _retimed(points: _Points, pace: float, rng: np.random.Generator) -> dict[str, Vectors]:
    """A stretch of the motion, played at a pace that wanders a little."""
    steps = pace * np.exp(_wobble(LONGEST_FRAMES, 0.1, rng, (0.2, 1.2))[:, 0])
    at, frames = np.cumsum(steps) - steps[0], len(points["c7"])
    at = at[at <= frames - 1]
    at += rng.uniform(0, frames - 1 - at[-1])
    first, last = int(at[0]), int(np.ceil(at[-1])) + 1
    stacked = np.stack([values[first:last] for values in points.values()], axis=1)
    return dict(
        zip(points, CubicSpline(np.arange(len(stacked)), stacked)(at - first).swapaxes(0, 1), strict=True)
    )


def heading_of(points: _Points) -> Rotations:
    """Which way the hips and shoulders face, without their twist at each step."""
    left = sum(points[f"left_{joint}"] - points[f"right_{joint}"] for joint in ("hip", "shoulder"))
    x, y, _ = np.transpose(left)
    return about_up(gaussian_filter1d(np.unwrap(np.arctan2(-x, y)), 0.45 * RATE_HZ))


def _bend_rad(frames: int, rng: np.random.Generator) -> Floats:
    """A turn somewhere on the way, in one variant of five."""
    angle, within_s = rng.normal(0, 0.8) * (rng.random() < 0.2), rng.uniform(0.5, 1.5)
    return angle / 2 * np.tanh((np.arange(frames) - rng.uniform(0, frames)) / (within_s * RATE_HZ))


def _start_or_stop(frames: int, rng: np.random.Generator) -> Floats:
    """From 0, standing, to 1, under way. One long variant in eight starts or stops."""
    if frames < 0.8 * LONGEST_FRAMES or rng.random() > 1 / 8:
        return np.ones((frames, 1))
    rise = 0.5 + 0.5 * np.tanh((np.arange(frames) / RATE_HZ - rng.uniform(0.6, 1.6)) / rng.uniform(0.3, 0.6))
    return np.asarray(rise[:: rng.choice([1, -1]), None])


def _links(p: _Points, stride: float, impaired: bool, rng: np.random.Generator) -> dict[str, _Link]:
    frames, looseness = len(p["c7"]), 1.5 if impaired else 1.0

    def turn(posture_sd: tuple[float, ...], wobble_deg: float, lean: float = 0.0) -> Floats:
        posture = looseness * rng.normal(0, posture_sd) + (0, lean, 0)
        return posture + _wobble(frames, wobble_deg, rng)

    def gain(centre: float, spread: float) -> Floats:
        return centre * _scatter(rng, spread * looseness, 3)

    shoulders = (p["left_shoulder"] + p["right_shoulder"]) / 2
    trunk = axes_from_up(shoulders, p["left_shoulder"] - p["right_shoulder"])
    pelvis = axes_from_left(
        p["left_hip"] - p["right_hip"], p["left_asis"] + p["right_asis"] - 2 * p["pelvis_back"]
    )
    stoop = rng.uniform(0, 20) * impaired
    bent = rng.uniform(0, 50) * (rng.random() < (0.7 if impaired else 0.2))
    crouch = rng.uniform(-8, 8) * impaired
    arm_swing = np.exp(rng.uniform(np.log(0.05), 0)) if impaired else _scatter(rng, 0.35)[0]
    links = {
        "pelvis": _Link(
            None,
            "",
            ("left_hip", "right_hip", "left_asis", "right_asis", "pelvis_back"),
            pelvis,
            gain(stride**0.6, 0.2),
            turn((1, 3, 1), 1.8),
        ),
        "trunk": _Link(
            None,
            "",
            ("left_shoulder", "right_shoulder", "c7", "jugular_notch"),
            trunk,
            gain(stride**0.3, 0.25),
            turn((1.5, 3, 1), 1.8, stoop),
        ),
    }
    if "head" in p:
        links["head"] = _Link("trunk", "c7", ("head",), trunk, 1.0, turn((2, 6, 0), 1.5))
    for side, outward in LEFTWARD.items():
        shoulder, elbow, wrist, hip, knee, ankle, lateral, heel, forefoot = (
            p[f"{side}_{name}"]
            for name in (
                "shoulder",
                "elbow",
                "wrist",
                "hip",
                "knee",
                "ankle",
                "ankle_lateral",
                "heel",
                "forefoot",
            )
        )
        upper_arm, across = swung(trunk, shoulder - elbow), outward * (lateral - ankle)
        swing, step = (
            arm_swing * _scatter(rng, 0.25 * looseness)[0],
            stride * _scatter(rng, 0.04 * looseness**3)[0],
        )
        tremor = _wobble(frames, 3.0, rng, (4, 6)) * (impaired and rng.random() < 0.3)
        shank_gain = gain(step, 0.05) ** (0.7, 1, 0.7)
        own = {
            "upper_arm": _Link(
                "trunk",
                "shoulder",
                ("elbow",),
                upper_arm,
                gain(swing, 0.2),
                turn((3, 5, 10), 6, -0.6 * stoop),
            ),
            "forearm": _Link(
                f"{side}_upper_arm",
                "elbow",
                ("wrist", "thumb_side"),
                swung(upper_arm, elbow - wrist),
                gain(swing, 0.3),
                turn((3, 8, 15), 7, -bent) + tremor,
            ),
            "thigh": _Link(
                None,
                "hip",
                ("knee", "thigh_side"),
                axes_from_up(hip - knee, across),
                gain(step, 0.05) ** (0.7, 1, 0.7),
                turn((1, 1.5, 2), 1.5, -crouch - stoop / 4),
            ),
            "shank": _Link(
                None,
                "knee",
                ("ankle", "ankle_lateral"),
                axes_from_up(knee - ankle, across),
                shank_gain,
                turn((1, 1.5, 2), 1.5, crouch),
            ),
            "foot": _Link(
                None,
                "ankle",
                ("heel", "forefoot", "toe"),
                axes_from_left(across, forefoot - heel),
                shank_gain,
                turn((2, 2, 4), 2),
            ),
        }
        for name, link in own.items():
            sided = tuple(f"{side}_{point}" for point in link.points)
            links[f"{side}_{name}"] = replace(link, joint=f"{side}_{link.joint}", points=sided)
    return links


def _reposed(
    points: _Points, links: Mapping[str, _Link], moving: Floats, rng: np.random.Generator
) -> dict[str, Vectors]:
    old = {"": np.zeros(3), **points}
    new, axes = {"": np.zeros(3)}, dict[str, Rotations]()
    lengths = {name.removeprefix("left_"): _scatter(rng, 0.03)[0] for name in links}
    for name, link in links.items():
        own = links[link.parent].axes.swapaxes(1, 2) @ link.axes if link.parent else link.axes
        relative = Rotation.from_matrix(own, assume_valid=True)
        mean = relative.mean()
        swing = Rotation.from_rotvec((mean.inv() * relative).as_rotvec() * link.gain * moving)
        turned = (mean * Rotation.from_rotvec(link.turn_deg, degrees=True) * swing).as_matrix()
        axes[name] = axes[link.parent] @ turned if link.parent else turned
        change = (
            lengths[name.removeprefix("left_").removeprefix("right_")] * axes[name] @ link.axes.swapaxes(1, 2)
        )
        new |= {
            point: new[link.joint] + to_lab(change, old[point] - old[link.joint]) for point in link.points
        }
    return {name: new[name] for name in points}


def _wobble(
    frames: int, most: float, rng: np.random.Generator, band_hz: tuple[float, float] = (0.2, 3.0)
) -> Vectors:
    """A smooth random vector, whose size is drawn from about a twentieth of `most` up to `most`."""
    hertz = np.exp(rng.uniform(np.log(band_hz[0]), np.log(band_hz[1]), 8))
    phase = 2 * np.pi * np.outer(np.arange(frames) / RATE_HZ, hertz)
    weights = rng.normal(size=(2, 8, 3)) * np.minimum(1, (2.5 * band_hz[0] / hertz) ** 1.2)[:, None]
    waves = np.cos(phase) @ weights[0] + np.sin(phase) @ weights[1]
    return most * np.exp(rng.uniform(-3, 0)) * waves / 2.2


def _scatter(rng: np.random.Generator, spread: float, count: int = 1) -> Floats:
    return np.exp(spread * np.clip(rng.normal(size=count), -2, 2))
