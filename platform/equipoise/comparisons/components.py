"""People's waveforms, and their scores on components of toe height, which depend on who is compared."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from equipoise.comparisons.definition import label_of
from equipoise_analysis.arrays import Floats
from equipoise_analysis.errors import DataError
from equipoise_analysis.gait.names import MIRRORED
from equipoise_analysis.gait.strides import StrideTable
from equipoise_analysis.statistics.waveforms import principal_components

_KEY = re.compile(r"(sd_)?toe_pc(\d)_m_(\w+)")


def _parts(key: str) -> tuple[bool, int, str]:
    match: Any = _KEY.fullmatch(key)
    return bool(match[1]), int(match[2]), match[3]


def waveforms(key: str, strides: StrideTable, affected: str) -> Floats | None:
    """A person's swings for this measure, if they are enough."""
    is_sd, _, side = _parts(key)
    swings = strides.curves_of("toe_height_m", affected if side == "affected" else side)
    return swings if len(swings) > is_sd else None


def curves(name: str, strides: StrideTable, side: str) -> Floats | None:
    """A person's curves of one side, with a right stride's momentum mirrored."""
    found = strides.curves_of(name, side) * (-1 if side == "right" and name in MIRRORED else 1)
    return found if len(found) else None


def score(key: str, people: Sequence[Floats]) -> tuple[list[float], str]:
    """Each person's value, and a note on the components."""
    is_sd, number, side = _parts(key)
    components = principal_components(np.concatenate(people))
    kept = len(components.shapes)
    if number > kept:
        raise DataError(
            f"“{label_of(key)}” has no values: parallel analysis kept {kept} component{'s' * (kept != 1)}."
        )
    scores = [components.scores(swings)[:, number - 1] for swings in people]
    shares = ", ".join(f"{share:.1f} %" for share in components.explained_pct)
    note = (
        f"The components of toe height ({side} side) were fitted on these people's "
        f"{sum(map(len, people))} swings. "
        f"Those kept explain {shares}. Their scores do not carry over to another comparison."
    )
    return [float(own.std(ddof=1) if is_sd else own.mean()) for own in scores], note
