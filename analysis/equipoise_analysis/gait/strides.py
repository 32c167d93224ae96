"""Strides, and the values and curves of each. Strides of several trials pool by being put together."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from equipoise_analysis.arrays import Floats, Mask
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.gait.names import MIRRORED, POINTS
from equipoise_analysis.gait.settings import OFF, STRIKE, Exclusion
from equipoise_analysis.on_demand import OnDemand
from equipoise_analysis.readers.recording import Event

#: A longer stance or swing is a pause, or hides a missed event.
_LONGEST_S, _LONGEST_AGAINST_USUAL = 4.0, 2.0


@dataclass(frozen=True)
class Stride:
    """At the ends of a trial only the stance or the swing is seen, and what is not is NaN."""

    side: str
    start_s: float
    other_off_s: float
    other_strike_s: float
    off_s: float
    end_s: float
    excluded: bool = False

    @property
    def is_whole(self) -> bool:
        return bool(np.isfinite(self.end_s - self.start_s))

    @property
    def phase_ends_pct(self) -> Floats:
        """Where each of the six phases ends, in per cent of the stride."""
        swing = (self.off_s + (self.end_s - self.off_s) * thirds / 3 for thirds in (1, 2, 3))
        ends = np.array([self.other_off_s, self.other_strike_s, self.off_s, *swing])
        return 100 * (ends - self.start_s) / (self.end_s - self.start_s)


@dataclass(frozen=True)
class StrideTable:
    strides: tuple[Stride, ...] = ()
    #: Each has one row for each stride: a number, or a curve of 101 points.
    values: Mapping[str, Floats] = field(default_factory=dict)
    curves: Mapping[str, Floats] = field(default_factory=dict)

    def rows(self, side: str = "") -> Mask:
        """The strides that count, on one side or on both."""
        return np.array([not s.excluded and side in ("", s.side) for s in self.strides], dtype=bool)

    def curves_of(self, name: str, side: str = "") -> Floats:
        """Those that count and are complete."""
        if name not in self.curves:
            return np.zeros((0, POINTS))
        curves = self.curves[name][self.rows(side)]
        return curves[np.isfinite(curves).all(axis=1)]


def pool(tables: Sequence[StrideTable]) -> StrideTable:
    def joined(parts: list[Mapping[str, Floats]], shape: tuple[int, ...]) -> OnDemand:
        def rows(name: str) -> Floats:
            return np.concatenate(
                [
                    part[name] if name in part else np.full((len(table.strides), *shape), np.nan)
                    for part, table in zip(parts, tables, strict=True)
                ]
            )

        return OnDemand((name for part in parts for name in part), rows)

    strides = tuple(stride for table in tables for stride in table.strides)
    values, curves = joined([t.values for t in tables], ()), joined([t.curves for t in tables], (POINTS,))
    return StrideTable(strides, dict(values), curves)


def mean_curves(table: StrideTable) -> dict[str, list[float]]:
    """Each curve's mean over the strides of both sides, with a right stride mirrored where that matters."""
    found = {}
    for name in table.curves:
        sign = -1 if name in MIRRORED else 1
        if len(
            curves := np.concatenate([table.curves_of(name, "left"), sign * table.curves_of(name, "right")])
        ):
            found[name] = curves.mean(axis=0).round(6).tolist()
    return found


def find_strides(
    events: Sequence[Event], valid: Mask, rate_hz: float, excluded: Sequence[Exclusion] = ()
) -> list[Stride]:
    """One for each foot off that has a strike before or after it, with no gap in between."""

    def joined(earlier: Event | None, later: Event | None) -> float:
        """The time between two events of different kinds."""
        if not earlier or not later or earlier.name == later.name:
            return np.nan
        whole = valid[int(earlier.time_s * rate_hz) : int(np.ceil(later.time_s * rate_hz)) + 1].all()
        return (
            later.time_s - earlier.time_s
            if whole and 0.05 < later.time_s - earlier.time_s < _LONGEST_S
            else np.nan
        )

    strides = []
    for side in SIDES:
        own = [None, *(e for e in events if e.side == side and e.name in (STRIKE, OFF)), None]
        others = sorted((e for e in events if e.side not in (side, "")), key=lambda e: e.time_s)
        others_s = [e.time_s for e in others]
        offs = [(at, event.time_s) for at, event in enumerate(own) if event and event.name == OFF]
        lasting = np.array([(joined(own[at - 1], own[at]), joined(own[at], own[at + 1])) for at, _ in offs])
        for column in lasting.T:
            if np.isfinite(column).sum() >= 3:
                column[column > _LONGEST_AGAINST_USUAL * np.nanmedian(column)] = np.nan
        for (_, off_s), (stance_s, swing_s) in zip(offs, lasting.tolist(), strict=True):
            if np.isfinite([stance_s, swing_s]).any():
                start_s, end_s = off_s - stance_s, off_s + swing_s
                other = others[bisect_right(others_s, np.fmin(start_s, off_s)) : bisect_left(others_s, off_s)]
                inner = (
                    [e.time_s for e in other] if [e.name for e in other] == [OFF, STRIKE] else [np.nan] * 2
                )
                first_s, last_s = np.fmin(start_s, off_s), np.fmax(end_s, off_s)
                gone = any(x.side == side and first_s <= x.time_s <= last_s for x in excluded)
                strides.append(Stride(side, start_s, inner[0], inner[1], off_s, end_s, gone))
    return sorted(strides, key=lambda stride: stride.off_s)


def between(values: Floats, rate_hz: float, start_s: float, end_s: float, points: int = POINTS) -> Floats:
    """The values at evenly spaced instants from start to end; NaN if either is not known."""
    if not np.isfinite(end_s - start_s):
        return np.full((points, *values.shape[1:]), np.nan)
    place = np.clip(np.linspace(start_s, end_s, points) * rate_hz, 0, len(values) - 1)
    low = place.astype(int)
    share = (place - low).reshape(-1, *[1] * (values.ndim - 1))
    return values[low] * (1 - share) + values[np.ceil(place).astype(int)] * share
