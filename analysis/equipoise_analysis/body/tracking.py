"""Rebuild hidden or removed markers from the other markers of their segment."""

from collections.abc import Mapping, Sequence

import numpy as np

from equipoise_analysis.arrays import Floats, Mask, Rotations, Vectors, seen
from equipoise_analysis.body.geometry import carry, to_lab, to_local
from equipoise_analysis.body.markers import BodyMarkers, segment_of
from equipoise_analysis.signals.gaps import fill_short_gaps, hold_across_gaps, spans

#: An optional point is used if it is seen in this share of the frames that need it.
_USEFUL_SHARE = 0.5


class Tracker:
    """The points of one trial while its skeleton is worked out. A point that is absent reads as NaN."""

    def __init__(self, markers: BodyMarkers, static_pose: Mapping[str, Vectors]) -> None:
        self.measured = {name: fill_short_gaps(v, markers.rate_hz) for name, v in markers.points.items()}
        self.points = dict(self.measured)
        #: For each point that was rebuilt, the frames in which it was.
        self.rebuilt: dict[str, Mask] = {}
        self._static = static_pose
        self._absent = np.full((markers.frames, 3), np.nan)

    def __getitem__(self, name: str) -> Vectors:
        return self.points.get(name, self._absent)

    def __setitem__(self, name: str, values: Vectors) -> None:
        self.points[name] = values

    def discard(self, name: str) -> None:
        self.measured.pop(name, None)
        self.points.pop(name, None)

    def midpoint(self, *names: str) -> Vectors:
        return np.mean([self[name] for name in names], axis=0)

    def rebuild(
        self, name: str, *segments: str, helper: str | None = None, anchor: str | None = None
    ) -> None:
        """Fill a landmark's gaps from its segment's markers and, where they are too few, a helping joint.

        A landmark at a joint has two segments. Their estimates are averaged, as skin moves differently
        on each. The helper belongs to the first.
        """
        before = self[name]
        if seen(before).all() or not (seen(before).any() or name in self._static):
            return
        estimates = [self._estimate(name, segments[0], helper, anchor)]
        estimates += [self._estimate(name, segment, None, anchor) for segment in segments[1:]]
        count = np.isfinite(estimates).sum(axis=0)
        self[name] = np.nansum(estimates, axis=0) / np.where(count, count, np.nan)
        if (gained := seen(self[name]) & ~seen(before)).any():
            self.rebuilt[name] = gained

    def in_static(self, name: str) -> Vectors:
        return self._static.get(name, self._absent[:1])

    def carried(self, name: str, segment: str, helper: str) -> Vectors:
        """Where a landmark of the static trial would be if it moved with this segment alone."""
        donors = [other for other in self.measured if other != name and segment_of(other) == segment]
        return self._from_static(name, [*donors, helper], None) if name in self._static else self._absent

    def _estimate(self, name: str, segment: str, helper: str | None, anchor: str | None) -> Vectors:
        values = self[name]
        donors = [other for other in self.measured if other != name and segment_of(other) == segment]
        for group in (donors, [*donors, helper]) if helper else (donors,):
            values = (
                self._bridged(values, group) if seen(values).any() else self._from_static(name, group, anchor)
            )
        return values

    def _from_static(self, name: str, group: Sequence[str], anchor: str | None) -> Vectors:
        donors = [donor for donor in group if donor in self._static]
        if len(donors) < 3:
            return self._absent
        shape = np.concatenate([self._static[donor] for donor in donors])
        moving = np.stack([self[donor] for donor in donors], axis=1)
        return carry(self._static[name][0], shape, moving, donors.index(anchor) if anchor in donors else None)

    def _bridged(self, values: Vectors, group: Sequence[str]) -> Vectors:
        """Carry the point into each gap from both ends, and blend the two so that neither end jumps."""
        values = values.copy()
        if len(group) < 3:
            return values
        moving = np.stack([self[donor] for donor in group], axis=1)
        for gap in spans(~seen(values)):
            share = np.linspace(0, 1, gap.stop - gap.start + 2)[1:-1, None]
            total, weight = np.zeros_like(values[gap]), np.zeros_like(share)
            for end, nearness in ((gap.start - 1, 1 - share), (gap.stop, share)):
                if 0 <= end < len(values) and (visible := np.isfinite(moving[end, :, 0])).sum() >= 3:
                    estimate = carry(values[end], moving[end, visible], moving[gap][:, visible])
                    total += nearness * np.nan_to_num(estimate)
                    weight += nearness * np.isfinite(estimate[:, :1])
            values[gap] = total / np.where(weight > 0, weight, np.nan)
        return values


def useful(point: Vectors, needed_by: Vectors) -> bool:
    """Whether an optional point is seen often enough to be used for the whole trial."""
    needed = seen(needed_by)
    return bool(needed.any() and seen(point)[needed].mean() >= _USEFUL_SHARE)


def best_seen(*options: Vectors) -> Vectors:
    """The first option that is seen nearly as often as any."""
    counts = [seen(option).sum() for option in options]
    return next(option for option, count in zip(options, counts, strict=True) if count >= 0.98 * max(counts))


def follow(point: Vectors, anchor: Vectors, axes: Rotations) -> Vectors:
    """Where the point is hidden, keep it at its last place relative to an anchor, in the given axes."""
    hidden = ~seen(point)
    offset: Floats = to_local(axes, point - anchor)
    if not hidden.any() or not seen(offset).any():
        return point
    return np.where(hidden[:, None], anchor + to_lab(axes, hold_across_gaps(offset)), point)
