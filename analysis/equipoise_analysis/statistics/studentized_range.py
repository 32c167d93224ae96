"""The studentized range, for Tukey's pairs.

SciPy's takes 25 ms for each value, of which 20 sites have 190 for each measure, and fails below 1e-11.
Both integrands are smooth and bell-shaped, so the trapezoid rule around their peaks gives ten digits.
"""

import numpy as np
from scipy import optimize, special, stats

from equipoise_analysis.arrays import Floats

_STEP = 0.125
#: Values of the largest normal variable, around half the range.
_LARGEST = np.arange(-8.5, 8.5, _STEP)
#: The integral over the SD ends where its integrand has fallen by this power of e.
_DEPTH = 45


def tail(q: float, groups: int, df: float) -> float:
    """The probability that the range of so many means, over an SE with df degrees of freedom, exceeds q."""
    reach = (_DEPTH / df) ** 0.5
    log_sd = np.arange(-reach - reach**2, reach, min(0.04, 0.3 / df**0.5))
    # A large q comes mostly from a small SD.
    near_peak = log_sd - np.log1p(q * q / (2 * df)) / 2
    exceeding = _density(near_peak, df) @ _range_tail(q * np.exp(near_peak), groups)
    return float(np.minimum(exceeding / _density(log_sd, df).sum(), 1))


def critical_t(groups: int, df: float) -> float:
    """The t that some pair exceeds with a probability of 5 %. It lies between Student's and Bonferroni's."""
    student, bonferroni = stats.t.isf([0.025, 0.05 / (groups * (groups - 1))], df)
    if groups == 2:
        return float(student)
    return optimize.brentq(lambda t: np.log(tail(t * 2**0.5, groups, df) / 0.05), student, bonferroni)


def _density(log_sd: Floats, df: float) -> Floats:
    """Of the logarithm of an estimated SD whose true value is 1, but for a constant factor."""
    return np.exp(df * (log_sd - np.expm1(2 * log_sd) / 2))


def _range_tail(widths: Floats, count: int) -> Floats:
    """Of standard normal variables: one is the largest, and another lies more than the width below it."""
    largest = widths[:, None] / 2 + _LARGEST
    below = special.ndtr(largest)
    share_beyond = np.minimum(special.ndtr(largest - widths[:, None]) / below, 1)
    any_beyond = -np.expm1(special.xlog1py(count - 1, -share_beyond))
    density = np.exp(-(largest**2) / 2) / (2 * np.pi) ** 0.5
    return count * _STEP * (density * below ** (count - 1) * any_beyond).sum(axis=1)
