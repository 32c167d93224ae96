"""Effect sizes with their 95 % confidence intervals, and Holm's correction."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special, stats

from equipoise_analysis.arrays import Floats

Interval = tuple[float, float]
Z_95 = float(stats.norm.isf(0.025))
#: SciPy's noncentral distributions lose their accuracy beyond this.
_LARGEST_NONCENTRALITY = 1e5


@dataclass(frozen=True)
class Effect:
    value: float
    ci_low: float
    ci_high: float


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values)
    stepped = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return stepped.clip(max=1)[np.argsort(order)].tolist()


def eta_sq_interval(f: float, df1: int, df2: int) -> Interval:
    """For partial η² or R², from the noncentral F distribution (Smithson 2001)."""

    def limit(level: float) -> float:
        if f * df1 > _LARGEST_NONCENTRALITY:
            return f * df1 * stats.chi2.isf(level, df2) / df2
        if special.fdtr(df1, df2, f) <= level:
            return 0.0
        return _root(lambda size: special.ncfdtr(df1, df2, size, f) - level, 1e-12, 10 * f * df1 + 100)

    low, high = (size / (size + df1 + df2 + 1) for size in (limit(0.975), limit(0.025)))
    return float(low), float(high)


def hedges_g(a: Floats, b: Floats) -> Effect | None:
    """a − b in pooled SDs, corrected for small samples (Hedges and Olkin 1985)."""
    df = len(a) + len(b) - 2
    if min(len(a), len(b)) < 2 or not (np.ptp(a) or np.ptp(b)):
        return None
    spread = np.sqrt((len(a) * a.var() + len(b) * b.var()) / df)
    g = float((1 - 3 / (4 * df - 1)) * (a.mean() - b.mean()) / spread)
    margin = Z_95 * float(np.sqrt(1 / len(a) + 1 / len(b) + g**2 / (2 * (df + 2))))
    return Effect(g, g - margin, g + margin)


def correlation_interval(r: float, n: int, of_ranks: bool = False) -> Interval:
    """By Fisher's z; for ranks with the variance of Bonett and Wright (2000)."""
    margin = Z_95 * np.sqrt((1 + of_ranks * r**2 / 2) / (n - 3))
    z = np.arctanh(np.clip(r, -1 + 1e-15, 1 - 1e-15))
    return float(np.tanh(z - margin)), float(np.tanh(z + margin))


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    """Far in its tail the distribution function is not computed, and is zero."""
    return float(optimize.brentq(lambda at: np.nan_to_num(function(at), nan=-1), low, high))
