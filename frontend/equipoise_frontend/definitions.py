"""Template tags that lead from a number's name to its definition."""

from functools import lru_cache

from django import template
from django.urls import reverse
from django.utils.html import format_html

from equipoise.comparisons.definition import measure_of
from equipoise.trials.catalogue import DEFINITIONS, MEASURES
from equipoise_analysis.catalogue import MeasureDefinition
from equipoise_frontend.glossary import term_for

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
def explained(context: template.Context, text: str) -> str:
    """A result table's heading, which may name a statistic or a measure."""
    if measure := _BY_LABEL.get(text):
        return term(context, measure)
    found = term_for(text)
    return _link(context, found.anchor, found.meaning, text) if found else text


def _link(context: template.Context, anchor: str, meaning: str, text: str) -> str:
    if not anchor or context.get("standalone"):
        return format_html('<span title="{}">{}</span>', meaning, text)
    return format_html('<a class="term" href="{}#{}" title="{}">{}</a>', _catalogue(), anchor, meaning, text)


@lru_cache
def _catalogue() -> str:
    return reverse("measures")
