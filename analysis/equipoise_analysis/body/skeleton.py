"""The joint centres of one trial, and what a user should know about how they were found."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from equipoise_analysis.arrays import Mask, Vectors, seen
from equipoise_analysis.body.geometry import distance
from equipoise_analysis.body.joint_centres import locate_joints
from equipoise_analysis.body.landmarks import LABEL_OF, SIDES
from equipoise_analysis.body.markers import BodyMarkers, standing_pose
from equipoise_analysis.body.tracking import Tracker
from equipoise_analysis.signals.filters import low_pass
from equipoise_analysis.signals.gaps import spans

_LEG = ("asis", "hip", "knee", "thigh_side", "ankle", "ankle_lateral", "heel", "forefoot", "toe")
LOWER_BODY = ("pelvis_back", *(f"{side}_{point}" for side in SIDES for point in _LEG))
UPPER_BODY = tuple(f"{side}_{point}" for side in SIDES for point in ("shoulder", "elbow", "wrist"))
WHOLE_BODY = LOWER_BODY + UPPER_BODY

#: Hip to shoulder, thigh and shank make up this share of stature (Drillis and Contini 1966: the acromion
#: at 0.818 and the ankle at 0.039, less the shoulder centre's depth of about 0.03).
_CHAIN_SHARE_OF_HEIGHT = 0.75
_SHORTEST_SPAN_S = 0.3


@dataclass(frozen=True)
class Skeleton:
    markers: BodyMarkers
    #: Joint centres and landmarks, measured or rebuilt, in metres with Z up.
    points: Mapping[str, Vectors]
    #: For each joint, where its centre came from.
    joint_sources: Mapping[str, str]
    #: For each landmark that was rebuilt, the frames in which it was.
    rebuilt: Mapping[str, Mask]
    #: The same points in the static trial, one frame each; None without one.
    static_points: Mapping[str, Vectors] | None

    @property
    def rate_hz(self) -> float:
        return self.markers.rate_hz

    def midpoint(self, point: str) -> Vectors:
        """Halfway between the left and the right of a pair."""
        return (self.points[f"left_{point}"] + self.points[f"right_{point}"]) / 2

    def complete(self, names: Iterable[str]) -> Mask:
        """The frames that show all these points, in stretches long enough to filter."""
        mask = np.all([seen(self.points[name]) for name in names], axis=0)
        for span in spans(mask):
            mask[span] = span.stop - span.start >= _SHORTEST_SPAN_S * self.rate_hz
        return mask

    def smoothed(self, names: Iterable[str], cutoff_hz: float) -> "Skeleton":
        """These points alone, low-pass filtered, in the frames that show them all."""
        names = list(names)
        stacked = np.stack([self.points[name] for name in names], axis=1)
        stacked[~self.complete(names)] = np.nan
        smooth = low_pass(stacked, self.rate_hz, cutoff_hz)
        return replace(self, points={name: smooth[:, index] for index, name in enumerate(names)})

    def estimated_height_m(self) -> float:
        legs_m = sum(
            distance(self.points[f"{side}_{upper}"], self.points[f"{side}_{lower}"])
            for side in SIDES
            for upper, lower in (("hip", "knee"), ("knee", "ankle"))
        )
        return (
            legs_m / 2 + distance(self.midpoint("shoulder"), self.midpoint("hip"))
        ) / _CHAIN_SHARE_OF_HEIGHT

    def describe(self, landmark: str) -> str:
        """A landmark in words, with the file's label for it."""
        label = self.markers.label(landmark)
        return LABEL_OF[landmark] + (f" ({label})" if label else "")


def build_skeleton(
    markers: BodyMarkers, static: BodyMarkers | None = None, hip_centre: str = "harrington"
) -> Skeleton:
    """Find every joint centre that the markers allow. Those that they do not are left out."""
    pose = build_skeleton(standing_pose(static), None, hip_centre).points if static else {}
    body = Tracker(markers, pose)
    sources = locate_joints(body, hip_centre)
    points = {name: values for name, values in body.points.items() if seen(values).any()}
    sources = {joint: source for joint, source in sources.items() if joint in points}
    return Skeleton(markers, points, sources, body.rebuilt, pose if static else None)
