"""Whether a recording is like those that a model was trained on."""

from collections.abc import Iterable

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from equipoise_analysis.arrays import Floats
from equipoise_analysis.body.geometry import unit
from equipoise_analysis.imu.layout import ACC, GYR, PLACES, RATE_HZ, Readings
from equipoise_analysis.imu.mounting import BLUR_FRAMES, NECK, SHANKS, walking
from equipoise_analysis.learning.saved import SavedModel

#: How far beyond the training range a value may lie.
_MARGIN = 1.2
_MAX_LEAN_DEG, _MAX_LEANING_SHARE, _LEAST_WALKING_SHARE = 35.0, 0.03, 0.5
#: In walking, the shanks' swings correlate at about −0.4.
_MAX_SWING_CORRELATION = 0.0


def vigour(aligned: Readings) -> Floats:
    """Shape (places, 2): the RMS of acceleration and of angular velocity about their means, while walking."""
    smooth = gaussian_filter1d(aligned, BLUR_FRAMES, axis=0, mode="nearest")[walking(aligned)]
    return np.sqrt(smooth.var(axis=0).sum(axis=-1))


def training_ranges(walks: Iterable[tuple[Readings, float]]) -> dict[str, Floats]:
    """The arrays that `doubts` needs in a model, from its aligned training walks and their heights."""
    vigours, heights_m = zip(*((vigour(aligned), height_m) for aligned, height_m in walks), strict=True)
    return {
        "vigour_range": np.percentile(vigours, [0.5, 99.5], axis=0),
        "height_range_m": np.percentile(heights_m, [0, 100]),
    }


def doubts(aligned: Readings, height_m: float | None, model: SavedModel) -> list[str]:
    found, own, (low, high) = [], vigour(aligned), model.arrays["vigour_range"]
    for words, outside in (("less", own < low / _MARGIN), ("more", own > high * _MARGIN)):
        if places := [place for place, flags in zip(PLACES, outside, strict=True) if flags.any()]:
            found.append(
                f"The sensors at {', '.join(places)} move {words} than in the walks that the model was "
                "trained on, so do not rely on the estimate. Check their placement and units."
            )
    shortest_m, tallest_m = model.arrays["height_range_m"]
    if height_m and not shortest_m - 0.05 <= height_m <= tallest_m + 0.05:
        found.append(f"The model was trained on heights of {shortest_m:.2f} to {tallest_m:.2f} m only.")
    moving = walking(aligned)
    if np.asarray(np.corrcoef(aligned[moving][:, SHANKS, GYR, 1].T))[0, 1] > _MAX_SWING_CORRELATION:
        found.append(
            "The shanks do not swing in turn, as they do in walking. Check that the sensors are on different "
            "legs and share a clock."
        )
    up = unit(uniform_filter1d(aligned[:, NECK, ACC], round(RATE_HZ), axis=0))
    if (leaning := np.mean(up[:, 2] < np.cos(np.radians(_MAX_LEAN_DEG)))) > _MAX_LEANING_SHARE:
        found.append(
            f"For {leaning:.0%} of the time the trunk is far from upright, which the model has not seen."
        )
    if moving.mean() < _LEAST_WALKING_SHARE:
        found.append(
            f"Only {moving.mean():.0%} of the recording is walking, and the measures cover all of it."
        )
    return found
