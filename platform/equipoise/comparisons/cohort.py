"""Reduce trials to one row for each participant."""

from collections import defaultdict
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any
from uuid import UUID

from django.db.models import QuerySet

from equipoise.accounts.models import User
from equipoise.comparisons.definition import COVARIATES, Definition, label_of
from equipoise.jobs.models import PENDING, Status
from equipoise.studies import scope
from equipoise.studies.models import Participant, Site, Study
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
    trials = Trial.objects.filter(visit__participant__in=people, task=definition.task)
    if definition.visit:
        trials = trials.filter(visit__label__iexact=definition.visit)
    if definition.condition:
        trials = trials.filter(condition__iexact=definition.condition)

    by_person: dict[Any, list[_Fields]] = defaultdict(list)
    visit_fields = (
        f"visit__{name}"
        for name in ("participant", "label", "created_at", *(f for _, f in COVARIATES.values()))
    )
    for trial in trials.order_by("created_at").values("pk", "run", "run__status", "visit", *visit_fields):
        by_person[trial["visit__participant"]].append(trial)
    keys = [key for key in (*definition.measures, *definition.covariates) if key in MEASURES]
    values: dict[Any, dict[str, float]] = defaultdict(dict)
    stored = Measure.objects.filter(run__in=trials.values("run"), key__in=keys)
    for run, key, value in stored.values_list("run", "key", "value"):
        values[run][key] = value

    cohort = Cohort()
    for pk, code, site, group, sex in people.values_list("pk", "code", "site__slug", "group__name", "sex"):
        person = {"participant": str(pk), "code": code, "site": site, "group": group, "sex": sex or None}
        used = _first_visit(by_person[pk], study.visit_labels)
        row = person | _reduce(used, values, definition) if used else person
        if reason := _reason(row, by_person[pk], definition):
            cohort.left_out.append(person | {"reason": reason})
        else:
            cohort.rows.append(row)
    return cohort


def _first_visit(trials: list[_Fields], protocol: list[str]) -> list[_Fields]:
    """The analysed trials of the earliest visit that has any: in the protocol's order, then as entered."""

    def order(trial: _Fields) -> tuple:
        label = trial["visit__label"]
        return protocol.index(label) if label in protocol else len(protocol), trial["visit__created_at"]

    done = [trial for trial in trials if trial["run__status"] == Status.DONE]
    first = min(done, key=order, default={})
    return [trial for trial in done if trial["visit"] == first["visit"]]


def _reduce(trials: list[_Fields], values: dict[Any, dict[str, float]], definition: Definition) -> _Fields:
    reduced: dict[str, float | None] = {}
    for key in (*definition.measures, *definition.covariates):
        if key in COVARIATES:
            reduced[key] = trials[0][f"visit__{COVARIATES[key][1]}"]
        else:
            present = [values[trial["run"]][key] for trial in trials if key in values[trial["run"]]]
            reduced[key] = fmean(present) if present else None
    return {
        "visit": trials[0]["visit__label"],
        "values": reduced,
        "trials": [str(trial["pk"]) for trial in trials],
        "runs": [str(trial["run"]) for trial in trials],
    }


def _reason(row: _Fields, trials: list[_Fields], definition: Definition) -> str | None:
    """Why a participant cannot be included, if they cannot."""
    if row["group"] is None:
        return "Not in a group"
    if not trials:
        return f"No matching {definition.task} trial"
    if "values" not in row:
        waiting = any(trial["run__status"] in PENDING for trial in trials)
        return (
            "Their trials were still being analysed" if waiting else "None of their trials could be analysed"
        )
    missing = [key for key, value in row["values"].items() if value is None]
    missing += [factor for factor in definition.factors if row[factor] is None]
    return f"No value for: {'; '.join(map(label_of, missing))}" if missing else None
