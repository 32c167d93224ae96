"""Map a file's markers or columns, once for its site."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from equipoise.studies.scope import Right
from equipoise.trials import maps
from equipoise.trials.models import SiteMap, Trial
from equipoise_frontend.forms.maps import ColumnMapForm, MarkerMapForm
from equipoise_frontend.views.base import fetch, page, posted, saved, viewer


def markers(request: HttpRequest, pk: UUID) -> HttpResponse:
    trial = fetch(request, Trial, Right.ENTER, pk=pk)
    labels = trial.run and trial.run.details.get("labels")
    if not labels:
        return redirect("trial", pk)
    form = MarkerMapForm(
        labels, maps.definitions(trial.visit.participant.site).get(SiteMap.MARKERS, {}), posted(request)
    )
    return _map(request, trial, SiteMap.MARKERS, form, "trials/map_markers.html")


def columns(request: HttpRequest, pk: UUID) -> HttpResponse:
    trial = fetch(request, Trial, Right.ENTER, pk=pk)
    details = trial.run.details if trial.run else {}
    layouts = {layout["signature"]: layout for layout in details.get("layouts", [])}
    if not layouts:
        return redirect("trial", pk)
    signature = request.GET["layout"] if request.GET.get("layout") in layouts else next(iter(layouts))
    earlier = maps.definitions(trial.visit.participant.site).get(signature, {})
    form = ColumnMapForm(layouts[signature], details.get("sensors", []), earlier, posted(request))
    return _map(request, trial, signature, form, "trials/map_columns.html")


def _map(
    request: HttpRequest, trial: Trial, signature: str, form: MarkerMapForm | ColumnMapForm, template: str
) -> HttpResponse:
    site = trial.visit.participant.site
    if saved(form, lambda: maps.save_map(viewer(request), site, signature, form.definition(), also=trial)):
        messages.success(
            request, f"The map was saved for {site}. Trials that it bears on are analysed again."
        )
        return redirect("trial", trial.pk)
    return page(request, template, trial.study, trial=trial, site=site, form=form)
