"""A visit: what it has and lacks, its scales, and its best one-leg stances."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from equipoise.assessments import services
from equipoise.assessments.models import Assessment, scales_of
from equipoise.assessments.protocol import checklist
from equipoise.review import trash
from equipoise.studies import scope
from equipoise.studies.models import Visit
from equipoise.studies.scope import Right
from equipoise.trials import pooling
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.scales.standard import measures_of
from equipoise_analysis.stance.measures import MEASURES
from equipoise_frontend.forms.scales import AssessmentForm
from equipoise_frontend.views.base import as_seen, fetch, page, posted, reporting, saved, viewer

_VISITS = Visit.objects.select_related("participant__site__study", "participant__group")


def visit(request: HttpRequest, pk: UUID) -> HttpResponse:
    shown = fetch(request, _VISITS.prefetch_related("trials__run", "assessments__entered_by"), pk=pk)
    scales, checks = scales_of(shown.study), checklist(shown)
    stored = {assessment.scale: assessment for assessment in shown.assessments.all()}
    rows = [
        {
            "check": check,
            "assessment": stored.get(check.key),
            "scores": [
                (score, measure, found[score.key])
                for score, measure in zip(
                    scales[check.key].scores, measures_of([scales[check.key]]), strict=True
                )
                if score.key in found
            ],
        }
        for check in checks
        if check.kind == "scale"
        for found in [scales[check.key].score(stored[check.key].values) if check.key in stored else {}]
    ]
    listed = {check.key for check in checks}
    return page(
        request,
        "visits/detail.html",
        shown.study,
        visit=shown,
        participant=shown.participant,
        may_enter=scope.holds(viewer(request), shown, Right.ENTER) and not shown.locked_at,
        may_review=scope.holds(viewer(request), shown, Right.COMPARE),
        missing=[check for check in checks if check.is_missing],
        has_protocol=any(check.expected for check in checks),
        tasks=[
            (check, [t for t in shown.trials.all() if t.task == check.key])
            for check in checks
            if check.kind == "trials"
        ],
        scales=rows,
        other_scales=[scale for key, scale in scales.items() if key not in listed],
        stances=_stances(shown),
    )


def _stances(shown: Visit) -> dict[str, Any] | None:
    best = pooling.best_stances(shown)
    legs: list[dict[str, Any]] = [
        {"side": side, "run": run, "values": run.measure_values(), "is_most": run == best.get("")}
        for side in SIDES
        if (run := best.get(side))
    ]
    rows = [(measure, [leg["values"].get(measure.key) for leg in legs]) for measure in MEASURES]
    return {"legs": legs, "rows": rows} if legs else None


def assessment(request: HttpRequest, pk: UUID, scale: str) -> HttpResponse:
    """htmx posts the form as it is typed, and gets the scores alone."""
    shown = fetch(request, _VISITS, Right.ENTER if request.method == "POST" else Right.READ, pk=pk)
    if not (declared := scales_of(shown.study).get(scale)):
        raise Http404
    row = shown.assessments.filter(scale=scale).first() or Assessment(visit=shown, scale=scale, values={})
    form = AssessmentForm(declared, as_seen(request, row).values, posted(request))
    if request.headers.get("HX-Request"):
        return render(request, "visits/scores.html", {"form": form})

    def save() -> Assessment:
        row.values = form.values()
        return services.save_assessment(viewer(request), row)

    if form.is_valid() and not form.values():
        form.add_error(None, "Enter at least one value.")
    if saved(form, save):
        messages.success(request, f"{declared.name} was saved.")
        return redirect("visit", pk)
    may_enter = scope.holds(viewer(request), shown, Right.ENTER)
    return page(
        request,
        "visits/assessment.html",
        shown.study,
        visit=shown,
        scale=declared,
        form=form,
        may_enter=may_enter and not shown.locked_at,
        editing=row,
    )


@require_POST
def remove_assessment(request: HttpRequest, pk: UUID) -> HttpResponse:
    row = fetch(request, Assessment, Right.ENTER, pk=pk)
    with reporting(request, f"{row} is in the trash. It can be restored under Review."):
        trash.move_to_trash(viewer(request), row)
    return redirect("visit", row.visit_id)
