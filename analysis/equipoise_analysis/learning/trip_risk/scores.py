"""How well scores tell two groups apart. Importing this loads no SciPy."""

from typing import Any

import numpy as np

from equipoise_analysis.arrays import Floats, Mask

_RESAMPLES, _ROC_POINTS = 1000, 120


def ppv(recall: float, specificity: float, prevalence: float) -> float | None:
    """Benson's equation 1. None if nobody is called at risk."""
    called = recall * prevalence + (1 - specificity) * (1 - prevalence)
    return recall * prevalence / called if called > 0 else None


def auc(at_risk: Mask, scores: Floats) -> float:
    """The chance that someone at risk scores higher than someone else, with a tie as half."""
    others = np.sort(scores[~at_risk])
    below, up_to = (
        np.searchsorted(others, scores[at_risk], "left"),
        np.searchsorted(others, scores[at_risk], "right"),
    )
    return float(np.mean(below + up_to) / (2 * len(others)))


def auc_interval(at_risk: Mask, scores: Floats, rng: np.random.Generator) -> list[float]:
    """95 %, by resampling the people of each group."""
    groups = np.flatnonzero(at_risk), np.flatnonzero(~at_risk)
    draws = (np.concatenate([rng.choice(own, len(own)) for own in groups]) for _ in range(_RESAMPLES))
    return np.percentile([auc(at_risk[rows], scores[rows]) for rows in draws], [2.5, 97.5]).tolist()


def classification_scores(at_risk: Mask, scores: Floats, prevalence: float) -> dict[str, Any]:
    """A score above one half counts as at risk."""
    (true_negative, false_positive), (false_negative, true_positive) = confusion = (
        np.bincount(2 * at_risk + (scores > 0.5), minlength=4).reshape(2, 2).tolist()
    )
    recall, specificity = (
        true_positive / (true_positive + false_negative),
        true_negative / (true_negative + false_positive),
    )
    called = true_positive + false_positive
    return {
        "auc": auc(at_risk, scores),
        "recall": recall,
        "precision": true_positive / called if called else None,
        "specificity": specificity,
        "ppv": ppv(recall, specificity, prevalence),
        "confusion": confusion,
    }


def roc(at_risk: Mask, scores: Floats) -> list[list[float]]:
    """The false and the true positive rates."""
    cuts = np.r_[
        np.inf,
        np.unique(np.quantile(scores, np.linspace(0, 1, min(len(scores), _ROC_POINTS)), method="nearest"))[
            ::-1
        ],
    ]
    return [
        np.asarray(1 - np.searchsorted(np.sort(own), cuts) / len(own)).round(4).tolist()
        for own in (scores[~at_risk], scores[at_risk])
    ]
