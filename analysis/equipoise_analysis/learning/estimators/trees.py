"""The trees that stand in for Weka's J48 and BFTree."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import betaincinv
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.tree import DecisionTreeClassifier

from equipoise_analysis.ankle.predictors import Arrays
from equipoise_analysis.arrays import Floats
from equipoise_analysis.learning.estimators.base import ArrayClassifier
from equipoise_analysis.learning.estimators.discretise import entropy_bits

_FOLDS, _LEAVES = 3, (3, 6, 16, 64, 256)


def tree_arrays(fitted: Sequence[Any]) -> dict[str, np.ndarray]:
    """What `predictors.trees` runs, from scikit-learn's trees."""
    trees = [own.tree_ for own in fitted]
    roots = np.cumsum([0, *(tree.node_count for tree in trees[:-1])])
    arrays = {
        side: np.concatenate(
            [
                np.where(own < 0, -1, own + root)
                for root, tree in zip(roots, trees, strict=True)
                for own in [getattr(tree, f"children_{side}")]
            ]
        ).astype(np.int32)
        for side in ("left", "right")
    }
    return arrays | {
        "roots": roots,
        "feature": np.concatenate([tree.feature for tree in trees]).astype(np.int16),
        "threshold": np.concatenate([tree.threshold for tree in trees]),
        "shares": np.concatenate([tree.value[:, 0] for tree in trees]),
    }


class C45(ArrayClassifier):
    """Quinlan's tree for numeric features (release 8), as Weka's J48 but without raising subtrees.

    scikit-learn's trees lack its gain ratio and its pessimistic pruning.
    """

    predictor = "trees"

    def __init__(self, confidence: float = 0.25) -> None:
        self.confidence = confidence

    def _learn(self, features: Floats, classes: np.ndarray) -> Arrays:
        single, members = features.astype(np.float32), np.eye(classes.max() + 1)[classes]
        nodes, splits = [np.arange(len(classes))], []
        for rows in nodes:  # Grows as it goes.
            if split := _best_split(single[rows], members[rows]):
                below = single[rows, split[0]].astype(float) <= split[1]
                nodes += [rows[below], rows[~below]]
            splits.append((len(nodes) - 2, *split) if split else (-1, 0, 0.0))
        left, feature, threshold = map(np.array, zip(*splits, strict=True))
        counts = np.array([members[rows].sum(axis=0) for rows in nodes])
        sizes, right = counts.sum(axis=1), counts.max(axis=1)
        # The upper confidence limit of each node's errors, if it were a leaf.
        feared = sizes * betaincinv(sizes - right + 1, right, 1 - self.confidence)
        for node in np.flatnonzero(left >= 0)[::-1]:
            if feared[node] <= (as_a_tree := feared[left[node] : left[node] + 2].sum()) + 0.1:
                left[node] = -1
            else:
                feared[node] = as_a_tree
        arrays = {"left": left, "right": left + 1, "feature": feature, "threshold": threshold}
        return arrays | {"roots": np.zeros(1, dtype=int), "shares": counts / sizes[:, None]}


def _best_split(features: np.ndarray, members: Floats) -> tuple[int, float] | None:
    """The feature and threshold with the best gain ratio, among those with at least the average gain."""
    count, whole = len(members), members.sum(axis=0)
    least = np.clip(0.1 * count / len(whole), 2, 25)
    if count < 2 * least or whole.max() == count:
        return None
    order, sizes = np.argsort(features, axis=0), np.arange(1, count)[:, None]
    ordered, below = np.take_along_axis(features, order, axis=0), np.cumsum(members[order], axis=0)[:-1]
    allowed = (ordered[1:] > ordered[:-1]) & (sizes >= least) & (count - sizes >= least)
    after = (sizes * entropy_bits(below) + (count - sizes) * entropy_bits(whole - below)) / count
    after = np.where(allowed, after, np.inf)
    at = after.argmin(axis=0)
    # A cut must gain more bits than it takes to name.
    gains = entropy_bits(whole) - after.min(axis=0) - np.log2(np.maximum(allowed.sum(axis=0), 1)) / count
    if not (useful := gains > 1e-9).any():
        return None
    ratios = gains / entropy_bits(np.column_stack([at + 1, count - at - 1]))
    best = int(np.where(useful & (gains >= gains[useful].mean() - 1e-3), ratios, -1).argmax())
    return best, float(ordered[at[best] : at[best] + 2, best].astype(float).mean())


class BestFirstTree(ArrayClassifier):
    """Grows the best Gini split first, to the number of leaves that does best in an inner cross-validation.

    BFTree tries every number of leaves in five folds, and this five numbers in three.
    """

    predictor = "trees"

    def __init__(self, random_state: int = 0) -> None:
        self.random_state = random_state

    def _learn(self, features: Floats, classes: np.ndarray) -> Arrays:
        tree = DecisionTreeClassifier(
            min_samples_leaf=2, max_leaf_nodes=_LEAVES[0], random_state=self.random_state
        )
        if np.bincount(classes).min() < _FOLDS:
            return tree_arrays([tree.fit(features, classes)])
        folds = StratifiedKFold(_FOLDS, shuffle=True, random_state=self.random_state)
        return tree_arrays(
            [GridSearchCV(tree, {"max_leaf_nodes": _LEAVES}, cv=folds).fit(features, classes).best_estimator_]
        )
