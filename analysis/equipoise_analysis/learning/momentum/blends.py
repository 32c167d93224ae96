"""Simulated people who walk like a mixture of recorded ones.

With few people to learn from, a network learns to recognise them. Blends leave it nobody to recognise.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from equipoise_analysis.arrays import Floats
from equipoise_analysis.body.geometry import axes_from_up, to_local
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.imu.layout import RATE_HZ
from equipoise_analysis.learning.momentum.motions import Motion

_SHORTEST_STRIDE_S, _LONGEST_STRIDE_S, _EDGE_FRAMES = 0.6, 2.5, 4
#: How far the pose at a stride's two ends may differ, as a share of stature.
_MAX_SEAM = 0.025
_HARMONICS, _DONORS, _BLEND_FRAMES = np.arange(13), 4, 600
#: A walk is not blended with a run: their strides, in statures a second, differ by more than this.
_MAX_SPEED_GAP = 0.6
#: A stride's length against the amplitude by which one ankle leads the other.
_STRIDE_PER_LEAD = 2.25

#: Region → point → the point that it is measured from. "hips" is between the hips, and itself measured from
#: a point that travels evenly.
_REGIONS = {
    "legs": {"hips": "", "pelvis_back": "hips"}
    | {
        f"{side}_{point}": f"{side}_{start}" if start else "hips"
        for side in SIDES
        for point, start in {
            "hip": "", "asis": "", "knee": "hip", "thigh_side": "knee", "ankle": "knee",
            "ankle_lateral": "ankle", "heel": "ankle", "forefoot": "ankle", "toe": "ankle",
        }.items()
    },
    "trunk": {"c7": "hips"},
    "girdle": dict.fromkeys(("left_shoulder", "right_shoulder"), "c7"),
    "notch": {"jugular_notch": "c7"},
    "head": {"head": "c7"},
    **{
        side: {f"{side}_elbow": f"{side}_shoulder", f"{side}_wrist": f"{side}_elbow"}
        for side in SIDES
    },
    "hands": {f"{side}_thumb_side": f"{side}_wrist" for side in SIDES},
}  # fmt: skip
_FROM = {point: start for region in _REGIONS.values() for point, start in region.items()}


@dataclass(frozen=True)
class Cycle:
    """One straight stride as Fourier series, in statures, from when the left foot is furthest ahead."""

    motion: Motion
    period_s: float
    length: float
    #: For each point, shape (harmonics, 3).
    series: Mapping[str, np.ndarray]

    def mirrored(self) -> "Cycle":
        other = {"left": "right", "right": "left"}
        series = {
            "_".join(other.get(word, word) for word in name.split("_")): values
            * np.outer((-1.0) ** _HARMONICS, (1, -1, 1))
            for name, values in self.series.items()
        }
        return replace(self, series=series)


def cycle_of(motion: Motion) -> Cycle | None:
    """The stride that closes on itself best; None if none does, as in a turn."""
    hips = motion.body.midpoint("hip")
    points = {name: values / motion.height_m for name, values in {"hips": hips, **motion.body.points}.items()}
    if not (span := _closing_span(np.stack(list(points.values()), axis=1))):
        return None
    first, last = span
    left = (points["left_hip"] - points["right_hip"])[first:last].mean(axis=0)
    axes, phase = axes_from_up(np.array([0.0, 0, 1]), left), np.arange(last - first) / (last - first)
    series = {}
    for name, values in points.items():
        local = to_local(axes, values - points.get(_FROM[name], 0))
        closed = local[first:last] - np.outer(phase, local[last] - local[first])
        series[name] = (
            np.fft.rfft(closed, axis=0)[_HARMONICS] / len(phase) * np.where(_HARMONICS, 2, 1)[:, None]
        )
    lead: Any = sum(
        sign * series[f"{side}_{joint}"][1, 0]
        for side, sign in zip(SIDES, (1, -1), strict=True)
        for joint in ("knee", "ankle")
    )
    shift = np.exp(-1j * float(np.angle(lead)) * _HARMONICS)[:, None]
    # Taken from the legs' swing, as on a treadmill the body gets nowhere.
    length = _STRIDE_PER_LEAD * float(np.abs(lead))
    return Cycle(
        motion, len(phase) / RATE_HZ, length, {name: shift * values for name, values in series.items()}
    )


def _closing_span(stacked: Floats) -> tuple[int, int] | None:
    inner, shortest = stacked[_EDGE_FRAMES:-_EDGE_FRAMES][:1000], round(_SHORTEST_STRIDE_S * RATE_HZ)
    pose = (inner - inner[:, :1]).reshape(len(inner), -1)
    state = np.hstack([pose, 0.1 * RATE_HZ * np.array(np.gradient(pose, axis=0))])
    misfit = cdist(state, state) / np.sqrt(stacked.shape[1])
    lags = np.arange(shortest, min(len(state), round(_LONGEST_STRIDE_S * RATE_HZ)))
    by_lag = np.array([np.diagonal(misfit, lag).min() for lag in lags])
    if not len(lags) or by_lag.min() > _MAX_SEAM:
        return None
    # Two strides may close better than one.
    nearly = lags[by_lag <= min(2 * by_lag.min(), _MAX_SEAM)][0]
    lag = lags[np.where(lags < 1.4 * nearly, by_lag, np.inf).argmin()]
    first = int(np.diagonal(misfit, lag).argmin())
    if misfit[first, first + lag // 2] < 4 * misfit[first, first + lag]:
        return None
    return first + _EDGE_FRAMES, first + _EDGE_FRAMES + int(lag)


def blended(base: Cycle, cycles: Sequence[Cycle], rng: np.random.Generator) -> Motion:
    """Each region of the body takes a mixture of strides: the one that all share, or one of its own."""
    speed = base.length / base.period_s
    alike = [cycle for cycle in cycles if abs(cycle.length / cycle.period_s - speed) < _MAX_SPEED_GAP]
    shared, series = _mixture([base], alike, rng), dict[str, Any]()
    for region, names in _REGIONS.items():
        if not names.keys() <= base.series.keys():
            continue
        mixture = shared if region == "legs" or rng.random() < 0.5 else _mixture([], alike, rng)
        if region == "hands" or not all(names.keys() <= cycle.series.keys() for cycle, _ in mixture):
            mixture = _mixture(
                [],
                [c for c in alike if names.keys() <= c.series.keys()],
                rng,
                1 if region == "hands" else _DONORS,
            )
        series |= {name: sum(weight * cycle.series[name] for cycle, weight in mixture) for name in names}
    period_s = np.exp(sum(weight * np.log(cycle.period_s) for cycle, weight in shared))
    phase = np.arange(_BLEND_FRAMES) / RATE_HZ / np.clip(period_s, 0.8 * base.period_s, 1.25 * base.period_s)
    waves = np.exp(2j * np.pi * np.outer(phase, _HARMONICS))
    points = {"": np.outer(phase, (sum(weight * cycle.length for cycle, weight in shared), 0, 0))}
    for name, values in series.items():
        points[name] = points[_FROM[name]] + (waves @ values).real
    return base.motion.with_points(
        {name: points[name] * base.motion.height_m for name in base.motion.body.points}
    )


def _mixture(
    first: list[Cycle], cycles: Sequence[Cycle], rng: np.random.Generator, count: int = _DONORS
) -> list[tuple[Cycle, float]]:
    """The weights add up to 1, and their squares nearly so, which keeps the differences between people."""
    donors = [*first, *(cycles[at] for at in rng.integers(len(cycles), size=count - len(first)))]
    spread = rng.normal(size=count)
    spread -= spread.mean()
    weights = 1 / count + spread / (np.linalg.norm(spread) + 1e-9) * rng.uniform(0.4, 0.9)
    return [
        (c.mirrored() if rng.random() < 0.5 else c, float(w)) for c, w in zip(donors, weights, strict=True)
    ]
