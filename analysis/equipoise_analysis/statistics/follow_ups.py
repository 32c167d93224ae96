"""Univariate tests on a fitted model: an ANOVA for each outcome and Tukey's pairs."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import stats

from equipoise_analysis.statistics import studentized_range
from equipoise_analysis.statistics.effects import Interval, eta_sq_interval
from equipoise_analysis.statistics.linear_model import LinearModel


@dataclass(frozen=True)
class Anova:
    f: float
    df1: int
    df2: int
    p: float
    partial_eta_sq: float
    partial_eta_sq_ci: Interval


@dataclass(frozen=True)
class Pair:
    a: str
    b: str
    #: a − b, with its simultaneous 95 % confidence interval.
    difference: float
    ci_low: float
    ci_high: float
    p: float


def anovas(model: LinearModel, term: str) -> list[Anova]:
    hypothesis, df1 = model.hypothesis(term)
    results = []
    for effect, error in zip(np.diag(hypothesis).tolist(), np.diag(model.error).tolist(), strict=True):
        f = (effect / df1) / (error / model.residual_df)
        p = float(stats.f.sf(f, df1, model.residual_df))
        results.append(
            Anova(
                f,
                df1,
                model.residual_df,
                p,
                effect / (effect + error),
                eta_sq_interval(f, df1, model.residual_df),
            )
        )
    return results


def tukey_pairs(model: LinearModel) -> list[list[Pair]]:
    """For each outcome, all pairs of adjusted group means (Tukey-Kramer, as R's emmeans)."""
    groups, df = len(model.levels), model.residual_df
    critical = studentized_range.critical_t(groups, df)
    pairs: list[list[Pair]] = [[] for _ in model.error]
    for a, b in combinations(model.levels, 2):
        differences, errors = model.estimate(model.mean_weights(a) - model.mean_weights(b))
        family = [studentized_range.tail(q, groups, df) for q in np.abs(differences) / errors * 2**0.5]
        for found, difference, margin, p in zip(pairs, differences, critical * errors, family, strict=True):
            found.append(
                Pair(a, b, float(difference), float(difference - margin), float(difference + margin), p)
            )
    return pairs
