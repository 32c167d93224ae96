"""The time- and frequency-domain features of Benson's Table 23, and the swing features of Table 25."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft
from scipy.signal import ellip, find_peaks, sosfilt
from scipy.special import entr

from equipoise_analysis.ankle.signals import RATE_HZ, Ankle
from equipoise_analysis.arrays import Floats, Vectors, seen
from equipoise_analysis.gait.strides import between
from equipoise_analysis.signals.gaps import spans

_BANDS = ((1, 2), (3, 6), (7, 14), (15, 30), (31, 62))
_OF_EACH_AXIS = (
    "mean", "sd", "median", "q25", "q75", "mean_dc", "mean_rectified_ac", "principal_frequency", "energy",
    "entropy", *(f"fft_{first}_{last}" for first, last in _BANDS),
)  # fmt: skip
_PAIRS = list(combinations(range(3), 2))
_BLOCK_SAMPLES = 500_000


def _names(sensor: str) -> list[str]:
    own = [f"{feature}_{axis}{sensor}" for feature in _OF_EACH_AXIS for axis in "xyz"]
    return own + [f"correlation_{'xyz'[a]}{sensor}_{'xyz'[b]}{sensor}" for a, b in _PAIRS]


#: By the number of sensors. Of two, 1 is a side's own and 2 the opposite one.
FEATURES = {
    1: tuple(_names("")),
    2: (*_names("1"), *_names("2"), *(f"correlation_{a}1_{b}2" for a, b in product("xyz", repeat=2))),
}
_KNEE = (
    "mean_x", "mean_z", "max_x", "max_y", "max_z", "min_z", "at_50_x", "at_50_z", "at_100_x", "peaks_y",
)  # fmt: skip
#: For each angle, the features of the swing that Table 25 lists.
SWING_FEATURES = {
    "hip_swing_range_deg": (
        "mean_z", "max_z", "mean_first_25_z", "mean_first_50_x", "at_50_x", "at_75_x", "zero_crossings_z",
    ),
    "knee_swing_peak_deg": _KNEE,
    "knee_swing_range_deg": _KNEE,
    "ankle_swing_range_deg": (
        "mean_x", "mean_z", "max_x", "max_y", "max_z", "min_z", "mean_first_50_x", "at_50_x", "at_50_z",
        "at_60_z", "at_75_x", "at_80_z", "at_100_y",
    ),
}  # fmt: skip
#: A peak must stand out by this much, so that noise does not count.
_PEAK_M_S2 = 0.5


@dataclass(frozen=True)
class Windows:
    start_s: Floats
    #: Shape (windows, features).
    features: Floats


def components(acc_m_s2: Vectors) -> list[Floats]:
    """The signal, its DC part and its AC part (Karantonis 2006), each of shape (axes, samples)."""
    dc, ac = np.full((2, *acc_m_s2.T.shape), np.nan)
    sections = ellip(3, 0.01, 100, 0.25, fs=RATE_HZ, output="sos")
    for span, axis in product(spans(seen(acc_m_s2)), range(3)):
        padded = np.pad(acc_m_s2[span, axis], 1, mode="edge")
        low, high = np.minimum(padded[:-2], padded[2:]), np.maximum(padded[:-2], padded[2:])
        median = np.clip(padded[1:-1], low, high)
        # The filter takes seconds to settle, so it starts from the level of the first ones.
        level = median[: round(10 * RATE_HZ)].mean()
        dc[axis, span] = level + sosfilt(sections, median - level)
        ac[axis, span] = median - dc[axis, span]
    return [acc_m_s2.T, dc, ac]


def features_of(windows: Sequence[Floats]) -> Floats:
    """The 48, from `components` cut into windows: each of shape (axes, windows, samples)."""
    signal, dc, ac = map(np.ascontiguousarray, windows)
    count, centred = signal.shape[-1], signal - signal.mean(axis=-1, keepdims=True)
    ordered, ranks = np.sort(signal, axis=-1), np.array([0.5, 0.25, 0.75]) * (count - 1)
    low, high = ordered[..., np.floor(ranks).astype(int)], ordered[..., np.ceil(ranks).astype(int)]
    sizes = np.abs(rfft(centred, axis=-1))[..., 1:]
    squares = np.einsum("...i,...i->...", centred, centred)
    by_axis = [
        signal.mean(axis=-1),
        np.sqrt(squares / (count - 1)),
        *np.moveaxis(low + (high - low) * (ranks % 1), -1, 0),
        dc.mean(axis=-1),
        np.abs(ac).mean(axis=-1),
        (sizes.argmax(axis=-1) + 1) * RATE_HZ / count,
        # By Parseval's theorem, the squared coefficients but the constant one, over the length.
        squares,
        entr(sizes / np.maximum(sizes.sum(axis=-1, keepdims=True), 1e-12)).sum(axis=-1) / np.log(2),
        *(sizes[..., first - 1 : last].sum(axis=-1) for first, last in _BANDS),
    ]
    return np.vstack([*by_axis, *(_correlation(centred[a], centred[b]) for a, b in _PAIRS)]).T


def _correlation(a: Floats, b: Floats) -> Floats:
    """Of centred windows; 0 where one is constant."""
    together, own, other = (np.einsum("wi,wi->w", *pair) for pair in ((a, b), (a, a), (b, b)))
    return np.asarray(together / np.sqrt(np.maximum(own * other, 1e-24)))


def window_features(
    ankles: Sequence[Ankle], window_s: float, overlap: float, most: int | None = None
) -> dict[int, Windows]:
    """By the number of sensors, the windows of walking: each side's alone, and with the other's beside it.

    `most` keeps only so many of each side's first windows.
    """
    size = round(window_s * RATE_HZ)
    step, starts, own = round(size * (1 - overlap)), [], []
    for ankle in ankles:
        still = np.r_[0, np.cumsum(~(ankle.walking & seen(ankle.acc_m_s2)))]
        every = np.arange(0, len(ankle.walking) - size + 1, step)
        starts.append(every[still[every + size] == still[every]][:most])
        own.append(_in_blocks(ankle, starts[-1], size))
    found = {1: Windows(np.concatenate(starts) / RATE_HZ, np.concatenate(own))}
    if len(ankles) == 2:
        shared, *rows = np.intersect1d(starts[0], starts[1], return_indices=True)
        left, right = (features[at] for features, at in zip(own, rows, strict=True))
        across = _across(ankles, shared, size)
        both = [
            np.hstack([left, right, across.reshape(-1, 9)]),
            np.hstack([right, left, across.swapaxes(1, 2).reshape(-1, 9)]),
        ]
        found[2] = Windows(np.tile(shared, 2) / RATE_HZ, np.concatenate(both))
    return found


def _blocks(starts: np.ndarray, size: int) -> list[np.ndarray]:
    return np.array_split(starts, -(-len(starts) * size // _BLOCK_SAMPLES)) if len(starts) else []


def _in_blocks(ankle: Ankle, starts: np.ndarray, size: int) -> Floats:
    if not len(starts):
        return np.zeros((0, len(FEATURES[1])))
    windows = [sliding_window_view(part, size, axis=-1) for part in components(ankle.acc_m_s2)]
    return np.concatenate(
        [features_of([part[:, block] for part in windows]) for block in _blocks(starts, size)]
    )


def _across(ankles: Sequence[Ankle], starts: np.ndarray, size: int) -> Floats:
    found = [np.zeros((0, 3, 3))]
    for block in _blocks(starts, size):
        cut = [sliding_window_view(ankle.acc_m_s2.T, size, axis=-1)[:, block] for ankle in ankles]
        left, right = (own - own.mean(axis=-1, keepdims=True) for own in cut)
        found.append(np.transpose([[_correlation(a, b) for b in right] for a in left], (2, 0, 1)))
    return np.concatenate(found)


def stride_features(ankle: Ankle) -> Floats:
    """The 48 of each swing's stride; NaN where the stride's start is not seen."""
    parts, found = components(ankle.acc_m_s2), np.full((len(ankle.swings), len(FEATURES[1])), np.nan)
    for row, swing in enumerate(ankle.swings):
        if np.isfinite(swing.start_s):
            stride = [
                part[:, None, round(swing.start_s * RATE_HZ) : round(swing.end_s * RATE_HZ)] for part in parts
            ]
            found[row] = features_of(stride)[0] if np.isfinite(stride).all() else np.nan
    return found


def swing_features(ankle: Ankle) -> dict[str, Floats]:
    """Every feature of Table 25 on every axis, with one value for each swing."""
    curves = np.array([between(ankle.acc_m_s2, RATE_HZ, swing.off_s, swing.end_s) for swing in ankle.swings])
    found = {
        "mean": curves.mean(axis=1),
        "max": curves.max(axis=1),
        "min": curves.min(axis=1),
        **{f"mean_first_{pct}": curves[:, : pct + 1].mean(axis=1) for pct in (25, 50)},
        **{f"at_{pct}": curves[:, pct] for pct in (50, 60, 75, 80, 100)},
        "peaks": np.array(
            [[len(find_peaks(axis, prominence=_PEAK_M_S2)[0]) for axis in curve.T] for curve in curves]
        ),
        "zero_crossings": np.mean(np.diff(curves > 0, axis=1), axis=1),
    }
    return {
        f"{name}_{axis}": values[:, at] for name, values in found.items() for at, axis in enumerate("xyz")
    }
