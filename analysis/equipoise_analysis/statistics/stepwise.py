"""Stepwise regression as SPSS does it (Benson 2016): enter at p < 0.05, remove at p > 0.10."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import stats

from equipoise_analysis.arrays import Floats
from equipoise_analysis.errors import DataError
from equipoise_analysis.statistics.linear_model import complete_rows, require_variation

_ENTER, _REMOVE, _HIGH_VIF, _LARGEST_VIF = 0.05, 0.10, 5, 1e4


@dataclass(frozen=True)
class Predictor:
    #: Standardised, with its 95 % interval.
    beta: float
    ci_low: float
    ci_high: float
    p: float
    vif: float


@dataclass(frozen=True)
class StepwiseResult:
    n: int
    r2: float
    adjusted_r2: float
    predictors: dict[str, Predictor]
    warnings: list[str]


def stepwise(outcome: str, columns: Mapping[str, Floats]) -> StepwiseResult:
    """All the other columns are candidates."""
    values, warnings = complete_rows(columns, 5)
    names, n = list(columns), len(values)
    if len(names) < 2:
        raise DataError("Choose at least one predictor besides the outcome.")
    for name, column in zip(names, values.T, strict=True):
        require_variation(name, column)
    correlation, target = np.atleast_2d(np.corrcoef(values.T)), names.index(outcome)

    def fit(chosen: list[int]) -> tuple[list[Predictor], float]:
        inner = correlation[np.ix_(chosen, chosen)]
        if not chosen or np.linalg.eigvalsh(inner)[0] < 1 / _LARGEST_VIF:
            return [], 0.0
        inverse, df = np.linalg.inv(inner), n - len(chosen) - 1
        betas = inverse @ correlation[chosen, target]
        r2 = float(betas @ correlation[chosen, target])
        if r2 > 1 - 1e-10:
            raise DataError(
                f"{outcome} is collinear with {', '.join(names[at] for at in chosen)}: it follows "
                "exactly from them."
            )
        errors = np.sqrt((1 - r2) / df * np.diag(inverse))
        margins, p_values = errors * stats.t.isf(0.025, df), 2 * stats.t.sf(np.abs(betas / errors), df)
        return [
            Predictor(*row)
            for row in np.column_stack(
                [betas, betas - margins, betas + margins, p_values, np.diag(inverse)]
            ).tolist()
        ], r2

    chosen: list[int] = []
    visited: set[frozenset[int]] = set()
    while frozenset(chosen) not in visited:
        visited.add(frozenset(chosen))
        p_values = [predictor.p for predictor in fit(chosen)[0]]
        if max(p_values, default=0) > _REMOVE:
            chosen.pop(int(np.argmax(p_values)))
        elif len(chosen) < n - 3:
            tried = {at: fit([*chosen, at]) for at in range(len(names)) if at not in (target, *chosen)}
            gains = {at: r2 for at, (found, r2) in tried.items() if found and found[-1].p < _ENTER}
            chosen += [max(gains, key=gains.__getitem__)] if gains else []
    found, r2 = fit(chosen)
    predictors = {names[at]: predictor for at, predictor in zip(chosen, found, strict=True)}
    warnings += [
        f"{name} has a VIF of {_HIGH_VIF} or more, so its β is unstable."
        for name, p in predictors.items()
        if p.vif >= _HIGH_VIF
    ]
    warnings.append(
        "The predictors were chosen on these data, so their p-values and intervals are too hopeful."
        if chosen
        else "No predictor reached p < 0.05."
    )
    return StepwiseResult(n, r2, 1 - (1 - r2) * (n - 1) / (n - len(chosen) - 1), predictors, warnings)
