"""MANOVA with follow-up ANOVAs and Tukey pairs (Benson 2016). Agrees with R's car and emmeans."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import linalg, stats

from equipoise_analysis.arrays import Floats
from equipoise_analysis.statistics.effects import Interval, eta_sq_interval
from equipoise_analysis.statistics.follow_ups import Anova, Pair, anovas, tukey_pairs
from equipoise_analysis.statistics.linear_model import LinearModel, Sample, dropped_rows, empty_cells, fit
from equipoise_analysis.statistics.permutation import pillai_p

#: Box's M is very sensitive, so it is judged at this level by convention.
_BOX_M_ALPHA = 0.001
_SMALL_SAMPLE = 60


@dataclass(frozen=True)
class MultivariateTest:
    """F, its degrees of freedom, p and partial η² are those of Pillai's trace."""

    pillai: float
    f: float
    df1: int
    df2: int
    p: float
    partial_eta_sq: float
    #: Approximate, as it rests on the approximate F.
    partial_eta_sq_ci: Interval
    wilks: float
    hotelling_lawley: float
    roy: float


@dataclass(frozen=True)
class BoxM:
    chi2: float
    df: int
    p: float


@dataclass(frozen=True)
class GroupSummary:
    n: int
    mean: Mapping[str, float]
    sd: Mapping[str, float]


@dataclass(frozen=True)
class ManovaResult:
    n: int
    terms: Mapping[str, MultivariateTest]
    #: None if a group's covariance matrix is singular.
    box_m: BoxM | None
    #: Of the group term, in a small sample.
    permutation_p: float | None
    anova: Mapping[str, Anova]
    posthoc: Mapping[str, list[Pair]]
    groups: Mapping[str, GroupSummary]
    warnings: list[str]


def manova(sample: Sample, interaction: bool = False) -> ManovaResult:
    """Type III tests. Participants who lack a value are dropped."""
    complete = sample.complete()
    model = fit(complete, interaction)
    names = list(complete.outcomes)
    outcomes = np.column_stack(list(complete.outcomes.values()))
    by_group = {level: outcomes[[group == level for group in complete.groups]] for level in model.levels}
    box = box_m(list(by_group.values()))
    return ManovaResult(
        n=len(outcomes),
        terms={term: multivariate_test(model, term) for term in model.terms},
        box_m=box,
        permutation_p=pillai_p(model.design, model.terms[sample.group_name], outcomes)
        if len(outcomes) <= _SMALL_SAMPLE
        else None,
        anova=dict(zip(names, anovas(model, sample.group_name), strict=True)),
        posthoc=dict(zip(names, tukey_pairs(model), strict=True)),
        groups={level: _summary(names, rows) for level, rows in by_group.items()},
        warnings=_warnings(complete, dropped_rows(len(sample.groups), len(outcomes)), box),
    )


def pillai_test(
    pillai: float, outcomes: int, term_df: int, residual_df: int
) -> tuple[float, int, int, float]:
    """F, its degrees of freedom and partial η² for a value of Pillai's trace."""
    s = min(outcomes, term_df)
    df1, df2 = outcomes * term_df, s * (residual_df - outcomes + s)
    return df2 / df1 * pillai / (s - pillai), df1, df2, pillai / s


def box_m(groups: list[Floats]) -> BoxM | None:
    """Box's test of equal covariance matrices, in its χ² form."""
    outcomes, count = groups[0].shape[1], len(groups)
    spread = np.vstack(groups).std(axis=0)
    centred = [(rows - rows.mean(axis=0)) / spread for rows in groups]
    if any(np.linalg.matrix_rank(rows, tol=1e-9) < outcomes for rows in centred):
        return None
    df = np.array([len(rows) - 1 for rows in groups])
    products = np.array([rows.T @ rows for rows in centred])
    pooled = np.linalg.slogdet(products.sum(axis=0) / df.sum())[1]
    m = df.sum() * pooled - df @ np.linalg.slogdet(products / df[:, None, None])[1]
    bias = (
        ((1 / df).sum() - 1 / df.sum())
        * (2 * outcomes**2 + 3 * outcomes - 1)
        / (6 * (outcomes + 1) * (count - 1))
    )
    chi2, chi2_df = max(float(m * (1 - bias)), 0.0), outcomes * (outcomes + 1) * (count - 1) // 2
    return BoxM(chi2, chi2_df, float(stats.chi2.sf(chi2, chi2_df)))


def multivariate_test(model: LinearModel, term: str) -> MultivariateTest:
    hypothesis, term_df = model.hypothesis(term)
    scale = np.outer(*[np.sqrt(np.diag(model.error))] * 2)
    roots = linalg.eigvalsh(hypothesis / scale, model.error / scale)[-term_df:].clip(0)
    pillai = float((roots / (1 + roots)).sum())
    f, df1, df2, eta_sq = pillai_test(pillai, len(scale), term_df, model.residual_df)
    p, wilks = float(stats.f.sf(f, df1, df2)), float(np.prod(1 / (1 + roots)))
    return MultivariateTest(
        pillai,
        f,
        df1,
        df2,
        p,
        eta_sq,
        eta_sq_interval(f, df1, df2),
        wilks,
        float(roots.sum()),
        float(roots.max()),
    )


def _summary(names: list[str], rows: Floats) -> GroupSummary:
    mean, sd = (
        dict(zip(names, values.tolist(), strict=True))
        for values in (rows.mean(axis=0), rows.std(axis=0, ddof=1))
    )
    return GroupSummary(len(rows), mean, sd)


def _warnings(sample: Sample, dropped: list[str], box: BoxM | None) -> list[str]:
    warnings = list(dropped)
    if box is None:
        warnings.append(
            "Box's M could not be computed: a group is too small or too uniform for so many outcomes."
        )
    elif box.p < _BOX_M_ALPHA:
        warnings.append(
            "The groups' covariance matrices differ (Box's M, p < 0.001). Pillai's trace bears this best, "
            "but take care if the groups differ in size."
        )
    return warnings + [text for factor in sample.factors if (text := confounding(sample, factor))]


def confounding(sample: Sample, factor: str) -> str | None:
    """A warning if the groups are spread unevenly over a factor's levels."""
    crossed = stats.contingency.crosstab(sample.groups, sample.factors[factor]).count
    if min(crossed.shape) < 2:
        return None
    if empty := empty_cells(sample, factor):
        detail = f"there are no participants for {', '.join(empty[:6])}"
    elif (p := stats.chi2_contingency(crossed).pvalue) < 0.05:
        detail = f"the groups are spread unevenly (χ² test, p = {p:.2g})"
    else:
        return None
    return f"{sample.group_name.capitalize()} and {factor} are confounded: {detail}."
