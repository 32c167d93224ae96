"""Build a comparison or start a plan, and read the results."""

from pathlib import Path
from typing import Any
from uuid import UUID

from django.contrib.staticfiles import finders
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.template.loader import render_to_string

from equipoise.comparisons import services
from equipoise.comparisons.definition import SECOND, measure_of
from equipoise.comparisons.exports import tables_of
from equipoise.comparisons.methods import methods_text
from equipoise.comparisons.models import BULKY, Comparison
from equipoise.comparisons.plans import PLANS
from equipoise.downloads import attachment
from equipoise.studies import scope
from equipoise.studies.models import Study
from equipoise.studies.scope import Right
from equipoise_analysis.export import table_csv
from equipoise_analysis.statistics.kinds import KINDS
from equipoise_analysis.statistics.tables import ResultTable, stacked
from equipoise_frontend.figures.groups import group_colours, group_figure
from equipoise_frontend.figures.statistics import forest_figure, main_figure
from equipoise_frontend.forms.comparisons import ComparisonForm, PlanForm
from equipoise_frontend.paging import PAGE_ROWS, paged
from equipoise_frontend.tables import ComparisonTable
from equipoise_frontend.views.base import fetch, page, posted, saved, viewer


def _fetch(request: HttpRequest, pk: UUID) -> Comparison:
    return fetch(request, scope.rows(viewer(request), Comparison, Right.COMPARE), pk=pk)


def comparisons(request: HttpRequest, slug: str) -> HttpResponse:
    study, user = fetch(request, Study, Right.COMPARE, slug=slug), viewer(request)
    form = PlanForm(user, study, posted(request))
    if first := saved(form, lambda: services.start_plan(user, study, **form.cleaned_data)[0]):
        return redirect("comparison-plan", first.pk)
    visible = scope.rows(user, Comparison.objects.filter(study=study), Right.COMPARE)
    table = ComparisonTable(visible.select_related("created_by").defer(*BULKY))
    return page(request, "comparisons/list.html", study, table=paged(request, table), form=form, plans=PLANS)


def new_comparison(request: HttpRequest, slug: str) -> HttpResponse:
    """htmx posts the form as it changes, and gets the groups' sizes alone."""
    study, user = fetch(request, Study, Right.COMPARE, slug=slug), viewer(request)
    form = ComparisonForm(user, study, posted(request), request.GET)
    if request.headers.get("HX-Request"):
        try:
            counts: Any = services.preview(user, study, **form.choices()) if form.is_valid() else {}
        except ValidationError as error:
            counts = {"faults": error.messages}
        return render(request, "comparisons/preview.html", {"counts": counts, "form": form})
    if started := saved(form, lambda: services.start_comparison(user, study, **form.choices())):
        return redirect("comparison", started.pk)
    return page(request, "comparisons/new.html", study, form=form)


def comparison(request: HttpRequest, pk: UUID) -> HttpResponse:
    shown = _fetch(request, pk)
    return page(
        request,
        "comparisons/detail.html",
        shown.study,
        again=ComparisonForm.query_for(shown),
        **_results(shown),
    )


def people(request: HttpRequest, pk: UUID) -> HttpResponse:
    """The values that went in, with the runs behind them."""
    shown = _fetch(request, pk)
    definition, paired = shown.as_run, shown.test == "paired"
    keys = [key for key in definition.outcomes if measure_of(key).source != "curve"]
    keys += [keys[0] + SECOND] if paired else definition.covariates
    listed = Paginator(shown.kept_rows, PAGE_ROWS).get_page(request.GET.get("page"))
    return page(
        request,
        "comparisons/values.html",
        shown.study,
        comparison=shown,
        paired=paired,
        measures=[measure_of(key.removesuffix(SECOND)) for key in keys],
        listed=listed,
        rows=[row | {"shown": [row["values"][key] for key in keys]} for row in listed],
    )


def changes(request: HttpRequest, pk: UUID) -> HttpResponse:
    shown = _fetch(request, pk)
    found = services.changes(viewer(request), shown) if shown.result else {}
    return render(
        request,
        "comparisons/changes.html",
        {"changes": {name: codes for name, codes in found.items() if codes}},
    )


def report(request: HttpRequest, pk: UUID) -> HttpResponseBase:
    """One file with its styles and scripts, which opens with no server."""
    shown = _fetch(request, pk)
    if not shown.result:
        raise Http404
    css, plotly = (
        Path(str(finders.find(name))).read_text(encoding="utf-8")
        for name in ("equipoise/site.css", "plotly/plotly.min.js")
    )
    context = _results(shown) | {
        "css": css,
        "plotly": plotly.replace("</script", "<\\/script"),
        "standalone": True,
    }
    return attachment(
        render_to_string("comparisons/report.html", context),
        shown.study,
        [shown.name, "report", shown.pk.hex[:8]],
        "html",
    )


def plan(request: HttpRequest, pk: UUID) -> HttpResponseBase:
    """The plan that started this comparison, as one table."""
    shown = _fetch(request, pk)
    if not shown.plan:
        return redirect("comparison", pk)
    together = scope.rows(viewer(request), Comparison.objects.filter(plan_run=shown.plan_run), Right.COMPARE)
    members = list(together.order_by("created_at"))
    tables: dict[str, Any] = {}
    for member in members:
        if member.result:
            first = tables_of(member)[0]
            rows = first.rows[:1] if member.test == "manova" else first.rows
            table = tables.setdefault(
                member.test, ResultTable(KINDS[member.test].name, ("Comparison", "n", *first.columns), [])
            )
            table.rows.extend([member.name, len(member.rows), *row] for row in rows)
    if request.GET.get("format") == "csv":
        return attachment(table_csv(stacked(tables.values())), shown.study, [shown.plan], "csv")
    context = {
        "title": PLANS[shown.plan],
        "members": members,
        "tables": tables.values(),
        "pending": any(m.pending for m in members),
    }
    return page(request, "comparisons/plan.html", shown.study, **context)


def _results(shown: Comparison) -> dict[str, Any]:
    context: dict[str, Any] = {"comparison": shown, "definition": shown.as_run}
    if not shown.result:
        return context
    tables, simulated, colours = (
        tables_of(shown),
        shown.study.simulated,
        group_colours(shown.study, shown.kept_rows),
    )
    outcomes = []
    for key in shown.as_run.measures if KINDS[shown.test].has_groups else ():
        own, effects = [table for table in tables if table.outcome == key], shown.context["site_effects"][key]
        result: Any = shown.result
        adjusted = result["adjusted_means"] if shown.test == "ancova" and not result["box_cox"] else None
        outcomes.append(
            {
                "measure": measure_of(key),
                "tables": own[:-1] if effects else own,
                "figure": group_figure(measure_of(key), shown.kept_rows, colours, simulated, adjusted),
                "is_adjusted": bool(adjusted),
                "sites": effects and {"table": own[-1], "figure": forest_figure(effects, colours, simulated)},
            }
        )
    main = [table for table in tables if not (table.outcome and outcomes)]
    return context | {
        "tables": main,
        "figure": main_figure(shown),
        "outcomes": outcomes,
        "methods": methods_text(shown),
    }
