"""Decide which leg was lifted and which attempt counts, and say what is doubtful."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from equipoise_analysis.errors import DataError
from equipoise_analysis.stance.settings import RATE_HZ
from equipoise_analysis.stance.shank import LIFTED_DEG, Attempt, Shank

#: Two legs that each swing this often are walking; as are two that swing twice with no longer hold than this.
_WALKING_SWINGS, _STEP_S = 5, 1.5
#: So is someone who swings one leg this often and drags the other.
_MOST_SWINGS = 25
#: A lift before a longer one is a false start if it is held for less than this, or is under half as high.
_FALSE_START_S = 1.0
_LOW_DEG = 18.0


@dataclass(frozen=True)
class Choice:
    #: Empty if neither shank shows an attempt.
    side: str
    attempt: Attempt | None
    #: The sample from which the person stood on both feet before it.
    standing_from: int
    doubts: tuple[str, ...]


def refuse_walking(shanks: Sequence[Shank]) -> None:
    if len(shanks) < 2:
        return
    *_, fewer, more = sorted(shank.swings for shank in shanks)
    only_steps = max(map(_longest_s, shanks)) < _STEP_S
    if fewer >= _WALKING_SWINGS or (fewer >= 2 and only_steps) or more >= _MOST_SWINGS:
        raise DataError(
            f"This is not a one-leg stance: the legs swing {fewer} and {more} times, as in walking. "
            "Correct the trial's task, or trim the recording to the test."
        )


def choose(shanks: Mapping[str, Shank], start_s: float, side: str = "") -> Choice:
    doubts = []
    if not side:
        other, side = sorted(shanks, key=lambda name: np.abs(shanks[name].omega_rad_s).max())
        if _lifts(shanks[other]):
            # A step to catch oneself is often faster than the lift.
            if (
                not _lifts(shanks[side])
                or _longest_s(shanks[other]) > _longest_s(shanks[side]) + _FALSE_START_S
            ):
                side, other = other, side
            doubts.append(
                f"The {other} leg moved too, as in a step or a hop. Check the lifted leg and the stop."
            )
        if not shanks[side].attempts:
            return Choice("", None, 0, ("Neither shank shows an attempt to lift. Say which leg was tested.",))
    shank, lifts = shanks[side], _lifts(shanks[side])
    if not lifts:
        tried = max(shank.attempts, key=lambda attempt: attempt.height_deg, default=None)
        shown = f"turned by only {tried.height_deg:.0f}°" if tried else "shows no attempt"
        return Choice(side, tried, 0, (f"The {side} foot was not lifted: its shank {shown}.",))

    def is_false_start(attempt: Attempt) -> bool:
        later = [
            other
            for other in lifts[lifts.index(attempt) + 1 :]
            if shank.hold_s(other) > shank.hold_s(attempt)
        ]
        return any(
            shank.hold_s(attempt) < _FALSE_START_S or attempt.height_deg < other.height_deg / 2
            for other in later
        )

    chosen = next(attempt for attempt in lifts if not is_false_start(attempt))
    before = shank.attempts[: shank.attempts.index(chosen)]
    if before:
        doubts.append(f"A false start at {start_s + before[-1].rise.first / RATE_HZ:.1f} s was passed over.")
    if after := lifts[lifts.index(chosen) + 1 :]:
        again = max(after, key=shank.hold_s)
        at_s, held_s = start_s + again.rise.first / RATE_HZ, shank.hold_s(again)
        doubts.append(
            f"The foot touched down, and was lifted again at {at_s:.1f} s for {held_s:.1f} s. "
            "The first hold counts, as with a stopwatch."
        )
    if chosen.height_deg < _LOW_DEG:
        doubts.append(
            f"The shank turned by only {chosen.height_deg:.0f}°. Check that the foot left the ground."
        )
    if chosen.descent and not chosen.came_down:
        doubts.append("The shank came only part of the way back. Check the stop.")
    landed = before[-1].descent if before else None
    return Choice(side, chosen, landed.last if landed else 0, tuple(doubts))


def _lifts(shank: Shank) -> list[Attempt]:
    return [attempt for attempt in shank.attempts if attempt.height_deg >= LIFTED_DEG]


def _longest_s(shank: Shank) -> float:
    return max(map(shank.hold_s, _lifts(shank)), default=0)
