"""Every measure that a pipeline declares."""

from equipoise_analysis.catalogue import MeasureDefinition
from equipoise_analysis.momentum import measures as momentum

MEASURES = {measure.key: measure for measure in momentum.MEASURES}


def by_construct() -> dict[str, list[MeasureDefinition]]:
    constructs: dict[str, list[MeasureDefinition]] = {}
    for measure in MEASURES.values():
        constructs.setdefault(measure.construct, []).append(measure)
    return constructs
