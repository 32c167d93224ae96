"""What a trip-risk model can learn to tell, and each visit's value for it."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from equipoise.assessments.models import Assessment
from equipoise.jobs.models import Status
from equipoise.studies.models import Study, Visit
from equipoise.trials import pooling
from equipoise.trials.models import Run, Task
from equipoise_analysis.readers.table import fold

LABELS = {
    "contacts": "Multiple obstacle contacts",
    "faller": "Faller, by the falls history",
    "group": "One group against the others chosen",
}
_AT_RISK = {"contacts": "multiple contacts", "faller": "faller"}


def checked(study: Study, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings, with the value that is at risk."""
    if settings["label"] not in LABELS:
        raise ValidationError({"settings": f"label: Choose from: {', '.join(LABELS)}."})
    positive = _AT_RISK.get(settings["label"], settings["positive"])
    if settings["label"] == "group" and fold(positive) not in {fold(g.name) for g in study.groups.all()}:
        raise ValidationError({"settings": "positive: Choose the group that is at risk."})
    return {**settings, "positive": positive}


def visit_labels(label: str, visits: QuerySet[Visit]) -> dict[UUID, str]:
    """Of the visits that have a value."""
    if label == "group":
        return dict(visits.exclude(participant__group=None).values_list("pk", "participant__group__name"))
    if label == "faller":
        histories = Assessment.objects.filter(visit__in=visits, scale="falls").values_list("visit", "values")
        return {
            pk: _AT_RISK[label] if any(falls.values()) else "no falls" for pk, falls in histories if falls
        }
    runs = defaultdict(list)
    obstacles = Run.objects.filter(
        current_for__visit__in=visits, status=Status.DONE, trial__task=Task.OBSTACLE
    )
    for run in obstacles.select_related("trial"):
        runs[run.trial.visit_id].append(run)
    multiple = {
        pk: pooling.whole_visit_values(entries, None, runs[pk]).get("obstacle_multiple_contacts")
        for pk, entries in visits.values_list("pk", "entries")
    }
    return {pk: _AT_RISK[label] if own else "one or none" for pk, own in multiple.items() if own is not None}
