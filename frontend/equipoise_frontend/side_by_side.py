"""A participant's visits side by side."""

from collections.abc import Iterable
from typing import Any

from django.http import HttpRequest

from equipoise.assessments.services import own_measures
from equipoise.studies.models import Participant, Visit
from equipoise.trials import pooling
from equipoise.trials.models import Task, Trial
from equipoise_analysis.body.landmarks import SIDES
from equipoise_frontend.figures.gait import visits_figure
from equipoise_frontend.figures.style import Figure
from equipoise_frontend.measure_tables import measure_tables


def side_by_side(request: HttpRequest, person: Participant, unordered: Iterable[Visit]) -> dict[str, Any]:
    """Each visit's pooled measures, for the task and condition that the address asks for."""
    options, chosen = _kinds(request, person)
    visits = sorted(unordered, key=lambda visit: person.study.visit_place(visit.label))
    by_visit = pooling.values_by_visit(pooling.state_of(person), *chosen)
    pooled = [by_visit[str(visit.pk)] for visit in visits]
    used = {run for own in pooled for run in own.runs}
    return {
        "kinds": options,
        "chosen": ":".join(chosen),
        "visits": visits,
        "sources": [
            (visit, own[::-1])
            for visit in visits
            if (own := [trial for trial in visit.trials.all() if str(trial.run_id) in used])
        ],
        "tables": measure_tables([own.values for own in pooled], own_measures(person.study)),
        "has_curves": any(f"stride_time_s_{side}" in own.values for own in pooled for side in SIDES),
    }


def curves_by_visit(request: HttpRequest, person: Participant) -> Figure:
    strides = pooling.strides_by_visit(pooling.state_of(person), *_kinds(request, person)[1])
    return visits_figure(strides, person.study.simulated)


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
