"""Joint centres from medial markers, else from a static trial, else by regression.

One recipe holds for each joint through the whole trial, because a change of recipe would be a jump.
Each function adds points to the tracker and returns, for each joint, where its centre came from.
"""

import numpy as np

from equipoise_analysis.arrays import Rotations, Vectors, seen
from equipoise_analysis.body.geometry import (
    axes_from_left,
    axes_from_up,
    distance,
    square_to,
    swung,
    to_lab,
    to_local,
    unit,
)
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.body.tracking import Tracker, best_seen, follow, useful

LEFTWARD = {"left": 1.0, "right": -1.0}
MEDIAL_MARKER, STATIC_TRIAL, REGRESSION = "medial marker", "static trial", "regression"
TROCHANTERS = "trochanters"

# From a lateral marker's centre to its joint's centre, as shares of the shank's or the upper arm's length:
# the medians over eight public data sets that have medial markers or measured joint widths.
_KNEE_DEPTH, _ANKLE_DEPTH, _ELBOW_DEPTH = 0.15, 0.105, 0.16
#: A "toe tip" further than this from the forefoot is something else of the same name.
_LONGEST_TOES_M = 0.18
#: The shoulder centre lies below the acromion by this share of the shoulders' width (Rab 2002).
_SHOULDER_DEPTH = 0.17
# How far head markers sit above the head's centre of mass, as shares of the hip-to-shoulder distance.
_HEAD_BAND_RISE, _HEAD_SIDE_RISE, _VERTEX_RISE = 0.06, 0.03, 0.26


def locate_joints(body: Tracker, hip_centre: str = "harrington") -> dict[str, str]:
    pelvis = _pelvis(body)
    sources = {f"{side}_{joint}": REGRESSION for joint in ("hip", "shoulder") for side in SIDES}
    if hip_centre == "trochanter" and _hips_from_trochanters(body, pelvis):
        sources |= dict.fromkeys(("left_hip", "right_hip"), TROCHANTERS)
    for side in SIDES:
        sources |= _leg(body, side, pelvis)
    trunk = _trunk(body)
    for side in SIDES:
        sources |= _arm(body, side, trunk)
    _head(body, trunk)
    return sources


def _pelvis(body: Tracker) -> Rotations:
    """Hip centres from the pelvis's width and depth (Harrington 2007)."""
    for name in ("left_asis", "right_asis", "left_psis", "right_psis", "sacrum"):
        body.rebuild(name, "pelvis")
    front = body.midpoint("left_asis", "right_asis")
    back = body["pelvis_back"] = best_seen(body.midpoint("left_psis", "right_psis"), body["sacrum"])
    axes = axes_from_left(body["left_asis"] - body["right_asis"], front - back)
    width_m, depth_m = distance(body["left_asis"], body["right_asis"]), distance(front, back)
    for side in SIDES:
        offset_m = (
            -0.24 * depth_m - 0.0099,
            LEFTWARD[side] * (0.33 * width_m + 0.0073),
            -0.30 * width_m - 0.0109,
        )
        body[f"{side}_hip"] = front + to_lab(axes, np.array(offset_m))
    return axes


def _hips_from_trochanters(body: Tracker, pelvis: Rotations) -> bool:
    """A quarter of the way between the trochanters (Weinhandl and O'Connor 2010), fixed in the pelvis."""
    for source in (body.in_static, body.__getitem__):
        left, right, front = (
            source("left_trochanter"),
            source("right_trochanter"),
            (source("left_asis") + source("right_asis")) / 2,
        )
        axes = axes_from_left(source("left_asis") - source("right_asis"), front - source("pelvis_back"))
        offsets = [to_local(axes, left + share * (right - left) - front) for share in (0.25, 0.75)]
        if seen(offsets[0]).any():
            for side, offset in zip(SIDES, offsets, strict=True):
                body[f"{side}_hip"] = body.midpoint("left_asis", "right_asis") + to_lab(
                    pelvis, np.nanmean(offset, axis=0)
                )
            return True
    return False


def _leg(body: Tracker, side: str, pelvis: Rotations) -> dict[str, str]:
    hip, knee, ankle = f"{side}_hip", f"{side}_knee_lateral", f"{side}_ankle_lateral"
    for name, anchor in ((knee, None), (f"{side}_knee_medial", knee)):
        body.rebuild(name, f"{side}_thigh", f"{side}_shank", helper=hip, anchor=anchor)
    body.rebuild(ankle, f"{side}_shank", helper=knee)
    body.rebuild(f"{side}_ankle_medial", f"{side}_shank", helper=knee, anchor=ankle)
    _foot(body, side, pelvis)

    # The foot and shank span a plane whose normal is the ankle's axis. The knee's lies between that
    # and the pelvis's, a quarter of the way from the pelvis's in five data sets with medial knee markers.
    shank = body[knee] - body[ankle]
    ankle_axis = unit(np.cross(shank, body[f"{side}_forefoot"] - body[f"{side}_heel"]))
    ankle_axis = follow(ankle_axis, np.zeros_like(shank), pelvis)
    knee_axis = square_to(ankle_axis + 3 * pelvis[..., 1], unit(body[hip] - body[ankle]))
    inward_m = -LEFTWARD[side] * distance(body[knee], body[ankle])
    sources = {
        f"{side}_knee": _hinge(body, f"{side}_knee", _KNEE_DEPTH * inward_m * knee_axis, pelvis),
        f"{side}_ankle": _hinge(body, f"{side}_ankle", _ANKLE_DEPTH * inward_m * ankle_axis, pelvis),
    }
    # The thigh's own sideways axis must owe nothing to the shank, or the knee would show too little twist.
    across = body[knee] - body[f"{side}_knee"]
    if sources[f"{side}_knee"] == STATIC_TRIAL:
        lateral, medial = (
            body.carried(f"{side}_knee_{end}", f"{side}_thigh", hip) for end in ("lateral", "medial")
        )
        across = best_seen(((body[knee] if knee in body.measured else lateral) - medial) / 2, across)
    body[f"{side}_thigh_side"] = body[f"{side}_knee"] + across
    return sources


def _foot(body: Tracker, side: str, pelvis: Rotations) -> None:
    heel, first, second, fifth, tip, ankle = (
        f"{side}_{name}"
        for name in ("heel", "metatarsal_1", "metatarsal_2", "metatarsal_5", "toe_tip", "ankle_lateral")
    )
    if distance(body[tip], best_seen(body[second], body[fifth])) > _LONGEST_TOES_M:
        body.discard(tip)
    for name in (heel, first, second, fifth, tip):
        body.rebuild(name, f"{side}_foot", helper=ankle)
    forefoot = best_seen(body[second], body.midpoint(first, fifth), body[tip], body[fifth], body[first])
    body[f"{side}_forefoot"] = forefoot
    if useful(body[fifth] - body[first], forefoot):
        body[f"{side}_forefoot_side"] = follow(forefoot + (body[fifth] - body[first]) / 2, forefoot, pelvis)
    body[f"{side}_toe"] = best_seen(body[tip], forefoot)
    if not seen(body[heel]).any():
        # Plug-in Gait lets labs take the heel markers off. The line from the ankle to the toe then
        # stands in, in the plane of progression, tipped up by its usual slope of about 20°.
        foot = axes_from_left(pelvis[..., 1], forefoot - body[ankle])
        body[heel] = forefoot - 1.3 * distance(forefoot, body[ankle]) * to_lab(
            foot, np.array([0.94, 0, 0.34])
        )


def _hinge(body: Tracker, joint: str, regression_offset: Vectors, axes: Rotations) -> str:
    lateral, medial = body[f"{joint}_lateral"], body[f"{joint}_medial"]
    if not useful(medial, lateral):
        body[joint] = lateral + regression_offset
        return REGRESSION
    body[joint] = (lateral + follow(medial, lateral, axes)) / 2
    return MEDIAL_MARKER if f"{joint}_medial" in body.measured else STATIC_TRIAL


def _trunk(body: Tracker) -> Rotations:
    """The trunk runs from between the hips to between the shoulders, which every full-body set marks."""
    for side in SIDES:
        body.rebuild(f"{side}_acromion", "thorax")
    left, right = body["left_acromion"], body["right_acromion"]
    axes = axes_from_up((left + right) / 2 - body.midpoint("left_hip", "right_hip"), left - right)
    for side in SIDES:
        body[f"{side}_shoulder"] = (
            body[f"{side}_acromion"] - _SHOULDER_DEPTH * distance(left, right) * axes[..., 2]
        )
    return axes


def _arm(body: Tracker, side: str, trunk: Rotations) -> dict[str, str]:
    shoulder, elbow = f"{side}_shoulder", f"{side}_elbow_lateral"
    body.rebuild(elbow, f"{side}_upper_arm", helper=shoulder)
    body.rebuild(f"{side}_elbow_medial", f"{side}_upper_arm", helper=shoulder, anchor=elbow)
    upper_arm = swung(trunk, body[shoulder] - body[elbow])
    inward_m = -LEFTWARD[side] * _ELBOW_DEPTH * distance(body[shoulder], body[elbow])
    source = _hinge(body, f"{side}_elbow", inward_m * upper_arm[..., 1], upper_arm)

    names = [f"{side}_wrist_{place}" for place in ("radial", "ulnar", "dorsal")]
    for name in names:
        body.rebuild(name, f"{side}_forearm", helper=elbow)
    radial, ulnar, dorsal = (body[name] for name in names)
    wrist = best_seen(dorsal, radial, ulnar)
    paired = useful(radial + ulnar, wrist)
    if paired:
        forearm = swung(upper_arm, body[elbow] - np.where(np.isnan(radial), ulnar, radial))
        wrist = (follow(radial, ulnar, forearm) + follow(ulnar, radial, forearm)) / 2
    body[f"{side}_wrist"] = wrist
    return {f"{side}_elbow": source, f"{side}_wrist": MEDIAL_MARKER if paired else "single marker"}


def _head(body: Tracker, trunk: Rotations) -> None:
    """The head's centre of mass, if markers show it."""
    band = ("left_head_front", "right_head_back", "right_head_front", "left_head_back")
    for name in band:
        body.rebuild(name, "head")
    shoulders = body.midpoint("left_shoulder", "right_shoulder")
    trunk_m = distance(shoulders, body.midpoint("left_hip", "right_hip"))
    for names, rise in (
        (band, _HEAD_BAND_RISE),
        (band[:2], _HEAD_BAND_RISE),
        (band[2:], _HEAD_BAND_RISE),
        (("left_head_side", "right_head_side"), _HEAD_SIDE_RISE),
        (("vertex",), _VERTEX_RISE),
    ):
        if useful(body.midpoint(*names), shoulders):
            centre = follow(body.midpoint(*names), shoulders, trunk)
            body["head"] = centre - rise * trunk_m * unit(centre - shoulders)
            return
