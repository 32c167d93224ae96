"""What age, site and device alone predict of the label."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import OneHotEncoder, scale

from equipoise_analysis.arrays import Floats, Mask
from equipoise_analysis.learning.sources import Subject
from equipoise_analysis.learning.trip_risk.scores import auc

#: A confounder explains a result if its own AUC is at least this, and no more than this below the model's.
_LEAST_AUC, _NEAR_AUC = 0.7, 0.1
TOGETHER = "all of these"


def confounders(
    people: Sequence[Subject], at_risk: Mask, folds: Sequence[np.ndarray]
) -> dict[str, float | None]:
    """The AUC of a logistic regression on each, in the model's own folds. None if it is the same for all."""
    columns = {
        "age": _ages(people),
        **{name: _categories([getattr(person, name) for person in people]) for name in ("site", "device")},
    }
    if len(varying := [own for own in columns.values() if own is not None]) > 1:
        columns[TOGETHER] = np.hstack(varying)
    return {name: None if own is None else _auc(own, at_risk, folds) for name, own in columns.items()}


def confounding_warnings(found: Mapping[str, Any], model_auc: float) -> list[str]:
    explaining = {
        name: own for name, own in found.items() if own and own >= max(_LEAST_AUC, model_auc - _NEAR_AUC)
    }
    alone = {name: own for name, own in explaining.items() if name != TOGETHER}
    return [
        f"{'Age, site and device together predict' if name == TOGETHER else f'The {name} alone predicts'} "
        f"the label with an AUC of {own:.2f}, against the model's "
        f"{model_auc:.2f}. That may explain the result: the model could be telling that, and not the risk."
        for name, own in (alone or explaining).items()
    ]


def _ages(people: Sequence[Subject]) -> Floats | None:
    ages = np.array([person.age_years for person in people], dtype=float)
    if len(set(ages[np.isfinite(ages)])) < 2:
        return None
    return np.asarray(scale(np.nan_to_num(ages, nan=np.nanmean(ages)))[:, None])


def _categories(values: Sequence[str]) -> Floats | None:
    return (
        OneHotEncoder(sparse_output=False).fit_transform(np.array(values)[:, None])
        if len(set(values)) > 1
        else None
    )


def _auc(columns: Floats, at_risk: Mask, folds: Sequence[np.ndarray]) -> float:
    scores = np.zeros(len(at_risk))
    for test in folds:
        learn = np.setdiff1d(np.arange(len(at_risk)), test)
        fitted = LogisticRegression(class_weight="balanced").fit(columns[learn], at_risk[learn])
        scores[test] = fitted.predict_proba(columns[test])[:, 1]
    return auc(at_risk, scores)
