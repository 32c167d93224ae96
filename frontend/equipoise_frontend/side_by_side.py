"""A participant's visits side by side."""

from typing import Any

from django.http import HttpRequest

from equipoise.assessments.services import own_measures
from equipoise.studies.models import Participant
from equipoise.trials import pooling
from equipoise.trials.models import Task, Trial
from equipoise_frontend.figures.gait import visits_figure
from equipoise_frontend.measure_tables import measure_tables


def side_by_side(request: HttpRequest, person: Participant) -> dict[str, Any]:
    """Each visit's pooled measures, for the task and condition that the address asks for."""
    options, chosen = _kinds(request, person)
    visits = sorted(person.visits.all(), key=lambda visit: person.study.visit_place(visit.label))
    state = pooling.state_of(person)
    by_visit = pooling.values_by_visit(state, *chosen)
    pooled = [by_visit[str(visit.pk)] for visit in visits]
    figure = visits_figure(pooling.strides_by_visit(state, *chosen), person.study.simulated)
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
