"""Put time-stamped samples on an even grid, and say what was wrong with the stamps."""

from dataclasses import dataclass

import numpy as np

from equipoise_analysis import limits
from equipoise_analysis.arrays import Floats, seen
from equipoise_analysis.errors import DataError

#: A longer break stays a gap.
MAX_FILLED_GAP_S = 0.1
#: Breaks may make the grid this much longer than the samples.
_MAX_SKIPPED = 1_000_000


@dataclass(frozen=True)
class EvenSamples:
    rate_hz: float
    start_s: float
    values: Floats
    notes: tuple[str, ...]


def unwrapped(counter: Floats, period: float) -> tuple[Floats, int]:
    """A counter that starts again from zero, made to count on; and how often it did."""
    wraps = np.cumsum(np.diff(counter, prepend=counter[0]) < -period / 2)
    return counter + period * wraps, int(wraps[-1])


def even_samples(
    time_s: Floats, values: Floats, stated_hz: float | None = None, grid_hz: float | None = None
) -> EvenSamples:
    """`time_s` has no gaps.

    Rows of `values` that lack a value count as lost. `grid_hz` forces the new rate.
    """
    notes: list[str] = []
    if len(time_s) < 2:
        raise DataError("The file holds fewer than two samples that have a time.")
    time_s = _spread(time_s, notes)
    ordered = np.diff(np.maximum.accumulate(time_s), prepend=-np.inf) > 0
    if ordered.mean() < 0.8:
        raise DataError(
            f"Time runs backward at sample {ordered.argmin() + 1:,}. If the file joins several recordings, "
            "export each on its own."
        )
    if not ordered.all():
        notes.append(f"Samples that repeat or are out of order were dropped: {(~ordered).sum():,}.")
    time_s, values = time_s[ordered], values[ordered]
    rate_hz = _rate(time_s, stated_hz, notes)
    if grid_hz and abs(rate_hz / grid_hz - 1) > 0.001:
        notes.append(
            f"The sensor ran at {rate_hz:.5g} Hz, and was interpolated to its nominal {grid_hz:g} Hz."
        )
    rate_hz = grid_hz or rate_hz
    place = (time_s - time_s[0]) * rate_hz
    if not place[-1] < 2 * len(place) + _MAX_SKIPPED:
        raise DataError(f"Time jumps by {np.diff(time_s).max():,.0f} s. Export each recording on its own.")
    limits.check_shape(int(place[-1]), values.shape[1])
    slots = np.rint(place)
    if np.abs(place - slots).max() < 0.3 and (np.diff(slots) > 0).all():
        place = slots
    elif np.percentile(np.abs(np.diff(place) - np.maximum(np.rint(np.diff(place)), 1)), 99) > 0.2:
        notes.append(f"The time stamps are uneven, so the samples were interpolated to {rate_hz:.4g} Hz.")
    present = seen(values)
    grid = _interpolated(place[present], values[present], int(place[-1]) + 1, rate_hz, notes)
    return EvenSamples(rate_hz, float(time_s[0]), grid, tuple(notes))


def _spread(time_s: Floats, notes: list[str]) -> Floats:
    """Stamps that are coarser than the samples repeat. Spread each run of them up to the next stamp."""
    firsts = np.flatnonzero(np.diff(time_s, prepend=np.nan) != 0)
    if not 3 <= len(firsts) < 0.9 * len(time_s):
        return time_s
    notes.append("Many samples share a time stamp, so they were spaced evenly between the stamps.")
    rows, firsts = np.arange(len(time_s)), firsts[1:]
    step = np.median(np.diff(time_s[firsts]) / np.diff(firsts))
    return np.asarray(np.interp(rows, firsts, time_s[firsts] - step * firsts) + step * rows)


def _rate(time_s: Floats, stated_hz: float | None, notes: list[str]) -> float:
    steps = np.diff(time_s)
    usual = np.abs(steps / np.median(steps) - 1) < 0.5
    if usual.mean() < 0.7:  # The samples come in bursts.
        usual = steps <= max(MAX_FILLED_GAP_S, 2 * np.percentile(steps, 90))
    measured_hz = float(usual.sum() / steps[usual].sum())
    if stated_hz and abs(measured_hz / stated_hz - 1) < 0.005:
        return stated_hz
    if stated_hz and abs(measured_hz / stated_hz - 1) > 0.05:
        notes.append(
            f"The stated rate is {stated_hz:g} Hz, but the time stamps give {measured_hz:.4g} Hz, which "
            "was used."
        )
    if not 0.5 <= measured_hz <= 50_000:
        raise DataError(
            f"The time column gives a rate of {measured_hz:.3g} Hz, which fits no sensor. Check its unit."
        )
    return float(f"{measured_hz:.7g}")


def _interpolated(place: Floats, values: Floats, count: int, rate_hz: float, notes: list[str]) -> Floats:
    if not len(place):
        return np.full((count, values.shape[1]), np.nan)
    slots = np.arange(count)
    grid = np.column_stack(
        [np.interp(slots, place, column, left=np.nan, right=np.nan) for column in values.T]
    )
    missing = np.maximum(np.rint(np.diff(place)) - 1, 0)
    long = missing > max(MAX_FILLED_GAP_S * rate_hz + 1e-6, 1)
    if short := missing[~long].sum():
        notes.append(f"Lost samples were filled in: {short:,.0f} of {count:,}.")
    if long.any():
        before = np.clip(np.searchsorted(place, slots, side="right") - 1, 0, len(long) - 1)
        grid[long[before] & (slots > place[before]) & (slots < place[before + 1])] = np.nan
        notes.append(
            f"The recording has gaps longer than {MAX_FILLED_GAP_S} s: {long.sum()}, the longest of "
            f"{missing.max() / rate_hz:.2f} s at {place[missing.argmax()] / rate_hz:.2f} s."
        )
    return grid
