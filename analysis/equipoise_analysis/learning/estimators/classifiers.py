"""Benson's eight classifiers, with Weka 3.6's default settings, and their arrays for storing."""

from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler

from equipoise_analysis.ankle.predictors import Arrays
from equipoise_analysis.arrays import Floats
from equipoise_analysis.learning.estimators.base import ArrayClassifier
from equipoise_analysis.learning.estimators.rules import DecisionTable, OneRule
from equipoise_analysis.learning.estimators.trees import C45, BestFirstTree, tree_arrays


def classifier(name: str, features: int, seed: int = 0) -> Any:
    """An unfitted one for so many features, by its key in `kinds.CLASSIFIERS`."""
    match name:
        case "one-rule":
            return OneRule()
        case "decision-table":
            return DecisionTable()
        case "c45":
            return C45()
        case "best-first-tree":
            return BestFirstTree(random_state=seed)
        case "random-forest":
            return RandomForestClassifier(
                criterion="entropy", max_features=int(np.log2(features)) + 1, random_state=seed
            )
        case "naive-bayes":
            return GaussianNB(var_smoothing=1e-15)
        case "instance-based" | "knn":
            return make_pipeline(MinMaxScaler(), KNeighborsClassifier(3 if name == "knn" else 1))
    raise KeyError(name)


def exported(fitted: Any, features: Floats, classes: np.ndarray) -> tuple[str, Arrays]:
    """The key of the predictor that runs it, and its arrays. Neighbours keep the rows that they learned."""
    if isinstance(fitted, ArrayClassifier):
        return fitted.predictor, fitted.arrays_
    if isinstance(fitted, RandomForestClassifier):
        return "trees", tree_arrays(fitted.estimators_)
    if isinstance(fitted, GaussianNB):
        return "bayes", {"means": fitted.theta_, "variances": fitted.var_, "priors": fitted.class_prior_}
    scaler, voter = fitted
    points = scaler.transform(features)
    # Sorted, so that their order does not show which rows are one person's.
    order = np.argsort(points[:, 0])
    return "neighbours", {
        "scale": scaler.scale_,
        "offset": scaler.min_,
        "points": points[order],
        "shares": np.eye(len(voter.classes_))[classes[order]],
        "count": np.array([voter.n_neighbors]),
    }
