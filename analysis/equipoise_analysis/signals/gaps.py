"""Find and fill the stretches in which a signal has no value."""

import numpy as np
from scipy.interpolate import CubicSpline

from equipoise_analysis.arrays import Floats, Mask, seen
from equipoise_analysis.signals.timing import MAX_FILLED_GAP_S


def spans(mask: Mask) -> list[slice]:
    """The unbroken stretches in which the mask holds."""
    padded = np.concatenate(([False], mask, [False]))
    edges = np.flatnonzero(padded[1:] != padded[:-1]).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def fill_short_gaps(values: Floats, rate_hz: float, longest_s: float = MAX_FILLED_GAP_S) -> Floats:
    """Bridge inner gaps up to the given length with a cubic spline. Longer ones stay NaN."""
    present = seen(values)
    if present.all():
        return values
    short = np.zeros(len(values), dtype=bool)
    for gap in spans(~present):
        inner = gap.start > 0 and gap.stop < len(values)
        short[gap] = inner and gap.stop - gap.start <= longest_s * rate_hz + 1e-6
    if not short.any():
        return values
    filled = values.copy()
    frames = np.arange(len(values))
    for span in spans(present | short):
        known, wanted = frames[span][present[span]], frames[span][short[span]]
        if wanted.size:
            filled[wanted] = CubicSpline(known, values[known], bc_type="natural")(wanted)
    return filled


def hold_across_gaps(values: Floats) -> Floats:
    """Join the samples of a (frames, columns) signal by straight lines, and hold its first and last."""
    known = np.flatnonzero(seen(values))
    frames = np.arange(len(values))
    return np.column_stack([np.interp(frames, known, column[known]) for column in values.T])
