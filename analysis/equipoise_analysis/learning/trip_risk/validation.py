"""Cross-validate the classifiers on one way of cutting the walks into windows."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.model_selection import StratifiedKFold

from equipoise_analysis.ankle.estimate import person_score
from equipoise_analysis.arrays import Floats, Mask
from equipoise_analysis.learning.estimators.classifiers import classifier
from equipoise_analysis.learning.estimators.selection import CorrelationSelector

FOLDS = 10
#: A score, and the ends of its interval.
PersonScore = tuple[float, float | None, float | None]


@dataclass(frozen=True)
class Sample:
    """One row for each window."""

    features: Floats
    at_risk: Mask
    #: Whose it is, as a number.
    people: np.ndarray
    #: Which stretch of which trial it lies in.
    blocks: np.ndarray


@dataclass(frozen=True)
class Predictions:
    #: For each classifier, each window's probability of risk; NaN for one that no fold tested.
    chances: Mapping[str, Floats]
    #: The share of windows at risk among those that each window's model learned from.
    shares: Floats
    time_ms: Mapping[str, float]
    #: How many folds chose each feature.
    chosen: np.ndarray

    def by_person(self, sample: Sample, name: str) -> dict[int, PersonScore]:
        tested = np.isfinite(self.shares)
        return {
            int(person): person_score(self.chances[name][own], sample.blocks[own], self.shares[own][0])
            for person in np.unique(sample.people[tested])
            for own in [sample.people == person]
        }


def stratified(at_risk: Mask, seed: int) -> list[np.ndarray]:
    """The rows of each test fold. Every fold has both groups."""
    count = min(FOLDS, at_risk.sum(), (~at_risk).sum())
    return [
        test for _, test in StratifiedKFold(count, shuffle=True, random_state=seed).split(at_risk, at_risk)
    ]


def predicted(
    sample: Sample, folds: Iterable[np.ndarray], names: Sequence[str], seed: int, tick: Callable[[], Any]
) -> Predictions:
    """`folds` are the windows to test. Features are selected within each, on the other windows alone."""
    shares, chosen = np.full(len(sample.at_risk), np.nan), np.zeros(sample.features.shape[1], dtype=int)
    chances, taken_s = {name: shares.copy() for name in names}, dict.fromkeys(names, 0.0)
    for test in folds:
        learn = np.ones(len(shares), dtype=bool)
        learn[test] = False
        at_risk = sample.at_risk[learn]
        if not len(test) or len(at_risk) < 3 or at_risk.all() or not at_risk.any():
            continue
        selected = CorrelationSelector().fit(sample.features[learn], at_risk).get_support()
        features, shares[test] = sample.features[:, selected], at_risk.mean()
        chosen += selected
        for name in names:
            tick()
            fitted, start = (
                classifier(name, selected.sum(), seed).fit(features[learn], at_risk),
                time.perf_counter(),
            )
            chances[name][test] = fitted.predict_proba(features[test])[:, 1]
            taken_s[name] += time.perf_counter() - start
    tested = max(int(np.isfinite(shares).sum()), 1)
    return Predictions(chances, shares, {name: 1000 * own / tested for name, own in taken_s.items()}, chosen)
