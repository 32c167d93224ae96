"""Understand the many names that files give to gait events."""

import math
import re
from collections.abc import Iterable

from equipoise_analysis.readers.recording import Event

_KINDS = {
    # A leading "m" marks a measured event. Labs' own estimates ("eFS") keep their label.
    "foot_strike": r"(foot|heel)(strike|contact)|initialcontact|m?[hf]s|[ih]c|on",
    "foot_off": r"(foot|toe)off|m?[ft]o|off",
}
_LABELS = {
    kind: re.compile(rf"(?P<first>left|right|[lr])?(?:{words})\d*(?P<last>left|right|[lr])?")
    for kind, words in _KINDS.items()
}
_SIDES = {"l": "left", "left": "left", "r": "right", "right": "right"}
_SAME_EVENT_S = 0.03


def tidy_events(found: Iterable[tuple[str, str, float]], duration_s: float) -> tuple[Event, ...]:
    """From each event's label, context and time. Those stored twice or cropped away are dropped."""
    events: list[Event] = []
    latest: dict[tuple[str, str], float] = {}
    for label, context, time_s in sorted(
        (row for row in found if -1e-4 < row[2] <= duration_s), key=lambda row: row[2]
    ):
        key = _meaning(label, context)
        if time_s - latest.get(key, -math.inf) > _SAME_EVENT_S:
            latest[key] = time_s
            events.append(Event(*key, round(max(float(time_s), 0.0), 6)))
    return tuple(events)


def _meaning(label: str, context: str) -> tuple[str, str]:
    side = _SIDES.get(context.strip().lower(), "")
    for text in (label, context):
        for kind, pattern in _LABELS.items():
            if match := pattern.fullmatch(re.sub(r"[\W_]", "", text.lower())):
                return kind, _SIDES.get(match["first"] or match["last"], side)
    return "".join(filter(str.isprintable, label or context))[:40] or "event", side
