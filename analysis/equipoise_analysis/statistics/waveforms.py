"""Principal components of waveforms, kept by parallel analysis (Horn 1965)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from equipoise_analysis.arrays import Floats
from equipoise_analysis.errors import DataError

_RANDOM_SETS = 50


@dataclass(frozen=True)
class Components:
    mean: Floats
    #: Shape (kept components, points). Each is signed so that its mean is positive.
    shapes: Floats
    explained_pct: Floats

    def scores(self, waveforms: Floats) -> Floats:
        return (waveforms - self.mean) @ self.shapes.T


def principal_components(waveforms: Floats, seed: int = 0) -> Components:
    """Of the covariance matrix. Components are kept while each explains more than 95 % of those of
    equally large sets of random numbers do.
    """
    if len(waveforms) < 3 or not np.ptp(waveforms, axis=0).any():
        raise DataError("Principal components need at least three waveforms that differ.")
    variances, shapes = np.linalg.eigh(np.cov(waveforms.T))
    shares, shapes = variances[::-1] / variances.sum(), shapes.T[::-1]
    rng = np.random.default_rng(seed)
    chance = np.array(
        [np.linalg.eigvalsh(np.cov(rng.normal(size=waveforms.shape).T))[::-1] for _ in range(_RANDOM_SETS)]
    )
    kept = int(
        np.cumprod(shares > np.percentile(chance / chance.sum(axis=1, keepdims=True), 95, axis=0)).sum()
    )
    signs = np.where(shapes[:kept].sum(axis=1, keepdims=True) < 0, -1, 1)
    return Components(waveforms.mean(axis=0), signs * shapes[:kept], 100 * shares[:kept])


@dataclass(frozen=True)
class ComponentsResult:
    #: People, and all their waveforms.
    n: int
    waveforms: int
    mean: list[float]
    #: Each has explained_pct, its shape, the waveforms at the 5th ("low") and 95th ("high") percentile of its
    #: scores alone (Brandon 2013), and each person's mean score.
    components: list[dict]
    warnings: list[str]


def waveform_components(people: Sequence[Floats]) -> ComponentsResult:
    """Fitted on all waveforms of all people."""
    everything = np.concatenate(people) if len(people) else np.zeros((0, 1))
    found = principal_components(everything)
    means = np.array([found.scores(own).mean(axis=0) for own in people])
    components = [
        {"explained_pct": float(share), "shape": shape.tolist(), "scores": own.tolist()}
        | {
            end: (found.mean + np.percentile(scores, at) * shape).tolist()
            for end, at in (("low", 5), ("high", 95))
        }
        for share, shape, scores, own in zip(
            found.explained_pct, found.shapes, found.scores(everything).T, means.T, strict=True
        )
    ]
    warnings = [] if components else ["No component explains more than random data would."]
    return ComponentsResult(len(people), len(everything), found.mean.tolist(), components, warnings)
