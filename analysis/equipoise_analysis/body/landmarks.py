"""The anatomical landmarks that marker labels map to, and the segment that each one moves with."""

SIDES = ("left", "right")

_MIDLINE = {
    "vertex": ("head", "top of the head"),
    "c7": ("thorax", "seventh cervical vertebra"),
    "mid_back": ("thorax", "middle of the back"),
    "jugular_notch": ("thorax", "jugular notch"),
    "xiphoid": ("thorax", "xiphoid process"),
    "sacrum": ("pelvis", "sacrum"),
}
_PAIRED = {
    "head_front": ("head", "front of the head"),
    "head_back": ("head", "back of the head"),
    "head_side": ("head", "side of the head"),
    "acromion": ("thorax", "shoulder"),
    "elbow_lateral": ("upper_arm", "elbow"),
    "elbow_medial": ("upper_arm", "inner elbow"),
    "wrist_radial": ("forearm", "wrist, thumb side"),
    "wrist_ulnar": ("forearm", "wrist, little-finger side"),
    "wrist_dorsal": ("forearm", "wrist, single marker"),
    "asis": ("pelvis", "front of the pelvis (ASIS)"),
    "psis": ("pelvis", "back of the pelvis (PSIS)"),
    "trochanter": ("thigh", "greater trochanter"),
    "knee_lateral": ("thigh", "knee"),
    "knee_medial": ("thigh", "inner knee"),
    "ankle_lateral": ("shank", "ankle"),
    "ankle_medial": ("shank", "inner ankle"),
    "heel": ("foot", "heel"),
    "metatarsal_1": ("foot", "first metatarsal head"),
    "metatarsal_2": ("foot", "toe (second metatarsal head)"),
    "metatarsal_5": ("foot", "fifth metatarsal head"),
    "toe_tip": ("foot", "tip of the toe"),
}


def on_side(segment: str, side: str) -> str:
    """A segment's full name: limbs have a side, and the rest has none."""
    return segment if segment in ("head", "thorax", "pelvis", "obstacle") else f"{side}_{segment}"


SEGMENT_OF = {name: segment for name, (segment, _) in _MIDLINE.items()} | {
    f"{side}_{name}": on_side(segment, side) for name, (segment, _) in _PAIRED.items() for side in SIDES
}
LABEL_OF = {name: label for name, (_, label) in _MIDLINE.items()} | {
    f"{side}_{name}": f"{side} {label}" for name, (_, label) in _PAIRED.items() for side in SIDES
}
CLUSTERS = {segment: f"{segment.replace('_', ' ')} cluster" for segment in (*SEGMENT_OF.values(), "obstacle")}
#: What a site can say that a label means.
MEANINGS = LABEL_OF | CLUSTERS | {"ignore": "not used"}

#: The lines of a stick figure, between joint centres.
BONES = (
    ("left_hip", "right_hip"),
    ("left_shoulder", "right_shoulder"),
    *(
        (f"{side}_{start}", f"{side}_{end}")
        for side in SIDES
        for start, end in (
            ("hip", "knee"), ("knee", "ankle"), ("ankle", "heel"), ("heel", "forefoot"),
            ("ankle", "forefoot"), ("hip", "shoulder"), ("shoulder", "elbow"), ("elbow", "wrist"),
        )
    ),
)  # fmt: skip
FIGURE_JOINTS = (*dict.fromkeys(joint for bone in BONES for joint in bone), "head")


def side_of(name: str) -> str:
    """The side that a name starts with; empty for one on the midline."""
    side = name.partition("_")[0]
    return side if side in SIDES else ""
