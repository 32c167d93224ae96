"""The registry of models, and each model's page."""

from typing import Any
from uuid import UUID

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from equipoise.estimators import services
from equipoise.estimators.models import TrainedModel
from equipoise.studies import scope
from equipoise.studies.models import Study
from equipoise.studies.scope import Right
from equipoise_analysis.imu import shipped
from equipoise_analysis.learning.card import cohort_table, settings_in_words
from equipoise_analysis.learning.kinds import IMU_MOMENTUM, KINDS
from equipoise_frontend.figures.training import loss_figure
from equipoise_frontend.forms.training import TrainingForm
from equipoise_frontend.model_reports import CONTEXTS
from equipoise_frontend.views.base import fetch, page, posted, reporting, saved, viewer


def _fetch(request: HttpRequest, pk: UUID, right: Right = Right.READ) -> TrainedModel:
    return fetch(request, scope.rows(viewer(request), TrainedModel, Right.COMPARE), right, pk=pk)


def registry(request: HttpRequest, slug: str) -> HttpResponse:
    study = fetch(request, Study, Right.COMPARE, slug=slug)
    every = study.trained_models.select_related("created_by").defer("report", "progress")
    visible = list(scope.rows(viewer(request), every, Right.COMPARE))
    active = {model.kind: model for model in every.filter(is_active=True)}
    kinds = [
        {
            "key": key,
            "kind": kind,
            "models": [model for model in visible if model.kind == key],
            "active": active.get(key),
            "shipped": shipped.reference() if key == IMU_MOMENTUM else None,
        }
        for key, kind in KINDS.items()
    ]
    return page(request, "models/list.html", study, kinds=kinds, pending=any(m.pending for m in visible))


def new_model(request: HttpRequest, slug: str, kind: str) -> HttpResponse:
    study, user = fetch(request, Study, Right.COMPARE, slug=slug), viewer(request)
    if kind not in KINDS:
        raise Http404
    form = TrainingForm(user, study, kind, posted(request))
    if started := saved(form, lambda: services.start_training(user, study, kind, **form.choices())):
        return redirect("model", started.pk)
    title = f"Train: {KINDS[kind].name.lower()}"
    return page(request, "form.html", study, title=title, note=KINDS[kind].needs, form=form, action="Train")


def model(request: HttpRequest, pk: UUID) -> HttpResponse:
    shown = _fetch(request, pk)
    return page(
        request,
        "models/detail.html",
        shown.study,
        model=shown,
        title=str(shown),
        settings=settings_in_words(shown.kind, shown.settings),
        **_results(request, shown.kind, shown.report, shown.study.simulated),
    )


def shipped_model(request: HttpRequest, slug: str) -> HttpResponse:
    study, report = fetch(request, Study, slug=slug), shipped.report()
    return page(
        request,
        "models/detail.html",
        study,
        title=shipped.reference()["name"],
        settings=settings_in_words(IMU_MOMENTUM, report["settings"]),
        **_results(request, IMU_MOMENTUM, report, simulated=False),
    )


def _results(request: HttpRequest, kind: str, report: Any, simulated: bool) -> dict[str, Any]:
    context = {"kind": KINDS[kind], "report": report, "results": f"models/{kind}.html"}
    if not report:
        return context
    return context | {"cohort": cohort_table(report)} | CONTEXTS[kind](report, request.GET, simulated)


def loss_plot(request: HttpRequest, pk: UUID) -> JsonResponse:
    shown = _fetch(request, pk)
    return JsonResponse(loss_figure(shown.progress.get("losses", []), shown.study.simulated))


@require_POST
def cancel(request: HttpRequest, pk: UUID) -> HttpResponse:
    with reporting(request, "The training is cancelled."):
        services.cancel(viewer(request), _fetch(request, pk))
    return redirect("model", pk)


@require_POST
def set_active(request: HttpRequest, pk: UUID, is_active: bool) -> HttpResponse:
    change = "now estimates" if is_active else "no longer estimates"
    with reporting(request, f"This model {change} for the study. The trials concerned are analysed again."):
        services.set_active(viewer(request), _fetch(request, pk, Right.MANAGE), is_active)
    return redirect("model", pk)
