"""Where on the body a sensor sits, told from its name."""

import re

_MIDLINE = {
    "neck": r"neck|c ?7|cervical",
    "sternum": r"sternum|chest",
    "lumbar": r"lumbar|lower (back|spine)|pelvis|sacrum|waist|l ?5",
    "head": r"head",
}
_PAIRED = {
    "wrist": r"wrist|forearm",
    "thigh": r"thigh|femur|up(per)? leg",
    "shank": r"shank|ankle|tibia|shin|calf|low(er)? leg",
    "foot": r"foot|calcn|shoe",
}
PLACEMENTS = (*_MIDLINE, *(f"{side}_{part}" for part in _PAIRED for side in ("left", "right")))
_SIDES = {"l": "left", "lt": "left", "left": "left", "r": "right", "rt": "right", "right": "right"}


def words_of(name: str) -> list[str]:
    """Split at separators, at changes of case and between letters and digits."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    return re.findall(r"[^\W\d_]+|\d+", spaced.lower())


def side_in(words: list[str]) -> str:
    sides = {_SIDES[word] for word in words if word in _SIDES}
    return sides.pop() if len(sides) == 1 else ""


def placement_of(name: str) -> str | None:
    """None unless the name gives one place, and its side if it has one."""
    words = words_of(name)
    text, side = " ".join(words), side_in(words)
    found = [part for part, pattern in (_MIDLINE | _PAIRED).items() if re.search(rf"\b({pattern})\b", text)]
    if len(found) != 1 or (found[0] in _PAIRED and not side):
        return None
    return f"{side}_{found[0]}" if found[0] in _PAIRED else found[0]
