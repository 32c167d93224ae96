"""Vector arithmetic over frames. NaN in gives NaN out."""

import numpy as np

from equipoise_analysis.arrays import Floats, Rotations, Vectors, typical

#: Markers that stray less than this from one line cannot show a rotation about it.
_MIN_SPREAD_M = 0.008


def length(vectors: Vectors) -> Floats:
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def cross(a: Vectors, b: Vectors) -> Vectors:
    """As np.cross, which spends most of a short trial's time on arranging axes."""
    product = np.empty(np.broadcast(a, b).shape)
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        product[..., i] = a[..., j] * b[..., k] - a[..., k] * b[..., j]
    return product


def distance(a: Vectors, b: Vectors) -> float:
    """How far apart two points usually are."""
    return typical(length(a - b))


def unit(vectors: Vectors) -> Vectors:
    size = length(vectors)[..., None]
    return vectors / np.where(size > 1e-9, size, np.nan)


def square_to(vectors: Vectors, axis: Vectors) -> Vectors:
    """The direction of the vectors once their part along a unit axis is removed."""
    return unit(vectors - np.einsum("...i,...i->...", vectors, axis)[..., None] * axis)


def axes_from_up(up: Vectors, toward_left: Vectors) -> Rotations:
    z = unit(up)
    y = square_to(toward_left, z)
    return np.stack([cross(y, z), y, z], axis=-1)


def axes_from_left(left: Vectors, toward_front: Vectors) -> Rotations:
    y = unit(left)
    x = square_to(toward_front, y)
    return np.stack([x, y, cross(x, y)], axis=-1)


def swung(axes: Rotations, up: Vectors) -> Rotations:
    """The axes after the shortest turn that takes their up axis to the given one: no twist is added."""
    z, old_y, old_z = unit(up), axes[..., 1], axes[..., 2]
    share = np.einsum("fi,fi->f", old_y, z) / np.maximum(1 + np.einsum("fi,fi->f", old_z, z), 1e-3)
    return axes_from_up(z, old_y - share[:, None] * (old_z + z))


def to_lab(axes: Rotations, local: Floats) -> Vectors:
    return np.einsum("...ij,...j->...i", axes, local)


def to_local(axes: Rotations, vectors: Vectors) -> Vectors:
    return np.einsum("...ji,...j->...i", axes, vectors)


def carry(point: Floats, shape: Floats, moving: Floats, anchor: int | None = None) -> Vectors:
    """Move a point with a rigid cluster, fitted by least squares (Söderkvist and Wedin 1993).

    `point` (3) and `shape` (markers, 3) are one pose, and `moving` is (frames, markers, 3). The point
    keeps its place relative to the cluster's centre, or to the marker `anchor`. Frames that show fewer
    than three markers, or only markers on one line, give NaN.
    """
    weights = np.isfinite(moving[..., :1])
    count = np.maximum(weights.sum(axis=1), 1)
    now, before = np.where(weights, moving, 0.0), np.where(weights, shape, 0.0)
    centre_now, centre_before = now.sum(axis=1) / count, before.sum(axis=1) / count
    covariance = np.einsum(
        "fmi,fmj->fij", (now - centre_now[:, None]) * weights, shape - centre_before[:, None]
    )
    u, spread, vt = np.linalg.svd(covariance)
    u[..., 2] *= np.sign(np.linalg.det(u @ vt))[:, None]
    if anchor is not None:
        centre_now, centre_before = moving[:, anchor], shape[anchor]
    carried = centre_now + to_lab(u @ vt, point - centre_before)
    carried[spread[:, 1] < count[:, 0] * _MIN_SPREAD_M**2] = np.nan
    return carried
