"""Correlation-based feature selection (Hall 1999), by greedy forward search, as Weka 3.6 does it."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from equipoise_analysis.arrays import Floats, Mask
from equipoise_analysis.learning.estimators.discretise import entropy_bits, mdl_cuts

#: Each feature's weight, its correlation with the target, and a function for one's with all features.
_Correlations = tuple[Floats, Floats, Callable[[int], Floats]]


class CorrelationSelector(SelectorMixin, BaseEstimator):
    """Adds features while that raises their correlation with the target more than that among themselves.

    For a numeric target Weka weighs each feature by its standard deviation, and so does this: standardise the
    features first for Hall's own formula. With `keep_one`, the best feature is kept even if none has merit.
    """

    def __init__(self, numeric_target: bool = False, keep_one: bool = True) -> None:
        self.numeric_target, self.keep_one = numeric_target, keep_one

    def fit(self, X: Any, y: Any) -> Self:
        X, y = validate_data(self, X, y, dtype=float, y_numeric=self.numeric_target)
        weights, relevance, correlations = _pearson(X, y) if self.numeric_target else _uncertainty(X, y)
        chosen, overlap, useful, spread = np.zeros(len(weights), dtype=bool), 0 * weights, 0.0, 0.0
        self.merit_ = 0.0
        while not chosen.all():
            numerators, squares = useful + weights * relevance, spread + weights * (weights + 2 * overlap)
            merits = np.where(chosen, -1, numerators / np.sqrt(squares))
            best = int(merits.argmax())
            if merits[best] <= self.merit_ * (1 + 1e-12):
                break
            chosen[best], useful, spread, self.merit_ = (
                True,
                numerators[best],
                squares[best],
                float(merits[best]),
            )
            overlap += weights[best] * correlations(best)
        if self.keep_one and not chosen.any():
            chosen[_pearson(X, np.unique(y, return_inverse=True)[1])[1].argmax()] = True
        self.support_ = chosen
        return self

    def _get_support_mask(self) -> Mask:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def _pearson(features: Floats, target: np.ndarray) -> _Correlations:
    table = np.column_stack([features, target]).astype(float)
    sd, varies = table.std(axis=0), np.ptp(table, axis=0) > 0
    scaled = np.where(varies, table - table.mean(axis=0), 0) / np.where(varies, sd, 1)
    matrix = np.abs(scaled.T @ scaled) / len(table)
    among = np.where(np.outer(varies, varies), matrix, 1)[:-1, :-1]
    return np.where(varies, sd, 1)[:-1], matrix[-1, :-1], lambda at: among[at]


def _uncertainty(features: Floats, target: np.ndarray) -> _Correlations:
    classes = np.unique(target, return_inverse=True)[1]
    cells = [np.searchsorted(mdl_cuts(column, classes), column) for column in features.T]
    bits = np.array([entropy_bits(np.bincount(own)) for own in cells])

    def symmetrical(other: np.ndarray) -> Floats:
        apart, size = bits + entropy_bits(np.bincount(other)), other.max() + 1
        together = np.array([entropy_bits(np.bincount(own * size + other)) for own in cells])
        return np.asarray(
            np.where(apart - together > 1e-9, 2 * (apart - together) / np.maximum(apart, 1e-12), 0)
        )

    def among(at: int) -> Floats:
        # Weka takes a feature that tells nothing of another as wholly redundant, which keeps it out.
        found = symmetrical(cells[at])
        return np.where(found > 0, found, 1)

    return np.ones(len(cells)), symmetrical(classes), among
