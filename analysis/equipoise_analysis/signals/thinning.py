"""Fewer samples for drawing."""

import numpy as np

from equipoise_analysis.arrays import Floats

WHOLE_UP_TO, _ACROSS_A_PLOT = 8000, 2000


def thinned(values: Floats, most: int = WHOLE_UP_TO) -> np.ndarray:
    """The indices to draw of a long series: each stretch's lowest and highest sample, so that peaks stay."""
    if len(values) <= most:
        return np.arange(len(values))
    width = -(-2 * len(values) // most)
    stretches = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
    low = np.nan_to_num(stretches, nan=np.inf).argmin(axis=1)
    high = np.nan_to_num(stretches, nan=-np.inf).argmax(axis=1)
    starts = width * np.arange(len(stretches))
    return np.unique(np.minimum(np.r_[starts + low, starts + high], len(values) - 1))


def thinned_around(values: Floats, rate_hz: float, window_s: tuple[float, float] | None) -> np.ndarray:
    """As `thinned`, with as many samples again inside the window that a plot is zoomed to."""
    if len(values) <= WHOLE_UP_TO:
        return np.arange(len(values))
    first, last = np.clip(np.array(window_s or (0, 0)) * rate_hz + (-1, 2), 0, len(values)).astype(int)
    return np.union1d(thinned(values, _ACROSS_A_PLOT), first + thinned(values[first:last], _ACROSS_A_PLOT))
