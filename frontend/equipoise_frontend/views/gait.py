"""The gait report's figures and tables, and a participant's visits side by side."""

from collections.abc import Callable
from typing import Any
from uuid import UUID

from django.http import HttpRequest, JsonResponse
from django.views.decorators.gzip import gzip_page

from equipoise.assessments.services import own_measures
from equipoise.studies.models import Participant
from equipoise.trials import pooling
from equipoise.trials.control_band import reference_curves
from equipoise.trials.gait_series import StoredGait, load_gait
from equipoise.trials.models import Run, Task, Trial
from equipoise_analysis.gait.settings import Edits
from equipoise_analysis.gait.tables import stride_rows
from equipoise_analysis.gait.visit import OUTCOMES
from equipoise_frontend.figures.events import events_figure, with_phases
from equipoise_frontend.figures.gait import visits_figure
from equipoise_frontend.figures.style import Figure
from equipoise_frontend.forms.gait import EditsForm
from equipoise_frontend.measure_tables import measure_tables
from equipoise_frontend.views.base import fetch, viewer

#: The table by stride: key, title, factor and decimals.
_COLUMNS = (
    ("start_s", "Strike (s)", 1, 2),
    ("off_s", "Off (s)", 1, 2),
    ("stride_time_s", "Stride (s)", 1, 2),
    ("stance_time_s", "Stance (s)", 1, 2),
    ("swing_time_s", "Swing (s)", 1, 2),
    ("stride_length_m", "Length (m)", 1, 2),
    ("speed_m_s", "Speed (m/s)", 1, 2),
    ("step_width_m", "Width (mm)", 1000, 0),
    ("mfc_m", "Clearance (mm)", 1000, 1),
    ("hip_swing_peak_deg", "Peak hip (°)", 1, 1),
    ("knee_swing_peak_deg", "Peak knee (°)", 1, 1),
    ("ankle_swing_peak_deg", "Peak ankle (°)", 1, 1),
)


def report(run: Run, gait: StoredGait, form: EditsForm | None) -> dict[str, Any]:
    rows: list[Any] = stride_rows(gait.strides)
    for at, row in enumerate(rows):
        row["cells"] = [
            "–" if row[key] is None else f"{factor * row[key]:.{decimals}f}".replace("-", "−")
            for key, _, factor, decimals in _COLUMNS
        ]
        row["box"] = form[f"excluded_{at}"] if form else None
    return {
        "titles": [title for _, title, _, _ in _COLUMNS],
        "strides": rows,
        "has_cycles": bool(len(gait.strides.curves_of("knee_flexion"))),
        "has_swings": bool(len(gait.strides.curves_of("toe_height_m"))),
        "crossings": [row | {"outcome": OUTCOMES[row["outcome"]]} for row in run.details["crossings"]],
        "form": form,
    }


@gzip_page
def cycle_plot(request: HttpRequest, pk: UUID, figure: Callable[..., Figure]) -> JsonResponse:
    run = fetch(request, Run, pk=pk)
    strides, reference = load_gait(run).strides, reference_curves(viewer(request), run.trial)
    return JsonResponse(figure(strides, reference, run.trial.study.simulated))


@gzip_page
def events_plot(request: HttpRequest, pk: UUID) -> JsonResponse:
    run = fetch(request, Run, pk=pk)
    figure = events_figure(load_gait(run), run.trial.study.simulated)
    return JsonResponse(with_phases(figure, Edits.parse(run.parameters["edits"]).phases))


def side_by_side(request: HttpRequest, person: Participant) -> dict[str, Any]:
    """Each visit's pooled measures, for the task and condition that the address asks for."""
    options, chosen = _kinds(request, person)
    visits = sorted(person.visits.all(), key=lambda visit: person.study.visit_place(visit.label))
    by_visit = pooling.values_by_visit(person, *chosen)
    pooled = [by_visit[str(visit.pk)] for visit in visits]
    figure = visits_figure(pooling.strides_by_visit(person, *chosen), person.study.simulated)
    trials = Trial.objects.filter(run__in=[run for own in pooled for run in own.runs]).order_by("created_at")
    return {
        "kinds": options,
        "chosen": ":".join(chosen),
        "visits": visits,
        "sources": [
            (visit, own) for visit in visits if (own := [t for t in trials if t.visit_id == visit.pk])
        ],
        "tables": measure_tables([own.values for own in pooled], own_measures(person.study)),
        "figure": figure if figure["data"] else None,
    }


def _kinds(request: HttpRequest, person: Participant) -> tuple[dict[str, str], tuple[str, str]]:
    trials = Trial.objects.filter(visit__participant=person, run__pipeline="movement")
    found = set(trials.values_list("task", "condition").order_by())
    kinds = sorted(
        found | {(task, "") for task, _ in found}, key=lambda kind: (Task.values.index(kind[0]), kind[1])
    )
    options = {
        f"{task}:{condition}": ", ".join(filter(None, (Task(task).label, condition)))
        for task, condition in kinds
    }
    wanted = request.GET.get("show", "")
    task, _, condition = (wanted if wanted in options else next(iter(options), Task.WALK.value)).partition(
        ":"
    )
    return options, (task, condition)
