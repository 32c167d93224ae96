"""What a trip-risk model can learn to tell, and each person's value for it."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.core.exceptions import ValidationError

from equipoise.comparisons.definition import CONTACTS
from equipoise.studies.models import Study
from equipoise.trials import pooling
from equipoise.trials.snapshots import PersonState, VisitState
from equipoise_analysis.ankle.measures import TASKS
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


def visit_labels(label: str, people: Iterable[PersonState]) -> dict[str, str]:
    """By the visit's id. A label may change, so only each person's first visit with one and a walk counts."""
    found = {}
    for person in people:
        for visit in person.visits:
            walks = any(trial.counts and trial.is_of(TASKS) for trial in visit.trials)
            if walks and (value := _value(label, person, visit)):
                found[visit.id] = value
                break
    return found


def _value(label: str, person: PersonState, visit: VisitState) -> str | None:
    if label == "group":
        return person.group
    if label == "faller":
        falls = visit.scales.get("falls")
        return None if not falls else _AT_RISK[label] if any(falls.values()) else "no falls"
    multiple = pooling.pooled([(person, visit)], {"visit"})[0].values.get(CONTACTS)
    return None if multiple is None else _AT_RISK[label] if multiple else "one or none"
