"""Class each obstacle crossing from the markers on the obstacle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from equipoise_analysis.arrays import Floats, seen
from equipoise_analysis.body.geometry import unit
from equipoise_analysis.body.markers import segment_of
from equipoise_analysis.body.skeleton import Skeleton
from equipoise_analysis.gait.strides import Stride, between
from equipoise_analysis.signals.gaps import fill_short_gaps, hold_across_gaps, spans

#: An obstacle that moves forward over the belt by this much was kicked.
_KICKED_M = 0.03
#: Markers that span less than Benson's block, 20 by 16 cm, are taken to lie in the middle of one.
_BLOCK_M, _SPANNED_M = np.array([0.20, 0.16]), 0.08
_HALF_FOOT_WIDTH_M = 0.02


@dataclass(frozen=True)
class Crossing:
    side: str
    #: When the foot left the ground.
    time_s: float
    #: "trip", "step_on" or "clear".
    outcome: str
    #: From the toe to the obstacle's near edge, at that instant.
    toe_distance_m: float


def find_crossings(skeleton: Skeleton, strides: Sequence[Stride], belt_m_s: Floats) -> list[Crossing]:
    """A crossing is a swing that reaches an obstacle in the foot's path. One that was touched counts once."""
    rate_hz = skeleton.rate_hz
    markers = [
        fill_short_gaps(v, rate_hz)
        for name, v in skeleton.markers.points.items()
        if segment_of(name) == "obstacle"
    ]
    travelled = np.outer(np.arange(skeleton.markers.frames) / rate_hz, belt_m_s)
    crossings = []
    for span in spans(np.any([seen(values) for values in markers], axis=0)) if markers else ():
        shown = [
            hold_across_gaps((values - travelled)[span])
            for values in markers
            if seen(values[span]).mean() > 0.5
        ]
        start_s = span.start / rate_hz
        for stride in strides if shown else ():
            if start_s <= stride.off_s < span.stop / rate_hz and np.isfinite(stride.end_s):
                heel, toe = (
                    between(
                        skeleton.points[f"{stride.side}_{name}"] - travelled,
                        rate_hz,
                        stride.off_s,
                        stride.end_s,
                        2,
                    )
                    for name in ("heel", "toe")
                )
                obstacle = between(
                    np.stack(shown, axis=1), rate_hz, stride.off_s - start_s, stride.end_s - start_s, 2
                )
                if crossing := _classify(stride, heel, toe, obstacle):
                    crossings += [] if stride.excluded else [crossing]
                    if crossing.outcome != "clear":
                        break
    return crossings


def _classify(stride: Stride, heel: Floats, toe: Floats, obstacle: Floats) -> Crossing | None:
    """Each argument has two rows: at foot off and at foot strike."""
    forward = unit((toe[1] - toe[0]) * (1, 1, 0))
    axes = np.stack([forward, np.cross([0, 0, 1], forward)], axis=1)
    heel, toe, obstacle = ((values - toe[0]) @ axes for values in (heel, toe, obstacle))
    low, high = obstacle[0].min(axis=0), obstacle[0].max(axis=0)
    margin = np.where(high - low < _SPANNED_M, _BLOCK_M / 2, 0) + np.array([0, _HALF_FOOT_WIDTH_M])
    (near, right), (far, left) = low - margin, high + margin
    if not (right <= 0 <= left and far > 0 and near < toe[1, 0]):
        return None
    if (obstacle[1] - obstacle[0])[:, 0].mean() > _KICKED_M:
        outcome = "trip"
    else:
        outcome = "step_on" if heel[1, 0] < far else "clear"
    return Crossing(stride.side, stride.off_s, outcome, float(near))
