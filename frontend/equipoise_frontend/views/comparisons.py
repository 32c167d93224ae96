"""Build a comparison and read its result."""

from typing import Any
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from equipoise.comparisons.definition import Definition, measure_of
from equipoise.comparisons.models import Comparison, Test
from equipoise.comparisons.services import start_comparison
from equipoise.studies import scope
from equipoise.studies.models import Study
from equipoise.studies.scope import Right
from equipoise_frontend.figures.groups import group_figure
from equipoise_frontend.forms.comparisons import ComparisonForm
from equipoise_frontend.tables import ComparisonTable, paged
from equipoise_frontend.views.base import fetch, page, posted, saved, viewer


def comparisons(request: HttpRequest, slug: str) -> HttpResponse:
    study = fetch(request, Study, Right.COMPARE, slug=slug)
    visible = scope.rows(viewer(request), Comparison.objects.filter(study=study), Right.COMPARE)
    table = ComparisonTable(visible.select_related("created_by").defer("rows", "left_out", "result"))
    return page(request, "comparisons/list.html", study, table=paged(request, table))


def new_comparison(request: HttpRequest, slug: str) -> HttpResponse:
    study, user = fetch(request, Study, Right.COMPARE, slug=slug), viewer(request)
    form = ComparisonForm(user, study, posted(request), request.GET)
    if started := saved(form, lambda: start_comparison(user, study, Test.MANOVA, **form.cleaned_data)):
        return redirect("comparison", started.pk)
    return page(request, "comparisons/new.html", study, form=form)


def comparison(request: HttpRequest, pk: UUID) -> HttpResponse:
    shown = fetch(request, scope.rows(viewer(request), Comparison, Right.COMPARE), pk=pk)
    definition = Definition(**shown.definition)
    return page(
        request,
        "comparisons/detail.html",
        shown.study,
        comparison=shown,
        definition=definition,
        again=ComparisonForm.query_for(shown),
        **(_results(shown, definition) if shown.result else {}),
    )


def _results(shown: Comparison, definition: Definition) -> dict[str, Any]:
    result: Any = shown.result
    palette = {group.name: group.colour for group in shown.study.groups.all()}
    colours = {name: palette.get(name, index) for index, name in enumerate(sorted(result["groups"]))}
    colours = dict(sorted(colours.items(), key=lambda item: item[1]))
    outcomes = [
        {
            "measure": measure_of(key),
            "anova": result["anova"][key],
            "pairs": result["posthoc"][key],
            "groups": [
                {
                    "name": name,
                    "colour": colour,
                    "n": group["n"],
                    "mean": group["mean"][key],
                    "sd": group["sd"][key],
                }
                for name, colour in colours.items()
                for group in [result["groups"][name]]
            ],
            "figure": group_figure(measure_of(key), shown.rows, colours, shown.study.simulated),
        }
        for key in definition.measures
    ]
    terms = sorted(
        result["terms"].items(), key=lambda item: (item[0] != "group", item[0].startswith("group:"), item[0])
    )
    return {"outcomes": outcomes, "terms": terms}
