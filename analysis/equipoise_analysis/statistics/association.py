"""How measures of the same people go together: correlations, paired tests and agreement."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import stats

from equipoise_analysis.arrays import Floats
from equipoise_analysis.errors import DataError
from equipoise_analysis.statistics.effects import Z_95, Effect, correlation_interval, holm
from equipoise_analysis.statistics.linear_model import complete_rows, require_variation


@dataclass(frozen=True)
class Correlation:
    a: str
    b: str
    method: str
    r: Effect
    p: float
    #: Over all pairs, within the method.
    p_holm: float


@dataclass(frozen=True)
class CorrelationResult:
    n: int
    pairs: list[Correlation]
    warnings: list[str]


@dataclass(frozen=True)
class PairedResult:
    n: int
    #: Of the two columns, in their order.
    means: list[float]
    sds: list[float]
    #: The second less the first.
    difference: Effect
    #: That difference ÷ its SD.
    d_z: Effect
    t: float
    df: int
    p: float
    wilcoxon_p: float
    shapiro_p: float
    warnings: list[str]


@dataclass(frozen=True)
class AgreementResult:
    n: int
    #: The first less the second, and its 95 % limits of agreement.
    bias: Effect
    lower_limit: Effect
    upper_limit: Effect
    r: Effect
    #: Whether the difference grows with the mean; None if that is constant.
    trend_p: float | None
    warnings: list[str]


def correlations(columns: Mapping[str, Floats]) -> CorrelationResult:
    values, warnings = complete_rows(columns, 4)
    if len(columns) < 2:
        raise DataError("A correlation needs at least two measures.")
    named, pairs = dict(zip(columns, values.T, strict=True)), []
    for name, column in named.items():
        require_variation(name, column)
    for method, test in (("Pearson", stats.pearsonr), ("Spearman", stats.spearmanr)):
        found = {(a, b): test(named[a], named[b]) for a, b in combinations(named, 2)}
        for ((a, b), (r, p)), corrected in zip(
            found.items(), holm([p for _, p in found.values()]), strict=True
        ):
            effect = Effect(float(r), *correlation_interval(r, len(values), method == "Spearman"))
            pairs.append(Correlation(a, b, method, effect, float(p), corrected))
    return CorrelationResult(len(values), pairs, warnings)


def paired(columns: Mapping[str, Floats]) -> PairedResult:
    values, warnings = _two(columns)
    change, n = values[:, 1] - values[:, 0], len(values)
    test, d_z = stats.ttest_1samp(change, 0), float(change.mean() / change.std(ddof=1))
    margin, shapiro_p = Z_95 * (1 / n + d_z**2 / (2 * n)) ** 0.5, float(stats.shapiro(change[:5000]).pvalue)
    warnings += ["The differences are not normal. Prefer Wilcoxon's p."] * (shapiro_p < 0.05)
    return PairedResult(
        n,
        values.mean(axis=0).tolist(),
        values.std(axis=0, ddof=1).tolist(),
        _with_margin(change.mean(), stats.sem(change), n),
        Effect(d_z, d_z - margin, d_z + margin),
        float(test.statistic),
        n - 1,
        float(test.pvalue),
        float(stats.wilcoxon(change, correction=True, method="approx").pvalue),
        shapiro_p,
        warnings,
    )


def bland_altman(columns: Mapping[str, Floats]) -> AgreementResult:
    values, warnings = _two(columns)
    difference, mean, n = values[:, 0] - values[:, 1], values.mean(axis=1), len(values)
    bias, sd = difference.mean(), difference.std(ddof=1)
    limit_error = sd * np.sqrt(1 / n + Z_95**2 / (2 * (n - 1)))
    lower, upper = (_with_margin(bias + sign * Z_95 * sd, limit_error, n) for sign in (-1, 1))
    trend_p = float(stats.pearsonr(mean, difference).pvalue) if np.ptp(mean) > 1e-9 * sd else None
    warnings += ["The difference changes with the size, so these limits do not hold everywhere."] * (
        trend_p is not None and trend_p < 0.05
    )
    r = correlations(dict(zip(columns, values.T, strict=True))).pairs[0].r
    return AgreementResult(n, _with_margin(bias, sd / np.sqrt(n), n), lower, upper, r, trend_p, warnings)


def _two(columns: Mapping[str, Floats]) -> tuple[Floats, list[str]]:
    if len(columns) != 2:
        raise DataError("This test needs two different measures.")
    values, warnings = complete_rows(columns, 4)
    if np.ptp(values[:, 1] - values[:, 0]) <= 1e-12 * np.abs(values).max():
        raise DataError(
            "The difference is constant: it is the same for everyone, so there is nothing to test."
        )
    return values, warnings


def _with_margin(value: float, error: float, n: int) -> Effect:
    margin = float(error * stats.t.isf(0.025, n - 1))
    return Effect(float(value), float(value) - margin, float(value) + margin)
