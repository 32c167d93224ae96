"""1R and the decision table."""

import heapq
from collections.abc import Sequence
from typing import Any

import numpy as np

from equipoise_analysis.ankle.predictors import Arrays
from equipoise_analysis.arrays import Floats
from equipoise_analysis.learning.estimators.base import ArrayClassifier
from equipoise_analysis.learning.estimators.discretise import mdl_cuts


class OneRule(ArrayClassifier):
    """The one feature whose intervals get the most training rows right (Holte 1993).

    An interval runs until one class has `min_bucket` rows in it. Its probability is its share of each class,
    where Weka's is 0 or 1.
    """

    predictor = "table"

    def __init__(self, min_bucket: int = 6) -> None:
        self.min_bucket = min_bucket

    def _learn(self, features: Floats, classes: np.ndarray) -> Arrays:
        rules = [
            _table(features, classes, [at], [self._cuts(column, classes)])
            for at, column in enumerate(features.T)
        ]
        return max(rules, key=lambda rule: rule[1].max(axis=1).sum())[0]

    def _cuts(self, values: Floats, classes: np.ndarray) -> Floats:
        order = np.argsort(values, kind="stable")
        ordered, labels, empty = values[order].tolist(), classes[order].tolist(), [0] * (classes.max() + 1)
        cuts: list[float] = []
        counts, leader, last_leader = empty.copy(), -1, -1
        for at, label in enumerate(labels):
            counts[label] += 1
            if leader < 0 and counts[label] >= self.min_bucket:
                leader = label
            is_last = at + 1 == len(labels)
            if is_last or (leader not in (-1, labels[at + 1]) and ordered[at] < ordered[at + 1]):
                leader = counts.index(max(counts))
                if leader == last_leader:
                    cuts.pop()
                cuts += [] if is_last else [(ordered[at] + ordered[at + 1]) / 2]
                counts, leader, last_leader = empty.copy(), -1, leader
        return np.array(cuts)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.poor_score = True
        return tags


class DecisionTable(ArrayClassifier):
    """The majority in each cell of the discretised features that do best left-one-out (Kohavi 1995).

    They are found by best-first search, which ends after `patience` expansions without a gain.
    """

    predictor = "table"

    def __init__(self, patience: int = 5) -> None:
        self.patience = patience

    def _learn(self, features: Floats, classes: np.ndarray) -> Arrays:
        cuts = [mdl_cuts(column, classes, by_distinct_values=False) for column in features.T]
        codes = [np.searchsorted(own, column) for own, column in zip(cuts, features.T, strict=True)]
        best: tuple[int, ...] = ()
        most, stale = _right_left_out(0 * classes, classes), 0
        waiting, tried = [(-most, 0, best)], {best}
        while waiting and stale < self.patience:
            *_, columns = heapq.heappop(waiting)
            cells, stale = 0 * classes, stale + 1
            for at in columns:
                cells = _crossed(cells, codes[at])
            for at in (at for at, own in enumerate(cuts) if len(own)):
                if (more := tuple(sorted({*columns, at}))) not in tried:
                    tried.add(more)
                    right = _right_left_out(_crossed(cells, codes[at]), classes)
                    heapq.heappush(waiting, (-right, len(tried), more))
                    if right > most:
                        best, most, stale = more, right, 0
        return _table(features, classes, best, [cuts[at] for at in best])[0]


def _crossed(cells: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """Numbers the combinations that occur from 0."""
    combined = cells * (codes.max() + 1) + codes
    return np.asarray((np.cumsum(np.bincount(combined) > 0) - 1)[combined])


def _counts(cells: np.ndarray, classes: np.ndarray) -> np.ndarray:
    kinds = classes.max() + 1
    return np.bincount(cells * kinds + classes, minlength=(cells.max() + 1) * kinds).reshape(-1, kinds)


def _right_left_out(cells: np.ndarray, classes: np.ndarray) -> int:
    """How many rows the others of their cell get right. The commonest class breaks ties."""
    counts = _counts(cells, classes)
    others = counts[:, None] - np.eye(counts.shape[1]) + counts.sum(axis=0) / (len(classes) + 1)
    return int(counts[others.argmax(axis=2) == np.arange(counts.shape[1])].sum())


def _table(
    features: Floats, classes: np.ndarray, columns: Sequence[int], cuts: Sequence[Floats]
) -> tuple[Arrays, np.ndarray]:
    """The arrays that `predictors.table` runs, and each cell's counts."""
    padded = np.full((len(columns), max(map(len, cuts), default=0)), np.inf)
    codes, cells = np.zeros((len(classes), len(columns)), dtype=int), 0 * classes
    for at, (column, own) in enumerate(zip(columns, cuts, strict=True)):
        padded[at, : len(own)], codes[:, at] = own, np.searchsorted(own, features[:, column])
        cells = _crossed(cells, codes[:, at])
    counts = _counts(cells, classes)
    overall = counts.sum(axis=0) / len(classes)
    return {
        "columns": np.array(columns, dtype=int),
        "cuts": padded,
        "cells": codes[np.unique(cells, return_index=True)[1]],
        "shares": (counts + overall) / (counts.sum(axis=1, keepdims=True) + 1),
        "otherwise": overall,
    }, counts
