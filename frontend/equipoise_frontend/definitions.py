"""Template tags that lead from a number's name to its definition."""

from functools import lru_cache

from django import template
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.safestring import mark_safe

from equipoise.comparisons.definition import measure_of
from equipoise.trials.catalogue import DEFINITIONS, MEASURES
from equipoise_analysis.catalogue import MeasureDefinition
from equipoise_frontend.formatting import in_unit
from equipoise_frontend.glossary import term_for
from equipoise_frontend.measure_tables import MeasureTable

register = template.Library()
#: The catalogue lists a sided measure once.
_LISTED_AS = {own.on_side(side).key: own.key for own in DEFINITIONS if own.sided for side in own.sides}
_LISTED = {own.key: own for own in DEFINITIONS} | MEASURES
_BY_LABEL = {measure.label: measure for measure in MEASURES.values()}


@register.simple_tag(takes_context=True)
def term(context: template.Context, measure: MeasureDefinition | str, text: str = "") -> str:
    """Of a measure or its key. The text is its label by default."""
    if isinstance(measure, str):
        measure = _LISTED.get(measure) or measure_of(measure)
    anchor = "" if measure.source in ("entered", "curve") else _LISTED_AS.get(measure.key, measure.key)
    return _link(context, anchor, measure.definition, text or measure.label)


@register.simple_tag(takes_context=True)
def measure_rows(context: template.Context, table: MeasureTable) -> str:
    """A page has hundreds of these cells, for which a template's loops are too slow."""
    rows = []
    for measure, cells in table.rows:
        start = '<td class="number">' if measure.sided else '<td class="number" colspan="2">'
        numbers = "".join(f"{start}{in_unit(value, measure.unit)}</td>" for cell in cells for value in cell)
        rows.append((term(context, measure), mark_safe(numbers), measure.unit))
    return format_html_join("\n", '<tr><td>{}</td>{}<td class="quiet unit">{}</td></tr>', rows)


@register.simple_tag(takes_context=True)
def explained(context: template.Context, text: str) -> str:
    """A result table's heading, which may name a statistic or a measure."""
    if measure := _BY_LABEL.get(text):
        return term(context, measure)
    found = term_for(text)
    return _link(context, found.anchor, found.meaning, text) if found else text


def _link(context: template.Context, anchor: str, meaning: str, text: str) -> str:
    return _markup("" if context.get("standalone") else anchor, meaning, text)


@lru_cache(2000, typed=True)
def _markup(anchor: str, meaning: str, text: str) -> str:
    if not anchor:
        return format_html('<span title="{}">{}</span>', meaning, text)
    address = f"{reverse('measures')}#{anchor}"
    return format_html('<a class="term" href="{}" title="{}">{}</a>', address, meaning, text)
