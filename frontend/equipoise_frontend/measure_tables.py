"""Measures laid out by construct, with left beside right."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from equipoise.trials.catalogue import by_construct
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.catalogue import MeasureDefinition


@dataclass(frozen=True)
class MeasureTable:
    construct: str
    #: Each measure with, for each column, its value or its left and right values.
    rows: list[tuple[MeasureDefinition, list[list[float | None]]]]

    @property
    def sided(self) -> bool:
        return any(measure.sided for measure, _ in self.rows)


def measure_tables(
    columns: Sequence[Mapping[str, float]], own: Sequence[MeasureDefinition] = ()
) -> list[MeasureTable]:
    """Of the measures that have a value in any column."""
    tables = []
    for construct, measures in by_construct(own).items():
        rows = []
        for measure in measures:
            keys = [f"{measure.key}_{side}" for side in SIDES] if measure.sided else [measure.key]
            if any(key in values for values in columns for key in keys):
                rows.append((measure, [[values.get(key) for key in keys] for values in columns]))
        if rows:
            tables.append(MeasureTable(construct, rows))
    return tables
