"""Reduce trials to one row for each participant."""

from collections import defaultdict
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any
from uuid import UUID

from django.db.models import QuerySet

from equipoise.accounts.models import User
from equipoise.comparisons.definition import COVARIATES, VARIABLE, Definition, label_of
from equipoise.jobs.models import PENDING, Status
from equipoise.studies import scope
from equipoise.studies.models import Participant, Site, Study, Visit
from equipoise.studies.scope import Right
from equipoise.trials.catalogue import MEASURES
from equipoise.trials.models import Measure, Trial

_Fields = dict[str, Any]


@dataclass
class Cohort:
    rows: list[_Fields] = field(default_factory=list)
    left_out: list[_Fields] = field(default_factory=list)


def gather(user: User, study: Study, sites: QuerySet[Site], definition: Definition) -> Cohort:
    """A participant's value is the mean over their analysed trials of one visit."""
    everyone = scope.rows(user, Participant.objects.filter(site__in=sites), Right.COMPARE)
    people = everyone.filter(group__in=[UUID(pk) for pk in definition.groups]) | everyone.filter(group=None)
    keys = [key for key in (*definition.measures, *definition.covariates) if key in MEASURES]
    visits = _visits(people, study, definition, keys)
    cohort = Cohort()
    for pk, code, site, group, sex, extra in people.values_list(
        "pk", "code", "site__slug", "group__name", "sex", "extra"
    ):
        person = {"participant": str(pk), "code": code, "site": site, "group": group, "sex": sex or None}
        usable = [
            visit for visit in visits[pk] if not keys or any(trial["values"] for trial in visit["trials"])
        ]
        row = person | _reduce(person, extra, usable[0] if usable else {}, definition)
        if reason := _reason(row, visits[pk] if keys and not usable else None, definition):
            cohort.left_out.append(person | {"reason": reason})
        else:
            cohort.rows.append(row)
    return cohort


def _visits(
    people: QuerySet[Participant], study: Study, definition: Definition, keys: list[str]
) -> dict[UUID, list[_Fields]]:
    """Each person's visits in the protocol's order, with their matching trials and those trials' values."""
    visits = Visit.objects.filter(participant__in=people)
    if definition.visit:
        visits = visits.filter(label__iexact=definition.visit)
    trials = Trial.objects.filter(visit__in=visits, task=definition.task) if keys else Trial.objects.none()
    if definition.condition:
        trials = trials.filter(condition__iexact=definition.condition)
    values: dict[UUID, dict[str, float]] = defaultdict(dict)
    stored = Measure.objects.filter(run__in=trials.values("run"), key__in=keys)
    for run, key, value in stored.values_list("run", "key", "value"):
        values[run][key] = value
    by_visit = defaultdict(list)
    for pk, visit, run, status in trials.order_by("created_at").values_list(
        "pk", "visit", "run", "run__status"
    ):
        by_visit[visit].append({"id": str(pk), "run": str(run), "status": status, "values": values[run]})

    order = {label: place for place, label in enumerate(study.visit_labels)}
    found = visits.values("pk", "participant", "label", "extra", *(name for _, name in COVARIATES.values()))
    by_person = defaultdict(list)
    for row in sorted(found, key=lambda row: order.get(row["label"], len(order))):
        by_person[row["participant"]].append({**row, "trials": by_visit[row["pk"]]})
    return by_person


def _reduce(person: _Fields, extra: _Fields, visit: _Fields, definition: Definition) -> _Fields:
    trials = [trial for trial in visit.get("trials", []) if trial["values"]]
    entered = {VARIABLE + name: value for name, value in (extra | visit.get("extra", {})).items()}
    values: dict[str, Any] = {key: person.get(key, entered.get(key)) for key in definition.factors}
    values = {key: value if value is None else str(value) for key, value in values.items()}
    for key in (*definition.measures, *definition.covariates):
        if key in COVARIATES:
            values[key] = visit.get(COVARIATES[key][1])
        elif key in MEASURES:
            present = [trial["values"][key] for trial in trials if key in trial["values"]]
            values[key] = fmean(present) if present else None
        else:
            values[key] = entered[key] if isinstance(entered.get(key), int | float) else None
    return {
        "visit": visit.get("label", ""),
        "values": values,
        "trials": [trial["id"] for trial in trials],
        "runs": [trial["run"] for trial in trials],
    }


def _reason(row: _Fields, fruitless_visits: list[_Fields] | None, definition: Definition) -> str | None:
    """Why a participant cannot be included, if they cannot."""
    if row["group"] is None:
        return "Not in a group"
    if fruitless_visits is not None:
        statuses = {trial["status"] for visit in fruitless_visits for trial in visit["trials"]}
        if not statuses:
            return f"No matching {definition.task} trial"
        if statuses & set(PENDING):
            return "Their trials were still being analysed"
        if Status.DONE not in statuses:
            return "None of their trials could be analysed"
    if definition.visit and not row["visit"] and fruitless_visits is None:
        return f"No {definition.visit} visit"
    missing = [key for key, value in row["values"].items() if value is None]
    return f"No value for: {'; '.join(map(label_of, missing))}" if missing else None
