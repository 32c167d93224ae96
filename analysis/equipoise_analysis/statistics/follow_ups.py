"""Univariate tests on a fitted model: an ANOVA for each outcome and Tukey's pairs."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import optimize, stats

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


def _critical_t(groups: int, df: float) -> float:
    """Tukey's lies between Student's and Bonferroni's. SciPy's own search starts from much further off."""
    student, bonferroni = stats.t.isf([0.025, 0.05 / (groups * (groups - 1))], df)
    if groups == 2:
        return float(student)
    return optimize.brentq(
        lambda t: np.log(stats.studentized_range.sf(t * 2**0.5, groups, df) / 0.05),
        student,
        bonferroni,
        xtol=1e-10,
    )


def tukey_pairs(model: LinearModel) -> list[list[Pair]]:
    """For each outcome, all pairs of adjusted group means (Tukey-Kramer, as R's emmeans)."""
    groups, df = len(model.levels), model.residual_df
    critical = _critical_t(groups, df)
    pairs: list[list[Pair]] = [[] for _ in model.error]
    for a, b in combinations(model.levels, 2):
        differences, errors = model.estimate(model.mean_weights(a) - model.mean_weights(b))
        t = np.abs(differences) / errors
        single = 2 * stats.t.sf(t, df)
        family = single if groups == 2 else stats.studentized_range.sf(t * 2**0.5, groups, df)
        # The range's tail is integrated numerically and fails below 1e-11; these bounds hold always.
        family = np.clip(family, single, np.minimum(single * groups * (groups - 1) / 2, 1))
        for found, difference, margin, p in zip(pairs, differences, critical * errors, family, strict=True):
            found.append(
                Pair(
                    a, b, float(difference), float(difference - margin), float(difference + margin), float(p)
                )
            )
    return pairs
