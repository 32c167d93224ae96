"""Template filters for numbers and names."""

import math
from typing import Any

from django import template

from equipoise.assessments.protocol import checklist
from equipoise.audit.rows import Editable
from equipoise.comparisons.definition import label_of
from equipoise.studies.models import Visit
from equipoise.trials.models import Task
from equipoise_analysis.statistics.tables import ResultTable
from equipoise_frontend.figures.style import group_colour

register = template.Library()
register.filter("label", label_of)
register.filter("group_colour", group_colour)


@register.filter
def figures(value: float | str | None, digits: int = 3) -> str:
    """A number to so many significant figures, with a true minus sign."""
    if not isinstance(value, int | float):
        return "–"
    size = math.floor(math.log10(abs(value))) if value else 0
    text = f"{value:.{digits - 1}e}" if size < -5 else f"{value:.{max(digits - 1 - size, 0)}f}"
    return text.replace("-", "−")


@register.filter
def pairs(values: dict) -> list:
    """In a template, `values.items` would find an entry that a user has called “items”."""
    return [
        (name, f"{value:g}" if isinstance(value, float) else value) for name, value in sorted(values.items())
    ]


@register.filter
def in_words(key: str) -> str:
    return key.replace("_", " ").capitalize()


@register.filter
def task_label(task: str) -> str:
    return str(dict(Task.choices).get(task, task))


@register.filter
def p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else f"{value:.3f}"


@register.filter
def in_unit(value: float | None, unit: str) -> str:
    """A count has no decimals."""
    return f"{value:.0f}" if value is not None and not unit and value == int(value) else figures(value)


@register.filter
def revision(row: Editable) -> int:
    """0 for a row that does not exist yet."""
    return 0 if row._state.adding else row.revision


@register.filter
def missing_count(visit: Visit) -> int:
    return sum(check.is_missing for check in checklist(visit))


@register.filter
def headings(table: ResultTable) -> list[tuple[str, bool]]:
    first = next(iter(cells(table)), [("", False)] * len(table.columns))
    return [(title, is_number) for title, (_, is_number) in zip(table.columns, first, strict=True)]


@register.filter
def cells(table: ResultTable) -> list[list[tuple[str, bool]]]:
    """Each cell's text, and whether its column is set to the right."""
    numeric = [
        at > 0 and not any(isinstance(v, str) and not v.lstrip("-")[:1].isdigit() for v in column)
        for at, column in enumerate(zip(*table.rows, strict=True))
    ]
    return [
        [
            (_cell(value, title), right)
            for value, title, right in zip(row, table.columns, numeric, strict=True)
        ]
        for row in table.rows
    ]


def _cell(value: Any, title: str) -> str:
    if not isinstance(value, float):
        return "–" if value is None else str(value)
    return p_value(value) if title.split(" ")[-1] == "p" else figures(value)
