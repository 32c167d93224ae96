"""The figures of a run or a participant as JSON, which their pages fetch."""

from collections.abc import Callable
from uuid import UUID

from django.http import Http404, HttpRequest, JsonResponse
from django.views.decorators.gzip import gzip_page

from equipoise.studies.models import Participant
from equipoise.trials import series
from equipoise.trials.control_band import reference_curves
from equipoise.trials.gait_series import load_gait
from equipoise.trials.models import Run
from equipoise.trials.stance_series import load_stance
from equipoise_analysis.gait.settings import Edits
from equipoise_analysis.momentum.parts import NORMALISATIONS, BodyScale
from equipoise_frontend.figures.events import events_figure, with_phases
from equipoise_frontend.figures.momentum import momentum_figure
from equipoise_frontend.figures.signals import signals_figure
from equipoise_frontend.figures.stance import stance_figure, sway_figure
from equipoise_frontend.figures.stick_figure import stick_figure
from equipoise_frontend.figures.style import Figure, Window
from equipoise_frontend.side_by_side import curves_by_visit
from equipoise_frontend.views.base import fetch, viewer


def normalisation(request: HttpRequest, scale: BodyScale) -> str:
    name = request.GET.get("normalisation", "")
    return name if name in NORMALISATIONS and scale.factor(name) else "mass_height"


def _window(request: HttpRequest) -> Window:
    try:
        first_s, last_s = map(float, request.GET.get("window", "").split(","))
    except ValueError:
        return None
    return (first_s, last_s) if first_s < last_s else None


@gzip_page
def momentum(request: HttpRequest, pk: UUID) -> JsonResponse:
    shown = fetch(request, Run, pk=pk)
    stored = series.load_momentum(shown)
    if stored is None:
        raise Http404
    simulated = shown.trial.study.simulated
    figure = momentum_figure(stored, normalisation(request, stored.scale), simulated, _window(request))
    if shown.estimated:
        corner = {"xref": "paper", "yref": "paper", "x": 1, "y": 1, "yanchor": "top", "showarrow": False}
        figure["layout"]["annotations"].append(
            corner | {"text": "Estimated from sensors", "bgcolor": "white"}
        )
    return JsonResponse(with_phases(figure, Edits.parse(shown.parameters["edits"]).phases))


@gzip_page
def signals(request: HttpRequest, pk: UUID) -> JsonResponse:
    shown = fetch(request, Run, pk=pk)
    return JsonResponse(signals_figure(series.load_traces(shown), shown.trial.study.simulated))


@gzip_page
def motion(request: HttpRequest, pk: UUID) -> JsonResponse:
    return JsonResponse(stick_figure(series.load_figure(fetch(request, Run, pk=pk))))


@gzip_page
def cycles(request: HttpRequest, pk: UUID, figure: Callable[..., Figure]) -> JsonResponse:
    run = fetch(request, Run.objects.select_related("trial__visit__participant__site__study"), pk=pk)
    strides, reference = load_gait(run).strides, reference_curves(viewer(request), run.trial)
    return JsonResponse(figure(strides, reference, run.trial.study.simulated))


@gzip_page
def events(request: HttpRequest, pk: UUID) -> JsonResponse:
    run = fetch(request, Run, pk=pk)
    figure = events_figure(load_gait(run), run.trial.study.simulated, _window(request))
    return JsonResponse(with_phases(figure, Edits.parse(run.parameters["edits"]).phases))


@gzip_page
def stance(request: HttpRequest, pk: UUID) -> JsonResponse:
    run = fetch(request, Run, pk=pk)
    signals, _ = load_stance(run)
    instants = {event["name"]: event["time_s"] for event in run.details["events"]}
    return JsonResponse(stance_figure(signals, instants, run.trial.study.simulated))


@gzip_page
def sway(request: HttpRequest, pk: UUID) -> JsonResponse:
    run = fetch(request, Run, pk=pk)
    return JsonResponse(sway_figure(load_stance(run)[1], run.trial.study.simulated))


@gzip_page
def visits(request: HttpRequest, pk: UUID) -> JsonResponse:
    return JsonResponse(curves_by_visit(request, fetch(request, Participant, pk=pk)))
