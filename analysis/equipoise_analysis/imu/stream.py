"""Estimate momentum as the frames arrive."""

import numpy as np
from numpy.typing import ArrayLike

from equipoise_analysis.arrays import Floats, seen
from equipoise_analysis.errors import DataError
from equipoise_analysis.imu import shipped
from equipoise_analysis.imu.estimate import mounting_of
from equipoise_analysis.imu.layout import CHANNELS, PLACES
from equipoise_analysis.imu.mounting import turned
from equipoise_analysis.imu.networks import network_of
from equipoise_analysis.imu.tracking import Start, start_of
from equipoise_analysis.learning.saved import SavedModel
from equipoise_analysis.momentum.parts import PART_SEGMENTS, PLANES


class StreamingEstimator:
    """Takes frames at 100 Hz, one at a time.

    `calibration` is a few strides with the sensors in place, one frame in each row, and tells how they are
    mounted. With `replay`, the stream begins with those same frames, so the state at its first frame is known
    too, and the estimates are those of `estimate_momentum`. Otherwise they take a few seconds to settle.
    """

    def __init__(
        self,
        calibration: ArrayLike,
        height_m: float | None = None,
        model: SavedModel | None = None,
        *,
        replay: bool = False,
    ) -> None:
        values = np.asarray(calibration, dtype=float)
        if values.ndim < 2 or values.size != len(values) * len(CHANNELS):
            raise DataError(f"Give the calibration as rows of {len(CHANNELS)} values.")
        readings = values.reshape(-1, len(PLACES), 2, 3)
        self._mounting, self._height_m, self._model = (
            mounting_of(readings),
            height_m,
            model or shipped.model(),
        )
        first = turned(readings[: np.argmin(np.r_[seen(readings), False])], self._mounting)
        self._network = network_of(
            self._model, height_m, start_of(first) if replay and len(first) else Start.unknown()
        )

    def step(self, frame: ArrayLike) -> Floats:
        """From the values of CHANNELS to momentum ÷ mass × height in m/s, shape (parts, planes).

        A frame with a missing value gives NaN, and the estimate starts afresh after it.
        """
        values = np.asarray(frame, dtype=float)
        if values.size != len(CHANNELS):
            raise DataError(f"A frame has {len(CHANNELS)} values, and this one has {values.size}.")
        if not np.isfinite(values).all():
            self._network = network_of(self._model, self._height_m, Start.unknown())
            return np.full((len(PART_SEGMENTS), len(PLANES)), np.nan)
        return self._network(values.reshape(1, len(PLACES), 2, 3) @ self._mounting).reshape(-1, len(PLANES))
