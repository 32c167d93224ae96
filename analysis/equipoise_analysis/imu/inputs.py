"""What each kind of network is fed. Training and estimating share this code.

Each class is called with the next frames of aligned readings, of shape (frames, walks, places, 2, 3), and
remembers what it needs of the earlier ones. None looks ahead.
"""

import numpy as np

from equipoise_analysis.arrays import Reals
from equipoise_analysis.imu import tracking
from equipoise_analysis.imu.layout import CHANNELS, RATE_HZ, SMOOTHING_FRAMES

DELAYS = 8
RECURRENT_FEATURES = 2 * len(CHANNELS) + tracking.FEATURES + 4
_MEAN_HEIGHT_M = 1.65


class _History:
    def __init__(self, frames: int) -> None:
        self._frames = frames
        self._earlier: Reals | None = None

    def __call__(self, aligned: Reals) -> Reals:
        """The channels, after so many earlier frames. Before the first frame, it stands in for them."""
        channels = aligned.reshape(*aligned.shape[:2], len(CHANNELS))
        earlier = channels[:1].repeat(self._frames, axis=0) if self._earlier is None else self._earlier
        joined = np.concatenate([earlier, channels])
        self._earlier = joined[-self._frames :]
        return joined


def _trailing_mean(values: Reals) -> Reals:
    count = len(values) - SMOOTHING_FRAMES + 1
    return (
        sum((values[at : at + count] for at in range(1, SMOOTHING_FRAMES)), values[:count]) / SMOOTHING_FRAMES
    )


class DelayedInputs:
    """The paper's: the smoothed channels of this frame and the eight before it."""

    def __init__(self) -> None:
        self._history = _History(DELAYS + SMOOTHING_FRAMES - 1)

    def __call__(self, aligned: Reals) -> Reals:
        smooth = _trailing_mean(self._history(aligned))
        return np.concatenate([smooth[at : at + len(aligned)] for at in range(DELAYS + 1)], axis=-1)


class RecurrentInputs:
    """The smoothed channels and their change, the tracker's features, the height, and how settled all is."""

    def __init__(self, heights_m: Reals, start: tracking.Start) -> None:
        """A height that is not known is NaN."""
        self._history, self._tracker = _History(SMOOTHING_FRAMES), tracking.Tracker(start)
        self._fixed = np.column_stack([np.nan_to_num(heights_m - _MEAN_HEIGHT_M), np.isfinite(heights_m)])
        self._ages = np.column_stack([0 * start.frames, start.frames])

    def __call__(self, aligned: Reals) -> Reals:
        smooth, channels = _trailing_mean(self._history(aligned)), len(CHANNELS)
        inputs = np.empty((*aligned.shape[:2], RECURRENT_FEATURES), dtype=np.float32)
        inputs[..., :channels] = smooth[1:]
        inputs[..., channels : 2 * channels] = smooth[1:] - smooth[:-1]
        inputs[..., 2 * channels : -4] = self._tracker.features(aligned)
        inputs[..., -4:-2] = self._fixed
        inputs[..., -2:] = np.exp((self._ages + np.arange(len(aligned))[:, None, None]) / (-0.6 * RATE_HZ))
        self._ages += len(aligned)
        return inputs
