"""Names for the array shapes used throughout. A missing sample is NaN."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
#: In single precision or double.
Reals: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[np.bool_]
#: Shape (frames, 3).
Vectors: TypeAlias = Floats
#: Shape (frames, 3, 3). The columns are a segment's forward, left and up axes in the lab.
Rotations: TypeAlias = Floats


def seen(values: Floats) -> Mask:
    """The frames in which every component has a value."""
    finite = np.isfinite(values).reshape(len(values), -1)
    return np.ones(len(values), dtype=bool) if finite.all() else np.asarray(finite.all(axis=1))


def typical(values: Floats) -> float:
    """The median of the values that exist, or NaN if none does."""
    # For a trial's few hundred values, this is several times as fast as np.median.
    present = np.sort(values[np.isfinite(values)])
    return (
        float(present[(present.size - 1) // 2] + present[present.size // 2]) / 2 if present.size else np.nan
    )
