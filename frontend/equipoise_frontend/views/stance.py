"""The figures of a one-leg stance."""

from uuid import UUID

from django.http import HttpRequest, JsonResponse
from django.views.decorators.gzip import gzip_page

from equipoise.trials.models import Run
from equipoise.trials.stance_series import load_stance
from equipoise_frontend.figures.stance import stance_figure, sway_figure
from equipoise_frontend.views.base import fetch


@gzip_page
def signals_plot(request: HttpRequest, pk: UUID) -> JsonResponse:
    run = fetch(request, Run, pk=pk)
    series, instants = (
        load_stance(run)[0],
        {event["name"]: event["time_s"] for event in run.details["events"]},
    )
    return JsonResponse(stance_figure(series, instants, run.trial.study.simulated))


@gzip_page
def sway_plot(request: HttpRequest, pk: UUID) -> JsonResponse:
    run = fetch(request, Run, pk=pk)
    return JsonResponse(sway_figure(load_stance(run)[1], run.trial.study.simulated))
