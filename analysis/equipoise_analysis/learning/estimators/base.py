"""What our own classifiers share: their fitted state is the arrays that a stored model holds."""

from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from equipoise_analysis.ankle.predictors import PREDICTORS, Arrays
from equipoise_analysis.arrays import Floats


class ArrayClassifier(ClassifierMixin, BaseEstimator):
    #: A key of PREDICTORS.
    predictor: ClassVar[str]

    def fit(self, X: Any, y: Any) -> Self:
        X, y = validate_data(self, X, y, dtype=float)
        check_classification_targets(y)
        self.classes_, classes = np.unique(y, return_inverse=True)
        self.arrays_ = self._learn(X, classes)
        return self

    def predict_proba(self, X: Any) -> Floats:
        check_is_fitted(self)
        return PREDICTORS[self.predictor](self.arrays_, validate_data(self, X, dtype=float, reset=False))

    def predict(self, X: Any) -> np.ndarray:
        chosen = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[chosen])

    def _learn(self, features: Floats, classes: np.ndarray) -> Arrays:
        raise NotImplementedError
