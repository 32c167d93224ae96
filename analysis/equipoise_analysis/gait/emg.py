"""Muscle activity as a percentage of the visit's maximal contractions."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from equipoise_analysis.errors import DataError
from equipoise_analysis.gait.names import MUSCLES
from equipoise_analysis.readers.muscles import muscle_of
from equipoise_analysis.readers.recording import EmgChannel, Signal

_WINDOW_S = 0.120
_Muscle = tuple[str, str]


def envelopes(channels: Iterable[EmgChannel]) -> dict[_Muscle, Signal]:
    """Each (side, muscle)'s moving RMS in volts. The amplifier's offset is removed first."""
    found: dict[_Muscle, Signal] = {}
    for channel in channels:
        muscle, volts = muscle_of(channel.name), channel.volts
        if muscle and muscle[0] and muscle[1] in MUSCLES and np.isfinite(volts.values).any():
            squares = np.nan_to_num(volts.values - np.nanmean(volts.values)) ** 2
            mean = uniform_filter1d(squares, max(round(_WINDOW_S * volts.rate_hz), 1), axis=0)
            found.setdefault(muscle, replace(volts, values=np.sqrt(mean.clip(0))))
    return found


def maxima(contractions: Sequence[Iterable[EmgChannel]]) -> dict[_Muscle, float]:
    """Each muscle's greatest activity over all the contraction trials."""
    found: dict[_Muscle, float] = {}
    for channels in contractions:
        for muscle, envelope in envelopes(channels).items():
            found[muscle] = max(found.get(muscle, 0.0), float(envelope.values.max()))
    return {muscle: volts for muscle, volts in found.items() if volts > 0}


def check_contraction(channels: Sequence[EmgChannel]) -> list[str]:
    """Refuses a maximal contraction with no EMG, and warns of one that can scale no measure."""
    if not channels:
        raise DataError("A maximal contraction needs EMG, and this recording has none.")
    muscles = ", ".join(MUSCLES).replace("_", " ")
    return [] if maxima([channels]) else [f"No channel names a side and one of these muscles: {muscles}."]


def activity(
    channels: Iterable[EmgChannel], contractions: Sequence[Iterable[EmgChannel]]
) -> tuple[dict[_Muscle, Signal], list[str]]:
    """The envelopes in per cent of their maxima, and a warning about those that have none."""
    walking, most = envelopes(channels), maxima(contractions)
    scaled = {key: replace(s, values=100 * s.values / most[key]) for key, s in walking.items() if key in most}
    lacking = [" ".join(key).replace("_", " ") for key in walking if key not in most]
    warning = (
        f"The visit has no maximal contraction of the {', '.join(lacking)}, so that EMG has no measures."
    )
    return scaled, [warning] if lacking else []
