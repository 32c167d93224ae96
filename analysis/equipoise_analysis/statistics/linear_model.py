"""The linear model behind the group tests: sum-to-zero contrasts and type III hypotheses."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from equipoise_analysis.arrays import Floats
from equipoise_analysis.errors import DataError

#: A column that others explain up to this share of its size adds nothing. Tables are often rounded.
_COLLINEAR = 1e-5


@dataclass(frozen=True)
class Sample:
    """One entry for each participant, by column name. A missing value is NaN or None."""

    outcomes: Mapping[str, Floats]
    groups: Sequence[str | None]
    covariates: Mapping[str, Floats] = field(default_factory=dict)
    factors: Mapping[str, Sequence[str | None]] = field(default_factory=dict)
    group_name: str = "group"

    def complete(self) -> "Sample":
        """Without the participants who lack any value."""
        keep = np.ones(len(self.groups), dtype=bool)
        for numbers in (*self.outcomes.values(), *self.covariates.values()):
            keep &= np.isfinite(numbers)
        for labels in (self.groups, *self.factors.values()):
            keep &= np.array([label is not None for label in labels], dtype=bool)
        rows = np.flatnonzero(keep).tolist()
        return Sample(
            {name: values[rows] for name, values in self.outcomes.items()},
            [self.groups[row] for row in rows],
            {name: values[rows] for name, values in self.covariates.items()},
            {name: [labels[row] for row in rows] for name, labels in self.factors.items()},
            self.group_name,
        )


@dataclass(frozen=True)
class LinearModel:
    levels: tuple[str, ...]
    #: For each term, its columns of the design.
    terms: Mapping[str, slice]
    #: Shape (design columns, outcomes).
    coefficients: Floats
    #: (XᵀX)⁻¹.
    unscaled_covariance: Floats
    residuals: Floats
    residual_df: int
    design: Floats

    @property
    def error(self) -> Floats:
        return self.residuals.T @ self.residuals

    def hypothesis(self, term: str) -> tuple[Floats, int]:
        """The term's type III sums of squares and products, and its degrees of freedom."""
        columns = self.terms[term]
        effect = self.coefficients[columns]
        return effect.T @ np.linalg.solve(self.unscaled_covariance[columns, columns], effect), len(effect)

    def mean_weights(self, level: str) -> Floats:
        """Weights that give a group's mean at the covariates' means, with factor levels counted equally."""
        weights = np.zeros(len(self.coefficients))
        weights[0] = 1
        weights[1 : len(self.levels)] = _contrasts([level], self.levels)[0]
        return weights

    def estimate(self, weights: Floats) -> tuple[Floats, Floats]:
        """A weighted sum of the coefficients for each outcome, and its standard error."""
        variance = np.diag(self.error) / self.residual_df
        return weights @ self.coefficients, np.sqrt(variance * (weights @ self.unscaled_covariance @ weights))


def design_of(sample: Sample, interaction: bool = False) -> tuple[Floats, dict[str, slice], tuple[str, ...]]:
    """The design, each term's columns in it, and the groups."""
    _check_names(sample, interaction)
    levels = group_levels(sample)
    blocks = {sample.group_name: _contrasts(sample.groups, levels)}
    for name, values in sample.covariates.items():
        require_variation(name, values)
        blocks[name] = ((values - values.mean()) / values.std())[:, None]
    for name, labels in sample.factors.items():
        if len(set(labels)) < 2:
            raise DataError(f"Everyone has the same {name}, so it cannot be a factor. Leave it out.")
        blocks[name] = _contrasts(labels, sorted(map(str, set(labels))))
    for name in sample.factors if interaction else ():
        _require_full_cells(sample, name)
        product = blocks[sample.group_name][:, :, None] * blocks[name][:, None, :]
        blocks[f"{sample.group_name}:{name}"] = product.reshape(len(product), -1)

    design, terms = np.ones((len(sample.groups), 1)), {}
    needed = 1 + sum(block.shape[1] for block in blocks.values()) + max(len(sample.outcomes), 1)
    if len(design) < needed:
        raise DataError(
            f"There are too few participants: {len(design)} have all values, and this model with "
            f"{max(len(sample.outcomes), 1)} outcomes needs at least {needed}. Choose fewer outcomes or "
            "terms."
        )
    for name, block in blocks.items():
        terms[name] = slice(design.shape[1], design.shape[1] + block.shape[1])
        design = np.hstack([design, block])
        if np.linalg.matrix_rank(design, rtol=1e-8) < design.shape[1]:
            raise DataError(
                f"The effect of {name} cannot be separated from {' and '.join(list(terms)[:-1])}: "
                f"the one follows from the other in these data. Leave {name} out."
            )
    return design, terms, levels


def fit(sample: Sample, interaction: bool = False) -> LinearModel:
    """Fit a complete sample, or say why it cannot be done."""
    if not sample.outcomes:
        raise DataError("Choose at least one outcome.")
    design, terms, levels = design_of(sample, interaction)
    for name, values in sample.outcomes.items():
        require_variation(name, values)
    outcomes = np.column_stack(list(sample.outcomes.values()))
    solver = np.linalg.pinv(design)
    coefficients = solver @ outcomes
    residuals = outcomes - design @ coefficients
    require_independent(list(sample.outcomes), outcomes, residuals)
    return LinearModel(
        levels, terms, coefficients, solver @ solver.T, residuals, len(design) - design.shape[1], design
    )


def dropped_rows(before: int, after: int) -> list[str]:
    return [f"Rows left out because they lack a value: {before - after}."] * (before > after)


def complete_rows(columns: Mapping[str, Floats], least: int) -> tuple[Floats, list[str]]:
    """Shape (participants with every value, columns), and a warning about the others."""
    values = np.column_stack(list(columns.values()))
    kept = values[np.isfinite(values).all(axis=1)]
    if len(kept) < least:
        raise DataError(
            f"There are too few participants: {len(kept)} have all values, and this needs at least {least}."
        )
    return kept, dropped_rows(len(values), len(kept))


def empty_cells(sample: Sample, factor: str) -> list[str]:
    """The pairings of a group and a factor's level in which there is nobody."""
    present = set(zip(sample.groups, sample.factors[factor], strict=True))
    groups, levels = (sorted(map(str, set(labels))) for labels in (sample.groups, sample.factors[factor]))
    return [f"{group} at {level}" for group in groups for level in levels if (group, level) not in present]


def _contrasts(labels: Sequence[str | None], levels: Sequence[str]) -> Floats:
    dummies = (np.array(labels, dtype=object)[:, None] == np.array(levels, dtype=object)).astype(float)
    return dummies[:, :-1] - dummies[:, -1:]


def _check_names(sample: Sample, interaction: bool) -> None:
    names = Counter([sample.group_name, *sample.outcomes, *sample.covariates, *sample.factors])
    if twice := [name for name, count in names.items() if count > 1]:
        raise DataError(f"{twice[0]} has two roles in the model. Keep one.")
    if interaction and not sample.factors:
        raise DataError("An interaction needs a factor, such as the site.")


def group_levels(sample: Sample) -> tuple[str, ...]:
    counts = Counter(map(str, sample.groups))
    if len(counts) < 2:
        found = f"only “{next(iter(counts))}” has" if counts else "none has"
        raise DataError(f"A comparison needs two groups, and {found} participants with all the values.")
    if single := sorted(level for level, count in counts.items() if count < 2):
        raise DataError(
            f"Each group needs at least two participants with all the values, and there is only one in: "
            f"{', '.join(single[:8])}. Add participants or leave the group out."
        )
    return tuple(sorted(counts))


def _require_full_cells(sample: Sample, factor: str) -> None:
    if empty := empty_cells(sample, factor):
        raise DataError(
            f"The interaction of {sample.group_name} and {factor} needs participants in every pairing, and "
            f"there are none for {', '.join(empty[:6])}. Run it without the interaction."
        )


def require_variation(name: str, values: Floats) -> None:
    if np.ptp(values) <= 1e-12 * np.abs(values).max():
        raise DataError(f"{name} is constant: everyone has the same value. Leave it out.")


def require_independent(names: list[str], outcomes: Floats, residuals: Floats) -> None:
    spread = np.linalg.norm(residuals, axis=0)
    explained = spread < _COLLINEAR * np.linalg.norm(outcomes - outcomes.mean(axis=0), axis=0)
    if explained.any():
        raise DataError(
            f"{names[explained.argmax()]} is constant within the groups, or follows exactly from the model's "
            "terms. Leave it out."
        )
    _, singular, directions = np.linalg.svd(residuals / spread, full_matrices=False)
    if singular[-1] < _COLLINEAR * 10:
        involved = [name for name, weight in zip(names, directions[-1], strict=True) if abs(weight) > 1e-3]
        raise DataError(
            f"These outcomes are collinear, as one follows from the others: {', '.join(involved)}. "
            "Leave one of them out."
        )
