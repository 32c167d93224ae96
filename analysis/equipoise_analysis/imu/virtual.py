"""What sensors at the wrists, the ankles and C7 would have read during a marker trial (Pickle 2019)."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from equipoise_analysis.arrays import Floats, Rotations, Vectors
from equipoise_analysis.body import checks
from equipoise_analysis.body.geometry import axes_from_up, swung, to_lab, to_local
from equipoise_analysis.body.joint_centres import LEFTWARD
from equipoise_analysis.body.segments import NECK_SHARE_OF_HEIGHT, angular_velocity_rad_s
from equipoise_analysis.body.skeleton import WHOLE_BODY, Skeleton
from equipoise_analysis.body.tracking import follow, useful
from equipoise_analysis.imu.layout import CHANNELS, PLACES, Readings
from equipoise_analysis.momentum.parts import GRAVITY_M_S2
from equipoise_analysis.momentum.pipeline import CUTOFF_HZ
from equipoise_analysis.readers.recording import Recording, Sensor, Signal
from equipoise_analysis.signals.filters import derivative

#: The paper's test noise: standard deviations in m/s² and rad/s.
NOISE = np.array([[0.15], [0.005]])
#: C7 from between the shoulder centres, then the notch from C7: in the trunk's axes, as shares of stature.
_CHEST_POINTS = {"c7": (-0.036, 0, NECK_SHARE_OF_HEIGHT), "jugular_notch": (0.072, 0, -0.04)}
_HALF_WRIST_M = 0.03


def sensor_skeleton(skeleton: Skeleton) -> Skeleton:
    """The filtered body with the points that orient the sensors. A segment stands in for a missing marker."""
    checks.require_markers(skeleton, checks.WHOLE_BODY_NEEDS, "virtual sensors")
    checks.require_coverage(skeleton, WHOLE_BODY, checks.WHOLE_BODY_NEEDS)
    points, shoulders = skeleton.points, skeleton.midpoint("shoulder")
    absent = np.full_like(shoulders, np.nan)
    trunk = axes_from_up(
        shoulders - skeleton.midpoint("hip"), points["left_shoulder"] - points["right_shoulder"]
    )
    added, anchor = {}, shoulders
    for name, offset in _CHEST_POINTS.items():
        assumed = anchor + to_lab(trunk, np.multiply(offset, skeleton.estimated_height_m()))
        marked = useful(points.get("c7", absent) + points.get(name, absent), shoulders)
        anchor = added[name] = follow(points[name], shoulders, trunk) if marked else assumed
    for side in LEFTWARD:
        shoulder, elbow, wrist = (points[f"{side}_{joint}"] for joint in ("shoulder", "elbow", "wrist"))
        forearm = swung(swung(trunk, shoulder - elbow), elbow - wrist)
        across = points.get(f"{side}_wrist_radial", absent) - points.get(f"{side}_wrist_ulnar", absent)
        added[f"{side}_thumb_side"] = (
            follow(wrist + across / 2, wrist, forearm)
            if useful(across, wrist)
            else wrist + _HALF_WRIST_M * forearm[..., 0]
        )
    names = [*WHOLE_BODY, *added, *({"head"} & points.keys())]
    return replace(skeleton, points={**points, **added}).smoothed(names, CUTOFF_HZ)


def sensor_poses(points: Mapping[str, Vectors]) -> dict[str, tuple[Vectors, Rotations]]:
    """Each sensor's place and its x, y and z axes in the lab, from the points of a `sensor_skeleton`."""
    neck = points["c7"]
    poses = {"neck": (neck, axes_from_up(points["pelvis_back"] - neck, neck - points["jugular_notch"]))}
    for side, outward in LEFTWARD.items():
        elbow, wrist, thumb, knee, ankle, lateral = (
            points[f"{side}_{name}"]
            for name in ("elbow", "wrist", "thumb_side", "knee", "ankle", "ankle_lateral")
        )
        back_of_hand = outward * np.cross(elbow - wrist, thumb - wrist)
        poses[f"{side}_wrist"] = wrist, axes_from_up(elbow - wrist, back_of_hand)
        poses[f"{side}_shank"] = ankle, axes_from_up(knee - ankle, lateral - ankle)
    return poses


def sensed(position_m: Vectors, axes: Rotations, rate_hz: float) -> Floats:
    """Shape (frames, 2, 3): one sensor's acceleration with gravity and its angular velocity, in its axes."""
    felt = derivative(derivative(position_m, rate_hz), rate_hz) + np.array([0, 0, GRAVITY_M_S2])
    return np.stack([to_local(axes, felt), to_local(axes, angular_velocity_rad_s(axes, rate_hz))], axis=1)


def readings_of(poses: Mapping[str, tuple[Vectors, Rotations]], rate_hz: float) -> Readings:
    return np.stack([sensed(*poses[place], rate_hz) for place in PLACES], axis=1)


def virtual_readings(skeleton: Skeleton) -> Readings:
    """At the markers' rate, without noise; NaN where the markers are hidden."""
    return readings_of(sensor_poses(sensor_skeleton(skeleton).points), skeleton.rate_hz)


def with_noise(readings: Readings, rng: np.random.Generator) -> Readings:
    return readings + NOISE * rng.standard_normal(readings.shape)


def as_columns(readings: Readings, rate_hz: float) -> dict[str, Floats]:
    """The plain sensor table."""
    channels = dict(zip(CHANNELS, readings.reshape(len(readings), -1).T, strict=True))
    return {"time_s": np.arange(len(readings)) / rate_hz} | channels


def as_recording(readings: Readings, rate_hz: float) -> Recording:
    sensors = (
        Sensor(place, place, Signal(rate_hz, acc), Signal(rate_hz, gyr))
        for place, (acc, gyr) in zip(PLACES, np.moveaxis(readings, 0, 2), strict=True)
    )
    return Recording("virtual", sensors=tuple(sensors))
