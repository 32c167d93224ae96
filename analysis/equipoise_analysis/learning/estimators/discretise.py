"""Cut a feature into intervals that tell the classes apart (Fayyad and Irani 1993)."""

import numpy as np
from scipy.special import entr

from equipoise_analysis.arrays import Floats


def entropy_bits(counts: np.ndarray) -> Floats:
    """Of the counts along the last axis."""
    return np.asarray(
        entr(counts / np.maximum(counts.sum(axis=-1, keepdims=True), 1)).sum(axis=-1) / np.log(2)
    )


def mdl_cuts(values: Floats, classes: np.ndarray, by_distinct_values: bool = True) -> Floats:
    """`classes` count from 0. A cut costs the bits to name it among the distinct values or the rows."""
    order = np.argsort(values)
    ordered, counts = values[order], np.eye(classes.max() + 1)[classes[order]]
    before = np.vstack([0 * counts[:1], np.cumsum(counts, axis=0)])
    places = np.flatnonzero(np.diff(ordered)) + 1
    cuts, parts = [], [(0, len(values))]
    while parts:
        first, last = parts.pop()
        options = places[np.searchsorted(places, first, "right") : np.searchsorted(places, last)]
        if not len(options):
            continue
        whole, left, rows = before[last] - before[first], before[options] - before[first], last - first
        after = (
            (options - first) * entropy_bits(left) + (last - options) * entropy_bits(whole - left)
        ) / rows
        best = int(after.argmin())
        three = np.array([whole, left[best], whole - left[best]])
        bits, present = entropy_bits(three), (three > 0).sum(axis=1)
        cost = np.log2(len(options) if by_distinct_values else rows - 1) + np.log2(3.0 ** present[0] - 2)
        gain = bits[0] - after[best]
        if gain > 1e-12 and gain > (cost - (present * bits) @ (1, -1, -1)) / rows:
            cuts.append(ordered[options[best] - 1 : options[best] + 1].mean())
            parts += [(first, options[best]), (options[best], last)]
    return np.sort(cuts)
