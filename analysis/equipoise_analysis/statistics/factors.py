"""Principal-axis factoring with a varimax rotation."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import stats

from equipoise_analysis.arrays import Floats
from equipoise_analysis.errors import DataError
from equipoise_analysis.statistics.linear_model import complete_rows, require_independent, require_variation

_RANDOM_SETS, _ROUNDS = 200, 5000


@dataclass(frozen=True)
class FactorResult:
    n: int
    #: Each measure's loadings, on the factors in the order of their share of the variance.
    loadings: dict[str, list[float]]
    communalities: dict[str, float]
    explained_pct: list[float]
    #: Of the correlation matrix, and the 95th percentiles of those of random data.
    eigenvalues: list[float]
    chance: list[float]
    kmo: float
    bartlett_p: float
    warnings: list[str]


def factor_analysis(columns: Mapping[str, Floats], count: int | None = None) -> FactorResult:
    """Without a count, parallel analysis decides how many factors there are."""
    if len(columns) < 3:
        raise DataError("A factor analysis needs at least three measures.")
    values, warnings = complete_rows(columns, len(columns) + 2)
    (n, size), names = values.shape, list(columns)
    for name, column in zip(names, values.T, strict=True):
        require_variation(name, column)
    require_independent(names, values, values - values.mean(axis=0))
    correlation, rng = np.atleast_2d(np.corrcoef(values.T)), np.random.default_rng(0)
    eigenvalues = np.linalg.eigvalsh(correlation)[::-1]
    chance = np.percentile(
        [np.linalg.eigvalsh(np.corrcoef(rng.normal(size=(size, n))))[::-1] for _ in range(_RANDOM_SETS)],
        95,
        axis=0,
    )
    count = count or int(np.cumprod(eigenvalues > chance).sum())
    if not count:
        raise DataError(
            "These measures share no more than random ones would: parallel analysis keeps no factor."
        )
    if count > size // 2:
        raise DataError(f"{size} measures can carry at most {size // 2} factors.")
    inverse = np.linalg.inv(correlation)
    loadings, settled = _principal_axes(correlation, 1 - 1 / np.diag(inverse), count)
    loadings = _varimax(loadings)
    loadings = (loadings * np.where(loadings.sum(axis=0) < 0, -1, 1))[
        :, np.argsort(-(loadings**2).sum(axis=0))
    ]
    communalities, apart = (loadings**2).sum(axis=1), ~np.eye(size, dtype=bool)
    shared, partial = (
        np.sum(correlation[apart] ** 2),
        np.sum((inverse**2 / np.outer(*[np.diag(inverse)] * 2))[apart]),
    )
    kmo, chi2 = float(shared / (shared + partial)), -(n - 1 - (2 * size + 5) / 6) * np.log(eigenvalues).sum()
    doubts = {
        "The solution did not settle, or is a Heywood case. Try fewer factors.": not settled
        or communalities.max() > 0.999,
        "The Kaiser-Meyer-Olkin measure is under 0.6: these data suit factoring poorly.": kmo < 0.6,
        "There are fewer than five people for each measure, so the loadings are unstable.": n < 5 * size,
    }
    return FactorResult(
        n,
        dict(zip(names, loadings.tolist(), strict=True)),
        dict(zip(names, communalities.tolist(), strict=True)),
        (100 * (loadings**2).sum(axis=0) / size).tolist(),
        eigenvalues.tolist(),
        chance.tolist(),
        kmo,
        float(stats.chi2.sf(chi2, size * (size - 1) / 2)),
        warnings + [text for text, holds in doubts.items() if holds],
    )


def _principal_axes(correlation: Floats, communalities: Floats, count: int) -> tuple[Floats, bool]:
    reduced = correlation.copy()
    for _ in range(_ROUNDS):
        np.fill_diagonal(reduced, communalities)
        roots, axes = np.linalg.eigh(reduced)
        loadings = axes[:, -count:] * np.sqrt(roots[-count:].clip(0))
        before, communalities = communalities, (loadings**2).sum(axis=1).clip(max=1)
        if np.abs(communalities - before).max() < 1e-10:
            return loadings, True
    return loadings, False


def _varimax(loadings: Floats) -> Floats:
    """With Kaiser's normalisation, by turning one pair of factors at a time."""
    lengths = np.linalg.norm(loadings, axis=1, keepdims=True).clip(1e-12)
    turned = loadings / lengths
    for _ in range(_ROUNDS):
        largest = 0.0
        for first, second in zip(*np.triu_indices(turned.shape[1], 1), strict=True):
            pair = turned[:, first] + 1j * turned[:, second]
            angle = float(np.angle(np.sum(pair**4) - np.sum(pair**2) ** 2 / len(pair))) / 4
            pair, largest = pair * np.exp(-1j * angle), max(largest, abs(angle))
            turned[:, first], turned[:, second] = pair.real, pair.imag
        if largest < 1e-12:
            break
    return turned * lengths
