"""Run a fitted classifier from its arrays alone, so that a stored model is never a pickle."""

from collections.abc import Mapping

import numpy as np
from scipy.spatial import KDTree
from scipy.special import softmax

from equipoise_analysis.arrays import Floats

Arrays = Mapping[str, np.ndarray]


def trees(arrays: Arrays, features: Floats) -> Floats:
    """The mean over the trees at `roots`. A leaf's `left` is negative."""
    left, right, single = arrays["left"], arrays["right"], features.astype(np.float32)
    total, rows = np.zeros((len(features), arrays["shares"].shape[1])), np.arange(len(features))
    for root in arrays["roots"]:
        nodes = np.full(len(features), root)
        while (inner := left[nodes] >= 0).any():
            at = nodes[inner]
            below = single[rows[inner], arrays["feature"][at]] <= arrays["threshold"][at]
            nodes[inner] = np.where(below, left[at], right[at])
        total += arrays["shares"][nodes]
    return total / len(arrays["roots"])


def table(arrays: Arrays, features: Floats) -> Floats:
    """The class shares of the row of `cells` that the features fall into; `otherwise` if none does."""
    cells = (features[:, arrays["columns"], None] > arrays["cuts"]).sum(axis=2)
    known = dict(zip(map(tuple, arrays["cells"].tolist()), arrays["shares"], strict=True))
    return np.array([known.get(cell, arrays["otherwise"]) for cell in map(tuple, cells.tolist())])


def bayes(arrays: Arrays, features: Floats) -> Floats:
    misfit = (features[:, None] - arrays["means"]) ** 2 / arrays["variances"] + np.log(arrays["variances"])
    return np.asarray(softmax(np.log(arrays["priors"]) - misfit.sum(axis=2) / 2, axis=1))


def neighbours(arrays: Arrays, features: Floats) -> Floats:
    ranks = list(range(1, int(arrays["count"][0]) + 1))
    nearest = KDTree(arrays["points"]).query(features * arrays["scale"] + arrays["offset"], ranks)[1]
    return np.asarray(arrays["shares"][nearest].mean(axis=1))


#: Each gives the probability of each class, in shape (rows, classes).
PREDICTORS = {function.__name__: function for function in (trees, table, bayes, neighbours)}
