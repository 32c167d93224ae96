"""The cohort page."""

from typing import Any

from django.http import HttpRequest, HttpResponseBase

from equipoise.comparisons.cohort import gather
from equipoise.comparisons.definition import Definition, measure_of
from equipoise.comparisons.summary import cohort_tables
from equipoise.downloads import attachment
from equipoise.studies import scope
from equipoise.studies.models import Study
from equipoise.studies.scope import Right
from equipoise_analysis.export import table_csv
from equipoise_analysis.statistics.tables import stacked
from equipoise_frontend.figures.groups import group_colours, site_figure
from equipoise_frontend.forms.comparisons import MeasureForm
from equipoise_frontend.views.base import fetch, page, viewer


def cohort(request: HttpRequest, slug: str) -> HttpResponseBase:
    study, user = fetch(request, Study, Right.COMPARE, slug=slug), viewer(request)
    tables = cohort_tables(user, study)
    if request.GET.get("format") == "csv":
        return attachment(table_csv(stacked(tables)), study, [study.slug, "cohort"], "csv")
    form = MeasureForm(user, study, {"measure": "speed_m_s_affected", "task": "walk"} | request.GET.dict())
    shown: dict[str, Any] = {}
    if form.is_valid():
        chosen = dict(form.cleaned_data)
        key, groups = chosen.pop("measure"), [str(group.pk) for group in study.groups.all()]
        sites = scope.rows(user, study.sites.all(), Right.COMPARE)
        found = gather(user, study, sites, "", Definition([key], groups, ungrouped=True, **chosen))
        measure, colours = measure_of(key), group_colours(study, found.rows)
        figure = found.rows and site_figure(measure, found.rows, colours, study.simulated)
        shown = {"measure": measure, "figure": figure, "left_out": len(found.left_out)}
    return page(request, "comparisons/cohort.html", study, tables=tables, form=form, **shown)
