"""Fewer samples for drawing."""

import numpy as np

from equipoise_analysis.arrays import Floats


def thinned(values: Floats, most: int = 8000) -> np.ndarray:
    """The indices to draw of a long series: each stretch's lowest and highest sample, so that peaks stay."""
    if len(values) <= most:
        return np.arange(len(values))
    width = -(-2 * len(values) // most)
    stretches = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
    low = np.nan_to_num(stretches, nan=np.inf).argmin(axis=1)
    high = np.nan_to_num(stretches, nan=-np.inf).argmax(axis=1)
    starts = width * np.arange(len(stretches))
    return np.unique(np.minimum(np.r_[starts + low, starts + high], len(values) - 1))
