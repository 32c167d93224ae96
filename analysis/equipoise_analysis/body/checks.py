"""Tell a coordinator what a skeleton lacks, and what about it looks wrong."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from equipoise_analysis.arrays import seen, typical
from equipoise_analysis.body.geometry import distance, length, unit
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.body.marker_sets import known_labels
from equipoise_analysis.body.markers import BodyMarkers, segment_of, standing_pose
from equipoise_analysis.body.skeleton import Skeleton
from equipoise_analysis.errors import DataError, MissingMarkersError, listed

#: What an analysis needs, in words, and the landmarks of which any one will do.
Needs = dict[str, tuple[str, ...]]


def _both_sides(needs: Needs) -> Needs:
    return {
        f"{side} {words}": tuple(f"{side}_{name}" for name in names)
        for words, names in needs.items()
        for side in SIDES
    }


LOWER_BODY_NEEDS: Needs = {
    "PSIS or sacrum": ("pelvis_back", "left_psis", "right_psis", "sacrum")
} | _both_sides(
    {
        "ASIS": ("asis",),
        "knee": ("knee_lateral",),
        "ankle": ("ankle_lateral",),
        "toe": ("metatarsal_2", "metatarsal_5", "metatarsal_1", "toe_tip"),
    }
)
UPPER_BODY_NEEDS: Needs = _both_sides(
    {
        "shoulder": ("acromion",),
        "elbow": ("elbow_lateral",),
        "wrist": ("wrist_radial", "wrist_dorsal", "wrist_ulnar"),
    }
)
WHOLE_BODY_NEEDS = LOWER_BODY_NEEDS | UPPER_BODY_NEEDS

_LIMBS = {"thigh": ("hip", "knee"), "shank": ("knee", "ankle"), "foot": ("heel", "forefoot"),
          "upper arm": ("shoulder", "elbow"), "forearm": ("elbow", "wrist")}  # fmt: skip
#: Skin movement changes a limb's apparent length by a few centimetres; a wrong label by far more.
_MAX_STRETCH_M = 0.07
_LEAST_JUMP_M = 0.03
_MAX_STATIC_MISFIT_M = 0.02
_SHORTEST_TRIAL_S = 0.5


def require_markers(skeleton: Skeleton, needs: Needs, purpose: str) -> None:
    """Refuse a trial that lacks a needed landmark: say what was looked for and what the file has."""
    missing = {
        words: names
        for words, names in needs.items()
        if not any(name in skeleton.points for name in (names[:1] if names[0] == "pelvis_back" else names))
    }
    if not missing:
        return
    wanted = [
        f"{words} (looked for {', '.join(known_labels(*names)[:4])})" for words, names in missing.items()
    ]
    if len(missing) == len(needs):
        parts = [f"None of the markers that {purpose} needs was found, such as {wanted[1]}."]
    else:
        parts = [f"Markers that {purpose} needs are missing: {'; '.join(wanted)}."]
    if set(missing) >= set(UPPER_BODY_NEEDS) and len(missing) < len(needs):
        parts.insert(0, "The trial has no arm markers.")
    clusters = {segment_of(name) for name in skeleton.markers.recognition.clusters}
    if any(f"{words.split()[0]}_shank" in clusters for words in missing if words.endswith(("knee", "ankle"))):
        parts.insert(
            0,
            "The static trial does not show these markers together with the leg clusters."
            if skeleton.static_points is not None
            else "The legs carry marker clusters, which need this visit's static trial. Add it.",
        )
    recognition = skeleton.markers.recognition
    if unmatched := [recognition.shown(label) for label in recognition.unmatched]:
        parts.append(f"These labels in the file match nothing: {listed(unmatched, 12)}.")
    raise MissingMarkersError(" ".join(parts))


def require_coverage(skeleton: Skeleton, points: Sequence[str], needs: Needs) -> None:
    """Refuse a trial in which the needed points are never seen together for long enough."""
    duration_s = skeleton.markers.frames / skeleton.rate_hz
    if duration_s < _SHORTEST_TRIAL_S:
        raise DataError(
            f"The recording lasts {duration_s:.2f} s, and at least {_SHORTEST_TRIAL_S} s is needed. "
            "If it is a static trial, give it as one."
        )
    if skeleton.complete(points).sum() / skeleton.rate_hz >= _SHORTEST_TRIAL_S:
        return
    if gaps := gap_summary(skeleton, needs):
        raise DataError(
            f"The markers have gaps that leave less than {_SHORTEST_TRIAL_S} s to analyse. "
            f"Most often hidden: {gaps}. Fill the gaps in the capture software."
        )
    raise DataError("The markers do not form a body: different labels lie at one place. Check the labelling.")


def gap_summary(skeleton: Skeleton, needs: Needs) -> str:
    """The needed markers that are hidden most, with the share of the trial."""
    hidden = {}
    for names in needs.values():
        shown = [name for name in names if name in skeleton.points and name != "pelvis_back"]
        if shown:
            best = max(shown, key=lambda name: seen(skeleton.points[name]).sum())
            hidden[skeleton.describe(best)] = 1 - seen(skeleton.points[best]).mean()
    worst = sorted(hidden.items(), key=lambda item: -item[1])[:4]
    return ", ".join(f"{words} {share:.0%}" for words, share in worst if share > 0)


def doubts(skeleton: Skeleton) -> list[str]:
    """Signs of wrong labels, and markers that were rebuilt for more than a short gap."""
    found = [*_swapped_sides(skeleton), *_stretched_limbs(skeleton), *_jumps(skeleton.markers)]
    rebuilt = [
        f"{skeleton.markers.label(name)} {frames.sum() / skeleton.rate_hz:.2f} s"
        for name, frames in skeleton.rebuilt.items()
        if name in skeleton.markers.points
    ]
    if rebuilt:
        found.append(f"Hidden markers were rebuilt from their neighbours: {listed(rebuilt, 8)}.")
    return found


def static_misfit(markers: BodyMarkers, static: BodyMarkers) -> list[str]:
    """Warn if markers on one segment are spaced differently in the static trial."""
    pose = standing_pose(static).points
    shared = [name for name in markers.points if name in pose]
    changes = [
        abs(distance(markers.points[a], markers.points[b]) - distance(pose[a], pose[b]))
        for a, b in combinations(shared, 2)
        if segment_of(a) == segment_of(b) != "obstacle"
    ]
    if not changes:
        return ["The static trial shares too few markers with this trial to be of use."]
    misfit_m = float(np.nanpercentile([0.0, *changes], 75))
    if misfit_m <= _MAX_STATIC_MISFIT_M:
        return []
    return [
        f"Markers are spaced about {1000 * misfit_m:.0f} mm differently in the static trial. "
        "Check that it shows the same person with the same markers."
    ]


def _swapped_sides(skeleton: Skeleton) -> Iterator[str]:
    points = skeleton.points
    if not {"left_asis", "right_asis", "pelvis_back"} <= points.keys():
        return
    leftward = unit(np.cross([0.0, 0.0, 1.0], skeleton.midpoint("asis") - points["pelvis_back"]))
    for pair in ("asis", "acromion", "elbow_lateral", "knee_lateral", "ankle_lateral"):
        left, right = f"left_{pair}", f"right_{pair}"
        if (
            left in points
            and right in points
            and typical(((points[left] - points[right]) * leftward).sum(1)) < 0
        ):
            yield (
                f"The {skeleton.describe(left)} lies to the right of the {skeleton.describe(right)}. "
                "Their labels are probably swapped, or the lab's axes are mirrored."
            )


def _stretched_limbs(skeleton: Skeleton) -> Iterator[str]:
    for side in SIDES:
        for limb, ends in _LIMBS.items():
            start, end = (skeleton.points.get(f"{side}_{point}") for point in ends)
            if start is None or end is None:
                continue
            stretch_m = np.fmax(np.abs(length(start - end) - distance(start, end)), 0)
            if stretch_m.max() > _MAX_STRETCH_M:
                yield (
                    f"The {side} {limb} changes length by {100 * stretch_m.max():.0f} cm at "
                    f"{stretch_m.argmax() / skeleton.rate_hz:.2f} s. A marker may be mislabelled there."
                )


def _jumps(markers: BodyMarkers) -> Iterator[str]:
    """A marker that leaves its path within one frame has been confused with another, or with a reflection."""
    # Feet change speed at up to 150 m/s², which moves them this far off a straight path in one frame.
    limit_m = _LEAST_JUMP_M + 150 / markers.rate_hz**2
    jumps = []
    for name, values in markers.points.items():
        off_path_m = np.fmax(length(values[2:] - 2 * values[1:-1] + values[:-2]), 0)
        if off_path_m.max(initial=0) > limit_m and segment_of(name) != "obstacle":
            jumps.append(
                f"{markers.label(name)} at {((off_path_m > limit_m).argmax() + 2) / markers.rate_hz:.2f} s"
            )
    if jumps:
        yield f"Markers jump: {listed(jumps, 6)}. Check their labels there in the capture software."
