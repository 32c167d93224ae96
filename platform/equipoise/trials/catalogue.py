"""Every measure that a pipeline declares."""

from collections.abc import Mapping, Sequence
from functools import cache

from equipoise_analysis.ankle import measures as ankle
from equipoise_analysis.catalogue import MeasureDefinition
from equipoise_analysis.gait import measures as gait
from equipoise_analysis.gait import visit
from equipoise_analysis.momentum import cycles
from equipoise_analysis.momentum import measures as momentum
from equipoise_analysis.scales.standard import SCALES, measures_of
from equipoise_analysis.stance import measures as stance

#: A sided measure stands here once.
DEFINITIONS = (
    *momentum.MEASURES,
    *gait.MEASURES,
    *visit.MEASURES,
    *cycles.MEASURES,
    *stance.MEASURES,
    *ankle.MEASURES,
    *measures_of(SCALES.values()),
)
#: By the key under which it has a value.
MEASURES = {
    measure.key: measure
    for definition in DEFINITIONS
    for measure in (map(definition.on_side, definition.sides) if definition.sided else [definition])
}
#: Those that are measured in one run and estimated in another.
MOMENTUM_KEYS = frozenset(measure.key for measure in momentum.MEASURES)


def by_construct(own: Sequence[MeasureDefinition] = ()) -> dict[str, list[MeasureDefinition]]:
    constructs: dict[str, list[MeasureDefinition]] = {}
    for measure in (*DEFINITIONS, *own):
        constructs.setdefault(measure.construct, []).append(measure)
    return constructs


def with_affected(values: Mapping[str, float], side: str) -> dict[str, float]:
    """The affected side's values are never stored, so correcting the side needs no new analysis."""
    return {**values, **{key: values[own] for key, own in _stored_as(side) if own in values}}


@cache
def _stored_as(side: str) -> list[tuple[str, str]]:
    return [(key, key.removesuffix("affected") + side) for key in MEASURES if key.endswith("_affected")]
