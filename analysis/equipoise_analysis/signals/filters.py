"""Smoothing and differentiation. Each unbroken stretch is treated alone, so that no gap is bridged."""

from functools import lru_cache

import numpy as np
from scipy.signal import butter, sosfiltfilt

from equipoise_analysis.arrays import Floats, seen
from equipoise_analysis.errors import DataError
from equipoise_analysis.readers.recording import Signal
from equipoise_analysis.signals.gaps import fill_short_gaps, spans

#: Two passes of a second-order filter reach −3 dB at this share of its design frequency.
_TWO_PASS_CORRECTION = (np.sqrt(2) - 1) ** 0.25
_PADDING_PERIODS = 3


def low_pass(values: Floats, rate_hz: float, cutoff_hz: float) -> Floats:
    """Zero-lag fourth-order Butterworth: second order, run both ways, −3 dB at the cut-off (Winter)."""
    if not 0 < 2 * cutoff_hz < rate_hz:
        raise DataError(
            f"A {cutoff_hz:g} Hz filter needs a sampling rate above {2 * cutoff_hz:g} Hz, "
            f"and this recording has {rate_hz:g} Hz."
        )
    sections = _sections(float(rate_hz), float(cutoff_hz))
    padding = round(_PADDING_PERIODS * rate_hz / cutoff_hz)
    smooth = np.full_like(values, np.nan)
    for span in spans(seen(values)):
        part = values[span]
        # The filter starts at rest, so the line between the ends goes round it.
        line = np.linspace(part[0], part[-1], len(part))
        smooth[span] = line + sosfiltfilt(sections, part - line, axis=0, padlen=min(padding, len(part) - 1))
    return smooth


@lru_cache
def _sections(rate_hz: float, cutoff_hz: float) -> Floats:
    design = 2 / np.pi * np.arctan(np.tan(np.pi * cutoff_hz / rate_hz) / _TWO_PASS_CORRECTION)
    return butter(2, design, output="sos")


def resampled(signal: Signal, time_s: Floats, cutoff_hz: float | None) -> Floats:
    """With short gaps bridged, and filtered at the signal's own rate, so that nothing aliases."""
    values = fill_short_gaps(signal.values, signal.rate_hz)
    smooth = low_pass(values, signal.rate_hz, cutoff_hz) if cutoff_hz else values
    return Signal(signal.rate_hz, smooth, signal.start_s).at(time_s)


def derivative(values: Floats, rate_hz: float) -> Floats:
    """Five-point central differences, which keep the result nearly independent of the sampling rate."""
    slope = np.full_like(values, np.nan)
    for span in spans(seen(values)):
        part = values[span]
        if len(part) >= 3:
            change = slope[span]
            change[0] = 2 * part[1] - 1.5 * part[0] - part[2] / 2
            change[-1] = 1.5 * part[-1] - 2 * part[-2] + part[-3] / 2
            change[1], change[-2] = (part[2] - part[0]) / 2, (part[-1] - part[-3]) / 2
            change[2:-2] = (part[:-4] - part[4:] + 8 * (part[3:-1] - part[1:-3])) / 12
    return slope * rate_hz
