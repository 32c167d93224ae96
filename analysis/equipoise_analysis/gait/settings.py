"""What a study chooses for its gait analysis, and what a coordinator corrects in one trial."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.errors import DataError
from equipoise_analysis.readers.recording import Event

STRIKE, OFF = "foot_strike", "foot_off"
EVENT_METHODS = {
    "foot-speed": "Foot speed (default)",
    "zeni-velocity": "Zeni 2008, velocity (Benson 2016)",
    "zeni-coordinate": "Zeni 2008, coordinate",
    "file": "The file's own events, if it has any",
}
PHASE_LABELS = {
    "level": "Level walking",
    "turn": "Turn",
    "stair_ascent": "Stair ascent",
    "stair_descent": "Stair descent",
    "ramp_ascent": "Ramp ascent",
    "ramp_descent": "Ramp descent",
}
#: A correction still finds its event if a new analysis has moved that by up to this much.
_SAME_EVENT_S = 0.1


@dataclass(frozen=True)
class Correction:
    """Moves an event; adds one if `from_s` is None; removes one if `to_s` is."""

    name: str
    side: str
    from_s: float | None = None
    to_s: float | None = None


@dataclass(frozen=True)
class Exclusion:
    """Leaves out the stride of this side in which the instant lies."""

    side: str
    time_s: float


@dataclass(frozen=True)
class Phase:
    label: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Edits:
    events: tuple[Correction, ...] = ()
    excluded: tuple[Exclusion, ...] = ()
    phases: tuple[Phase, ...] = ()

    @classmethod
    def parse(cls, given: Any, duration_s: float = math.inf) -> "Edits":
        """From JSON, with a DataError for anything wrong."""
        kinds: dict[str, Any] = {"events": Correction, "excluded": Exclusion, "phases": Phase}
        try:
            edits = cls(**{key: tuple(kinds[key](**row) for row in rows) for key, rows in given.items()})
            edits._check(duration_s)
        except (TypeError, KeyError, AttributeError) as error:
            raise DataError(
                "Edits are lists: events (name, side, from_s, to_s), excluded (side, time_s) and phases "
                "(label, start_s, end_s)."
            ) from error
        return edits

    def corrected(self, events: Sequence[Event]) -> tuple[list[Event], list[str]]:
        """The events after the corrections, and warnings about corrections that no longer fit."""
        kept, warnings = list(events), []
        for fix in self.events:
            if (from_s := fix.from_s) is not None:
                alike = [
                    e
                    for e in kept
                    if (e.name, e.side) == (fix.name, fix.side) and abs(e.time_s - from_s) <= _SAME_EVENT_S
                ]
                if alike:
                    kept.remove(alike[0])
                else:
                    warnings.append(
                        f"The corrected {fix.side} event at {from_s:.2f} s is no longer detected. Check it."
                    )
        kept += [Event(fix.name, fix.side, fix.to_s, "manual") for fix in self.events if fix.to_s is not None]
        return sorted(kept, key=lambda event: event.time_s), warnings

    def _check(self, duration_s: float) -> None:
        times = [t for fix in self.events for t in (fix.from_s, fix.to_s) if t is not None]
        times += [gone.time_s for gone in self.excluded] + [
            t for p in self.phases for t in (p.start_s, p.end_s)
        ]
        faults = {
            f"Times must lie within the trial, from 0 to {duration_s:g} s.": not all(
                0 <= t <= duration_s and t < 1e9 for t in times
            ),
            "A side is left or right.": not {row.side for row in self.events}
            | {row.side for row in self.excluded}
            <= set(SIDES),
            f"An event is a {STRIKE} or a {OFF}.": any(fix.name not in (STRIKE, OFF) for fix in self.events),
            f"A phase is one of: {', '.join(PHASE_LABELS)}.": any(
                p.label not in PHASE_LABELS for p in self.phases
            ),
            "A phase must end after it starts.": any(p.end_s <= p.start_s for p in self.phases),
        }
        if fault := next((text for text, holds in faults.items() if holds), None):
            raise DataError(fault)
