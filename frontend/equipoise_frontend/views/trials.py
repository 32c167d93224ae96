"""Trials and their results."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from equipoise.estimators.models import TrainedModel
from equipoise.jobs.models import Status
from equipoise.studies import scope
from equipoise.studies.models import Study
from equipoise.studies.scope import Right
from equipoise.trials import runs, uploads
from equipoise.trials.gait_series import load_gait
from equipoise.trials.models import Run, Trial
from equipoise_analysis.ankle.measures import RISK
from equipoise_analysis.body.landmarks import MEANINGS
from equipoise_analysis.body.parameters import TABLES
from equipoise_analysis.gait.measures import SPATIOTEMPORAL
from equipoise_analysis.gait.settings import EVENT_METHODS
from equipoise_analysis.imu import shipped
from equipoise_analysis.learning.kinds import IMU_MOMENTUM, JOINT_ANGLES, TRIP_RISK
from equipoise_analysis.momentum.parts import NORMALISATIONS, BodyScale
from equipoise_analysis.stance.measures import MEASURES as STANCE_MEASURES
from equipoise_analysis.stance.settings import ONSET_METHODS
from equipoise_frontend.forms.gait import EditsForm
from equipoise_frontend.forms.participants import TrialForm
from equipoise_frontend.forms.stance import InstantsForm
from equipoise_frontend.measure_tables import measure_tables
from equipoise_frontend.paging import paged
from equipoise_frontend.stride_table import gait_report
from equipoise_frontend.tables import TrialFilter, TrialTable, as_listed
from equipoise_frontend.views.base import as_seen, fetch, page, posted, saved, viewer
from equipoise_frontend.views.plots import normalisation
from equipoise_frontend.views.review import questions_context

_TRIALS = Trial.objects.select_related("run", "visit__participant__site__study", "visit__participant__group")


def trials(request: HttpRequest, slug: str) -> HttpResponse:
    study, user = fetch(request, Study, slug=slug), viewer(request)
    visible = scope.rows(user, Trial.objects.filter(visit__participant__site__study=study))
    chosen = TrialFilter(request.GET, visible, user=user, study=study)
    table = paged(request, TrialTable(as_listed(chosen.qs)))
    pending = any(trial.run.pending for trial in table.page.records)
    return page(request, "trials/list.html", study, filters=chosen.form, table=table, pending=pending)


def trial(request: HttpRequest, pk: UUID) -> HttpResponse:
    shown = fetch(request, _TRIALS, pk=pk)
    assert shown.run is not None
    return _report(request, shown, shown.run)


def run(request: HttpRequest, pk: UUID) -> HttpResponse:
    """A POST saves edits that were made on this run's page."""
    shown = fetch(request, Run, Right.ENTER if request.method == "POST" else Right.READ, pk=pk)
    own = _TRIALS.get(pk=shown.trial_id)
    if request.method != "POST":
        return _report(request, own, shown)
    if shown != own.run:
        messages.error(
            request,
            "The trial has been analysed again since that page was opened. Check it, and edit it here.",
        )
        return redirect("trial", own.pk)
    form = (
        InstantsForm(shown, request.POST)
        if "lifted_leg" in shown.details
        else EditsForm(shown, load_gait(shown), request.POST, request.GET.get("page"))
    )

    def save() -> Trial:
        own.edits = own.edits | form.edits()
        return uploads.save_trial(viewer(request), own)

    return redirect("trial", own.pk) if saved(form, save) else _report(request, own, shown, form)


def _report(request: HttpRequest, trial: Trial, run: Run, form: Any = None) -> HttpResponse:
    values, may_enter = run.measure_values(), scope.holds(viewer(request), trial, Right.ENTER)
    tables = measure_tables([values])
    stored = load_gait(run) if run.has_gait and run.status == Status.DONE else None
    is_stance, number = "lifted_leg" in run.details, request.GET.get("page")
    if not form and may_enter and run == trial.run and not trial.visit.locked_at:
        form = InstantsForm(run, None) if is_stance else stored and EditsForm(run, stored, None, number)
    alike = Trial.objects.select_related("visit__participant").filter(fingerprint=trial.fingerprint)
    twins = scope.rows(viewer(request), alike).exclude(pk=trial.pk)
    return page(
        request,
        "trials/detail.html",
        trial.study,
        trial=trial,
        participant=trial.visit.participant,
        run=run,
        may_enter=may_enter,
        may_review=scope.holds(viewer(request), trial, Right.COMPARE),
        questions=questions_context(request, trial.questions.all()),
        tables=tables,
        summary=next((table.rows for table in tables if table.construct == SPATIOTEMPORAL), None),
        gait=stored and gait_report(run, stored, form, number),
        stance=_stance(run, values, form) if is_stance else None,
        momentum_model=_model_used(request, run, IMU_MOMENTUM),
        angles_model=_model_used(request, run, JOINT_ANGLES),
        risk_model=_model_used(request, run, TRIP_RISK),
        risk=values.get(RISK),
        event_method=EVENT_METHODS.get(run.parameters.get("event_method")),
        normalisations=_normalisations(request, run, values) if run.details.get("height_m") else None,
        labels=[(label, MEANINGS[meaning]) for label, meaning in run.details.get("labels", []) if meaning],
        joints=[(name.replace("_", " "), how) for name, how in run.details.get("joint_centres", {}).items()],
        segment_table=TABLES.get(run.parameters.get("segment_table")),
        twins=twins.filter(visit__participant__site__study=trial.study)[:5],
    )


def _model_used(request: HttpRequest, run: Run, kind: str) -> dict[str, Any] | None:
    """With its page's address, if the user may open that."""
    if not (used := run.details.get("models", {}).get(kind)):
        return None
    if used["id"] is None:
        is_current = used["sha256"] == shipped.reference()["sha256"]
        return used | {"url": is_current and reverse("model-shipped", args=[run.trial.study.slug])}
    may_open = scope.rows(viewer(request), TrainedModel, Right.COMPARE).filter(pk=used["id"]).exists()
    return used | {"url": may_open and reverse("model", args=[used["id"]])}


def _stance(run: Run, values: dict[str, float], form: InstantsForm | None) -> dict[str, Any]:
    return {
        "rows": [(measure, values.get(measure.key)) for measure in STANCE_MEASURES],
        "has_sway": bool(values.get("balance_duration_s")),
        "onset_method": ONSET_METHODS[run.parameters["onset_method"]],
        "form": form,
    }


def _normalisations(request: HttpRequest, run: Run, values: dict[str, float]) -> dict[str, Any]:
    scale = BodyScale(run.details["height_m"], run.parameters["mass_kg"], values.get("travel_speed_m_s", 0.0))
    options = [(name, option, scale.factor(name) is not None) for name, option in NORMALISATIONS.items()]
    return {"options": options, "chosen": normalisation(request, scale)}


def edit_trial(request: HttpRequest, pk: UUID) -> HttpResponse:
    shown = fetch(request, _TRIALS, Right.ENTER, pk=pk)
    title, form = f"Edit {shown}", TrialForm(posted(request), instance=as_seen(request, shown))
    if saved(form, lambda: uploads.save_trial(viewer(request), shown)):
        return redirect("trial", pk)
    return page(request, "form.html", shown.study, title=title, form=form, editing=shown)


@require_POST
def analyse_again(request: HttpRequest, pk: UUID) -> HttpResponse:
    runs.analyse_again(viewer(request), fetch(request, _TRIALS, pk=pk))
    return redirect("trial", pk)
