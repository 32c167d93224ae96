"""Tests of the group term by permuting the residuals of the model without it (Freedman and Lane 1983)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from equipoise_analysis.arrays import Floats
from equipoise_analysis.errors import DataError
from equipoise_analysis.signals.gaps import spans
from equipoise_analysis.statistics.linear_model import Sample, design_of

PERMUTATIONS = 4999
#: Bounds the memory that a large cohort takes.
_VALUES_AT_ONCE = 500_000


@dataclass(frozen=True)
class Stretch:
    #: The first and last point, which are per cent of the cycle for a curve of 101.
    first: int
    last: int
    #: The smallest corrected p within it.
    p: float


@dataclass(frozen=True)
class CurveResult:
    n: int
    df1: int
    df2: int
    permutations: int
    #: That the groups differ anywhere.
    p: float
    f: list[float]
    #: The F that the largest of a curve passes in 5 % of permutations.
    threshold: float
    stretches: list[Stretch]
    #: Each group's n, and its mean and sd at each point.
    groups: dict[str, dict]
    warnings: list[str]


def pillai_p(design: Floats, term: slice, outcomes: Floats, permutations: int = PERMUTATIONS) -> float:
    traces = []
    for effect, residuals in _permuted(design, term, outcomes / outcomes.std(axis=0), permutations):
        hypothesis, error = (part.transpose(0, 2, 1) @ part for part in (effect, residuals))
        traces.append(
            np.trace(np.linalg.pinv(hypothesis + error, hermitian=True) @ hypothesis, axis1=1, axis2=2)
        )
    found = np.concatenate(traces)
    return float(np.mean(found >= found[0] * (1 - 1e-9)))


def compare_curves(curves: Floats, sample: Sample, permutations: int = PERMUTATIONS) -> CurveResult:
    """One curve for each participant. The largest F of each permutation controls the family-wise error."""
    design, terms, levels = design_of(sample)
    term = terms[sample.group_name]
    df1, df2 = len(levels) - 1, len(design) - design.shape[1]
    if not np.ptp(curves, axis=0).any():
        raise DataError("Everyone has the same curve.")
    floor = 1e-12 * curves.var(axis=0).max()
    f = np.concatenate(
        [
            ((effect**2).sum(axis=1) / df1) / np.maximum((residuals**2).sum(axis=1) / df2, floor)
            for effect, residuals in _permuted(design, term, curves, permutations)
        ]
    )
    largest = f.max(axis=1)
    corrected = np.mean(largest[:, None] >= f[0] * (1 - 1e-9), axis=0)
    stretches = [
        Stretch(span.start, span.stop - 1, float(corrected[span].min())) for span in spans(corrected <= 0.05)
    ]
    members = {level: curves[[group == level for group in sample.groups]] for level in levels}
    groups = {
        level: {"n": len(own), "mean": own.mean(axis=0).tolist(), "sd": own.std(axis=0, ddof=1).tolist()}
        for level, own in members.items()
    }
    warnings = ["With so few people, no difference could reach p ≤ 0.05 by permutation."] * (len(curves) < 8)
    threshold = float(np.quantile(largest, 0.95, method="higher"))
    return CurveResult(
        len(curves),
        df1,
        df2,
        permutations,
        float(corrected.min()),
        f[0].tolist(),
        threshold,
        stretches,
        groups,
        warnings,
    )


def _permuted(design: Floats, term: slice, outcomes: Floats, count: int) -> Iterator[tuple[Floats, Floats]]:
    """The term's effects and the residuals, in batches. The first permutation is the data as they are."""
    others = np.delete(design, term, axis=1)
    basis = np.linalg.qr(np.hstack([others, design[:, term]]))[0]
    reduced = basis[:, : others.shape[1]]
    left, rng = outcomes - reduced @ (reduced.T @ outcomes), np.random.default_rng(0)
    at_once = max(_VALUES_AT_ONCE // outcomes.size, 1)
    for done in range(0, count + 1, at_once):
        orders = rng.permuted(np.tile(np.arange(len(design)), (min(at_once, count + 1 - done), 1)), axis=1)
        if not done:
            orders[0] = np.arange(len(design))
        shuffled = left[orders]
        effects = basis.T @ shuffled
        yield effects[:, others.shape[1] :], shuffled - basis @ effects
