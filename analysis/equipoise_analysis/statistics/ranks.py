"""The Kruskal-Wallis test with Holm-corrected rank-sum pairs, for ordinal scores."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import stats

from equipoise_analysis.arrays import Floats
from equipoise_analysis.statistics.effects import Z_95, Effect, holm
from equipoise_analysis.statistics.linear_model import Sample, dropped_rows, group_levels, require_variation


@dataclass(frozen=True)
class RankPair:
    a: str
    b: str
    #: Cliff's δ: how much more often a is above b than below it.
    delta: Effect
    p: float


@dataclass(frozen=True)
class KruskalResult:
    n: int
    h: float
    df: int
    p: float
    #: Each group's n, median, q1 and q3.
    groups: dict[str, dict[str, float]]
    posthoc: list[RankPair]
    warnings: list[str]


def kruskal(sample: Sample) -> KruskalResult:
    complete = sample.complete()
    ((name, values),) = complete.outcomes.items()
    groups = {
        level: values[[group == level for group in complete.groups]] for level in group_levels(complete)
    }
    require_variation(name, values)
    test, names = stats.kruskal(*groups.values()), list(combinations(groups, 2))
    p_values = holm([_rank_sum_p(groups[a], groups[b]) for a, b in names])
    summaries = {
        level: {
            "n": len(own),
            **dict(zip(("q1", "median", "q3"), np.percentile(own, [25, 50, 75]).tolist(), strict=True)),
        }
        for level, own in groups.items()
    }
    pairs = [
        RankPair(a, b, _cliffs_delta(groups[a], groups[b]), p)
        for (a, b), p in zip(names, p_values, strict=True)
    ]
    warnings = dropped_rows(len(sample.groups), len(values))
    warnings += ["A group has fewer than five people, so the p-values are rough."] * (
        min(map(len, groups.values())) < 5
    )
    return KruskalResult(
        len(values), float(test.statistic), len(groups) - 1, float(test.pvalue), summaries, pairs, warnings
    )


def _rank_sum_p(a: Floats, b: Floats) -> float:
    return float(stats.mannwhitneyu(a, b, method="asymptotic").pvalue) if np.ptp(np.r_[a, b]) else 1.0


def _cliffs_delta(a: Floats, b: Floats) -> Effect:
    """With the asymmetric interval of Cliff (1996)."""
    dominance = np.sign(a[:, None] - b)
    delta, size = float(dominance.mean()), dominance.size
    if abs(delta) == 1:
        bound = (min(len(a), len(b)) - Z_95**2) / (min(len(a), len(b)) + Z_95**2)
        return Effect(delta, *sorted((delta, delta * bound)))
    variance = (len(b) - 1) * dominance.mean(axis=1).var(ddof=1) + (len(a) - 1) * dominance.mean(axis=0).var(
        ddof=1
    )
    variance = max((variance + dominance.var(ddof=1)) / size, (1 - delta**2) / (size - 1))
    centre, scale = delta - delta**3, 1 - delta**2 + Z_95**2 * variance
    margin = Z_95 * np.sqrt(variance * ((1 - delta**2) ** 2 + Z_95**2 * variance))
    return Effect(delta, max(float((centre - margin) / scale), -1), min(float((centre + margin) / scale), 1))
