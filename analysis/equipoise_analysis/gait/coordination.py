"""Vector coding (Hamill 2000), folded into the first quadrant (Ferber 2005)."""

import numpy as np

from equipoise_analysis.arrays import Floats


def coupling_angles(proximal: Floats, distal: Floats) -> Floats:
    """Degrees between each point and the next: 0 if only the proximal joint moves, 90 if only the distal."""
    return np.degrees(np.arctan2(np.abs(np.diff(distal)), np.abs(np.diff(proximal))))


def circular_mean_and_sd(degrees: Floats) -> tuple[Floats, Floats]:
    """Along the first axis. The SD is the angular deviation √(2 (1 − r))."""
    resultant = np.exp(1j * np.radians(degrees)).mean(axis=0)
    return np.degrees(np.angle(resultant)), np.degrees(np.sqrt(2 * np.clip(1 - np.abs(resultant), 0, None)))


def by_phase(degrees: Floats, phase_ends_pct: Floats) -> list[float]:
    """The circular mean within each phase, of values that lie between the stride's 101 points."""
    middles = np.arange(len(degrees)) + 0.5
    bounds = zip(np.r_[0, phase_ends_pct[:-1]], phase_ends_pct, strict=True)
    parts = [degrees[(middles >= start) & (middles < end)] for start, end in bounds]
    return [float(circular_mean_and_sd(part)[0]) if part.size else np.nan for part in parts]
