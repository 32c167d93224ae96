"""Put markers on a simulated body and record them as a motion lab would."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from equipoise_analysis.arrays import Floats, Vectors
from equipoise_analysis.body.geometry import to_lab
from equipoise_analysis.body.joint_centres import LEFTWARD
from equipoise_analysis.body.marker_sets import marker_sets
from equipoise_analysis.readers.recording import MarkerRecording
from equipoise_analysis.simulation.body import (
    PELVIS_DEPTH,
    PELVIS_WIDTH,
    SHOULDER_WIDTH,
    Pose,
    standing,
)
from equipoise_analysis.simulation.walker import Walker

# Landmark → segment, joint, and the offset from that joint (forward, outward, up) as shares of stature.
_Places = dict[str, tuple[str, str, tuple[float, float, float]]]
_MIDLINE: _Places = {
    "vertex": ("chest", "shoulders", (0, 0, 0.2)),
    "c7": ("chest", "shoulders", (-0.036, 0, 0.06)),
    "jugular_notch": ("chest", "shoulders", (0.036, 0, 0.02)),
    "mid_back": ("chest", "shoulders", (-0.065, 0, -0.08)),
    "xiphoid": ("chest", "shoulders", (0.065, 0, -0.08)),
}
_PAIRED: _Places = {
    "head_front": ("chest", "shoulders", (0.045, 0.035, 0.146)),
    "head_back": ("chest", "shoulders", (-0.045, 0.035, 0.146)),
    "head_side": ("chest", "shoulders", (0, 0.045, 0.138)),
    "acromion": ("chest", "shoulder", (0, 0, 0.17 * SHOULDER_WIDTH)),
    "elbow_lateral": ("upper_arm", "elbow", (0, 0.027, 0)),
    "elbow_medial": ("upper_arm", "elbow", (0, -0.027, 0)),
    "wrist_radial": ("forearm", "wrist", (0.02, 0, 0)),
    "wrist_ulnar": ("forearm", "wrist", (-0.02, 0, 0)),
    "wrist_dorsal": ("forearm", "wrist", (0, 0.012, 0)),
    "trochanter": ("pelvis", "hips", (0, 0.1007, 0)),
    "knee_lateral": ("thigh", "knee", (0, 0.0357, 0)),
    "knee_medial": ("thigh", "knee", (0, -0.0357, 0)),
    "ankle_lateral": ("shank", "ankle", (0, 0.025, 0)),
    "ankle_medial": ("shank", "ankle", (0, -0.025, 0)),
    "heel": ("foot", "heel", (-0.004, 0, 0.022)),
    "metatarsal_1": ("foot", "ball", (0, -0.025, 0.022)),
    "metatarsal_2": ("foot", "ball", (0, 0, 0.022)),
    "metatarsal_5": ("foot", "ball", (0, 0.025, 0.022)),
}
_CLUSTER = ((0.02, 0.045, 0.08), (-0.02, 0.045, 0.1), (0.0, 0.05, 0.14))
_CLUSTERS: _Places = {
    f"{stem}{number}": (segment, joint, offset)
    for stem, segment, joint in (("TH", "thigh", "knee"), ("TB", "shank", "ankle"))
    for number, offset in enumerate(_CLUSTER, 1)
}


@dataclass(frozen=True)
class Lab:
    """How a simulated trial is recorded."""

    marker_set: str = "Plug-in Gait"
    rate_hz: float = 100.0
    noise_m: float = 0.0
    y_up: bool = False
    medial_markers: bool = False
    #: Knee and ankle markers come off after the static trial, and clusters track the legs.
    clusters: bool = False


def record_walk(walker: Walker, duration_s: float, lab: Lab | None = None, seed: int = 0) -> MarkerRecording:
    lab = lab or Lab()
    return record(walker.pose(np.arange(round(duration_s * lab.rate_hz)) / lab.rate_hz), lab, seed)


def record_static(walker: Walker, lab: Lab | None = None, seed: int = 0) -> MarkerRecording:
    lab = lab or Lab()
    return record(standing(walker.physique, round(lab.rate_hz / 2)), lab, seed, static=True)


def record(
    pose: Pose, lab: Lab, seed: int = 0, static: bool = False, extra: Mapping[str, Vectors] | None = None
) -> MarkerRecording:
    labels = next(candidate.labels for candidate in marker_sets() if candidate.name == lab.marker_set)
    places = landmark_positions(pose)
    markers = {
        options[0]: places[landmark]
        for landmark, options in labels.items()
        if landmark in places and (static or _stays_on(landmark, lab))
    }
    if lab.clusters:
        for side in LEFTWARD:
            markers |= {side[0].upper() + name: _place(pose, side, *at) for name, at in _CLUSTERS.items()}
    markers |= extra or {}
    positions: Floats = np.stack(list(markers.values()), axis=1)
    positions += np.random.default_rng(seed).normal(0, lab.noise_m, positions.shape)
    if lab.y_up:
        positions = positions[..., [0, 2, 1]] * (1, 1, -1)
    return MarkerRecording("simulated", lab.rate_hz, tuple(markers), positions)


def landmark_positions(pose: Pose) -> dict[str, Vectors]:
    places = {name: _place(pose, "left", *at) for name, at in _MIDLINE.items()}
    # The pelvis's markers sit where Harrington's regression expects them.
    height = pose.physique.height_m
    front, rise = 0.24 * PELVIS_DEPTH + 0.0099 / height, 0.30 * PELVIS_WIDTH + 0.0109 / height
    places["sacrum"] = _place(pose, "left", "pelvis", "hips", (front - PELVIS_DEPTH, 0, rise))
    paired = _PAIRED | {
        "asis": ("pelvis", "hips", (front, PELVIS_WIDTH / 2, rise)),
        "psis": ("pelvis", "hips", (front - PELVIS_DEPTH, 0.028, rise)),
    }
    return places | {
        f"{side}_{name}": _place(pose, side, *at) for name, at in paired.items() for side in LEFTWARD
    }


def _stays_on(landmark: str, lab: Lab) -> bool:
    if lab.clusters and ("knee" in landmark or "ankle" in landmark):
        return False
    return lab.medial_markers or not landmark.endswith("medial")


def _place(pose: Pose, side: str, segment: str, joint: str, offset: tuple[float, float, float]) -> Vectors:
    axes = pose.axes[segment if segment in pose.axes else f"{side}_{segment}"]
    origin = pose.joints[joint if joint in pose.joints else f"{side}_{joint}"]
    return origin + to_lab(axes, np.multiply(offset, (1, LEFTWARD[side], 1)) * pose.physique.height_m)
