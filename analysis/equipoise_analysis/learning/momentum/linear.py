"""Ridge regression on nine frames: the baseline that a network must beat."""

from collections.abc import Sequence

import numpy as np

from equipoise_analysis.arrays import Floats
from equipoise_analysis.imu.inputs import DelayedInputs
from equipoise_analysis.learning.momentum.examples import Batch

#: For each frame, on inputs of unit variance.
_PENALTIES = (1e-4, 1e-3, 1e-2, 1e-1)


def fit_ridge(training: Batch, validation: Batch) -> dict[str, Floats]:
    """The arrays of a model whose architecture is "ridge"."""
    (inputs, targets), (checks, answers) = (_rows(batch) for batch in (training, validation))
    mean, sd, intercept = inputs.mean(axis=0), inputs.std(axis=0), targets.mean(axis=0)
    scaled = (inputs - mean) / sd
    gram, moments = scaled.T @ scaled / len(scaled), scaled.T @ (targets - intercept) / len(scaled)
    fits: Sequence[Floats] = [
        np.linalg.solve(gram + p * np.eye(len(gram)), moments) / sd[:, None] for p in _PENALTIES
    ]
    weight = min(
        fits, key=lambda w: np.mean((((checks - mean) @ w + intercept - answers) / targets.std(axis=0)) ** 2)
    )
    return {"weight": weight, "bias": intercept - mean @ weight}


def _rows(batch: Batch) -> tuple[Floats, Floats]:
    return DelayedInputs()(batch.readings)[batch.valid].astype(float), batch.targets[batch.valid].astype(
        float
    )
