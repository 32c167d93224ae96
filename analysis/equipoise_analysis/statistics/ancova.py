"""ANCOVA with checks of its assumptions, Box-Cox and Holm pairs (Bonora 2017)."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import optimize, special, stats

from equipoise_analysis.arrays import Floats
from equipoise_analysis.statistics.effects import Interval, holm
from equipoise_analysis.statistics.follow_ups import Pair, anovas
from equipoise_analysis.statistics.linear_model import LinearModel, Sample, dropped_rows, fit
from equipoise_analysis.statistics.manova import confounding

_NORMAL_SAMPLES = 1999


@dataclass(frozen=True)
class Checks:
    """The p-values of the tests of the residuals."""

    lilliefors: float
    #: None if the groups are too small for it.
    levene: float | None

    @property
    def fail(self) -> bool:
        return self.lilliefors < 0.05 or (self.levene is not None and self.levene < 0.05)


@dataclass(frozen=True)
class BoxCox:
    power: float
    #: Added first, so that all values are positive.
    shift: float
    checks: Checks


@dataclass(frozen=True)
class AncovaResult:
    n: int
    f: float
    df1: int
    df2: int
    p: float
    partial_eta_sq: float
    partial_eta_sq_ci: Interval
    #: Each group's n, mean and se. They and the pairs are in transformed units if `box_cox` is set.
    adjusted_means: dict[str, dict[str, float]]
    posthoc: list[Pair]
    #: Before any transformation.
    checks: Checks
    box_cox: BoxCox | None
    warnings: list[str]


def ancova(sample: Sample, transform: str = "auto", interaction: bool = False) -> AncovaResult:
    """Of the sample's one outcome. "auto" uses Box-Cox if a check fails."""
    complete = sample.complete()
    ((name, values),) = complete.outcomes.items()
    model, box_cox = fit(complete, interaction), None
    checks, warnings = (
        check_residuals(model.residuals[:, 0], complete),
        dropped_rows(len(sample.groups), len(values)),
    )
    if transform == "box-cox" or (transform == "auto" and checks.fail):
        shift = 0.0 if values.min() > 0 else float(0.01 * np.ptp(values) - values.min())
        power = _best_power(values + shift, model.design)
        model = fit(replace(complete, outcomes={name: special.boxcox(values + shift, power)}), interaction)
        box_cox = BoxCox(power, shift, check_residuals(model.residuals[:, 0], complete))
        warnings.append(
            f"The outcome was Box-Cox transformed (λ = {power:.2f}), so means and differences are in "
            "those units."
        )
    if (box_cox.checks if box_cox else checks).fail:
        warnings.append(
            "The residuals are not normal, or their variances differ. Consider the Kruskal-Wallis test."
        )
    warnings += [text for factor in complete.factors if (text := confounding(complete, factor))]
    (test,) = anovas(model, sample.group_name)
    means = {}
    for level in model.levels:
        mean, error = model.estimate(model.mean_weights(level))
        means[level] = {
            "n": list(complete.groups).count(level),
            "mean": float(mean[0]),
            "se": float(error[0]),
        }
    return AncovaResult(
        len(values),
        **vars(test),
        adjusted_means=means,
        posthoc=_holm_pairs(model),
        checks=checks,
        box_cox=box_cox,
        warnings=warnings,
    )


def check_residuals(residuals: Floats, sample: Sample) -> Checks:
    """Lilliefors's p is simulated. Levene's test is centred on the medians."""
    normal = stats.goodness_of_fit(
        stats.norm, residuals, statistic="ks", n_mc_samples=_NORMAL_SAMPLES, random_state=0
    )
    groups = [
        residuals[[group == level for group in sample.groups]]
        for level in sorted(map(str, set(sample.groups)))
    ]
    varies = any(np.ptp(np.abs(own - np.median(own))) > 1e-9 * residuals.std() for own in groups)
    return Checks(float(normal.pvalue), float(stats.levene(*groups).pvalue) if varies else None)


def _best_power(positive: Floats, design: Floats) -> float:
    """By the likelihood of the whole model, from −2 to 2."""
    scaled, basis = positive / stats.gmean(positive), np.linalg.qr(design)[0]

    def misfit(power: float) -> float:
        values = special.boxcox(scaled, power)
        return float(np.sum((values - basis @ (basis.T @ values)) ** 2))

    return round(float(optimize.minimize_scalar(misfit, bounds=(-2, 2)).x), 2)


def _holm_pairs(model: LinearModel) -> list[Pair]:
    """The intervals are Bonferroni's, since Holm's method has none."""
    names = list(combinations(model.levels, 2))
    differences, errors = np.array(
        [model.estimate(model.mean_weights(a) - model.mean_weights(b)) for a, b in names]
    )[..., 0].T
    margins = errors * stats.t.isf(0.025 / len(names), model.residual_df)
    p_values = holm(2 * stats.t.sf(np.abs(differences / errors), model.residual_df))
    rows = zip(names, differences.tolist(), margins.tolist(), p_values, strict=True)
    return [
        Pair(a, b, difference, difference - margin, difference + margin, p)
        for (a, b), difference, margin, p in rows
    ]
