"""The five instants of a one-leg stance, and what a coordinator corrects about them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.errors import DataError

RATE_HZ, CUTOFF_HZ, LONGEST_HOLD_S = 50.0, 3.5, 30.0
INSTANTS = ("onset", "peak", "lift", "start", "stop")
ONSET_METHODS = {
    "backward": "Search back from the peak (default)",
    "first": "First crossing in the recording (Bonora 2017)",
}


@dataclass(frozen=True)
class StanceEdits:
    #: The lifted leg, or "" to detect it.
    side: str = ""
    instants: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def parse(cls, given: Any, duration_s: float = math.inf) -> "StanceEdits":
        """From JSON, with a DataError for anything wrong."""
        try:
            edits = cls(**given)
            times = [edits.instants[name] for name in sorted(edits.instants.keys(), key=INSTANTS.index)]
            inside = all(0 <= time_s <= min(duration_s, 1e9) for time_s in times)
        except (TypeError, ValueError, AttributeError) as error:
            raise DataError(
                f"A stance has a side, and instants in seconds: {', '.join(INSTANTS)}."
            ) from error
        if edits.side not in ("", *SIDES):
            raise DataError("A side is left or right.")
        if not inside:
            raise DataError(f"Times must lie within the trial, from 0 to {duration_s:g} s.")
        if times != sorted(times):
            raise DataError(f"The instants must be in this order: {', '.join(INSTANTS)}.")
        return edits
