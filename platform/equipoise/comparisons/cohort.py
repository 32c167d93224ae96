"""Reduce trials to one row for each participant."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import Any
from uuid import UUID

from django.db.models import Q, QuerySet

from equipoise.accounts.models import User
from equipoise.assessments.services import score_values
from equipoise.comparisons import components
from equipoise.comparisons.definition import (
    CONTACTS,
    COVARIATES,
    MOMENTUM_SOURCES,
    SECOND,
    VARIABLE,
    Definition,
    is_measure,
    label_of,
    measure_of,
)
from equipoise.jobs.models import PENDING, Status
from equipoise.studies import scope
from equipoise.studies.models import Participant, Site, Study, Visit
from equipoise.studies.scope import Right
from equipoise.trials import pooling
from equipoise.trials.catalogue import with_affected
from equipoise.trials.models import Measure, Run, Trial
from equipoise_analysis.body.landmarks import SIDES

_Fields = dict[str, Any]
_PERSON = ("participant", "code", "site", "group", "sex")


@dataclass
class Cohort:
    rows: list[_Fields] = field(default_factory=list)
    left_out: list[_Fields] = field(default_factory=list)
    #: The keys for which anyone has a value.
    seen: set[str] = field(default_factory=set)


def gather(user: User, study: Study, sites: Iterable[Site], test: str, definition: Definition) -> Cohort:
    """A participant's values come from one visit: the mean of its trials, or its strides pooled.

    The value of a curve, or of a measure that is fitted on the cohort, is still the person's waveforms.
    """
    everyone = scope.rows(user, Participant.objects.filter(site__in=sites), Right.COMPARE)
    people = everyone.filter(Q(group__in=[UUID(pk) for pk in definition.groups]) | Q(group=None))
    cohort = _gather(people.order_by("code", "pk"), study, definition)
    if test != "paired":
        return cohort
    other = replace(
        definition,
        visit=definition.second_visit or definition.visit,
        condition=definition.second_condition or definition.condition,
    )
    seconds, both = {row["participant"]: row for row in _gather(people, study, other).rows}, []
    for row in cohort.rows:
        second, key = seconds.get(row["participant"]), definition.measures[0]
        if second and (definition.second_visit or second["visit"] == row["visit"]):
            runs = {name: row[name] + second[name] for name in ("trials", "runs")}
            both.append(row | runs | {"values": row["values"] | {key + SECOND: second["values"][key]}})
        else:
            cohort.left_out.append(
                {name: row[name] for name in _PERSON}
                | {"reason": "No value for the second visit or condition"}
            )
    return replace(cohort, rows=both)


def _gather(people: QuerySet[Participant], study: Study, definition: Definition) -> Cohort:
    keys = [
        key for key in (*definition.outcomes, *definition.covariates, definition.group_by) if is_measure(key)
    ]
    visits = _visits(people, study, definition, keys)
    # A covariate alone must not make a visit the one that counts.
    deciding = set(keys) & set(definition.outcomes) or set(keys)
    needs_trials = any(measure_of(key).source in ("trials", "strides", "cohort", "curve") for key in deciding)
    cohort = Cohort()
    for pk, code, site, group, sex, extra, affected, drawn in people.values_list(
        "pk", "code", "site__slug", "group__name", "sex", "extra", "affected_side", "drawn_side"
    ):
        person: _Fields = dict(zip(_PERSON, (str(pk), code, site, group, sex or None), strict=True))
        usable: _Fields = {}
        first: _Fields = {}
        for visit in visits[pk]:
            measured = _measured(visit, keys, definition, affected, drawn)
            first = first or measured
            if not keys or measured["values"].keys() & deciding:
                usable = measured
                break
        # Without a usable one, the first visit still tells which values are missing and which are not.
        shown = usable or first
        row: _Fields = person | _reduce(person, extra, shown, definition) | {"side": affected or drawn}
        cohort.seen |= {key for key, value in row["values"].items() if value is not None}
        if reason := _reason(row, visits[pk], needs_trials and not usable, definition):
            cohort.left_out.append(person | {"reason": reason})
        else:
            cohort.rows.append(
                row | ({"group": row["values"][definition.group_by]} if definition.group_by else {})
            )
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
    other_source = set()
    averaged = [key for key in keys if measure_of(key).source == "trials"]
    averaged += [
        key.removesuffix("affected") + side for key in averaged if key.endswith("_affected") for side in SIDES
    ]
    stored = Measure.objects.filter(run__in=trials.values("run"), key__in=averaged)
    for run, estimated, key, value in stored.values_list("run", "run__estimated", "key", "value"):
        if definition.takes(key, estimated):
            values[run][key] = value
        else:
            other_source.add(run)
    by_visit = defaultdict(list)
    for pk, visit, run, status in trials.order_by("created_at").values_list(
        "pk", "visit", "run", "run__status"
    ):
        by_visit[visit].append(
            {
                "id": str(pk),
                "run": str(run),
                "status": status,
                "values": values[run],
                "other_source": run in other_source,
            }
        )

    scores = score_values(study, visits) if any(measure_of(key).source == "scale" for key in keys) else {}
    found = visits.values(
        "pk",
        "participant",
        "label",
        "extra",
        "entries",
        "medication",
        *(name for _, name in COVARIATES.values()),
    )
    by_person = defaultdict(list)
    for row in sorted(found, key=lambda row: study.visit_place(row["label"])):
        by_person[row["participant"]].append(
            {**row, "trials": by_visit[row["pk"]], "scores": scores.get(row["pk"], {})}
        )
    return by_person


def _measured(visit: _Fields, keys: list[str], definition: Definition, affected: str, drawn: str) -> _Fields:
    """The visit with its "values" for these keys, and the trials and runs that were "used" for them."""
    sources, trials = {measure_of(key).source for key in keys}, visit["trials"]
    side = affected or drawn
    used = {trial["id"]: trial["run"] for trial in trials if trial["values"]}
    values: _Fields = {
        key: fmean(trial["values"][key] for trial in trials if key in trial["values"])
        for key in {key for trial in trials for key in trial["values"]}
    }
    done, runs = Run.objects.filter(status=Status.DONE).order_by("trial__created_at"), []
    if sources & {"strides", "cohort", "curve"}:
        runs += [run for run in done.filter(pk__in=[trial["run"] for trial in trials]) if run.has_gait]
        strides = pooling.pooled_strides(runs)
        values |= pooling.stride_values(strides)
        values |= {
            key: components.waveforms(key, strides, side)
            for key in keys
            if measure_of(key).source == "cohort"
        }
        if definition.curve:
            values[definition.outcomes[0]] = components.curves(
                definition.curve, strides, side if definition.side == "affected" else definition.side
            )
    if "visit" in sources:
        others = list(done.filter(current_for__visit=visit["pk"], trial__task__in=pooling.VISIT_TASKS))
        values |= pooling.whole_visit_values(visit["entries"], visit["mass_kg"], others)
        runs += others
    if "stance" in sources:
        stances = pooling.stance_runs(visit["pk"], definition.condition)
        values |= pooling.stance_values(stances, affected)
        runs += pooling.best_stances(stances, affected).values()
    values |= visit["scores"]
    values = with_affected(values, side) | {key: values[key] for key in keys if key in values}
    used |= {str(run.trial_id): str(run.pk) for run in runs}
    return visit | {"values": {key: values[key] for key in keys if values.get(key) is not None}, "used": used}


def _reduce(person: _Fields, extra: _Fields, visit: _Fields, definition: Definition) -> _Fields:
    entered = {VARIABLE + name: value for name, value in (extra | visit.get("extra", {})).items()}
    contacts = visit.get("values", {}).get(CONTACTS)
    categories = (
        entered
        | person
        | {
            "medication": visit.get("medication") or None,
            CONTACTS: {0: "one or none", 1: "multiple"}.get(contacts),
        }
    )
    values: dict[str, Any] = {
        key: categories.get(key) for key in filter(None, (*definition.factors, definition.group_by))
    }
    values = {key: value if value is None else str(value) for key, value in values.items()}
    for key in (*definition.outcomes, *definition.covariates):
        if key in COVARIATES:
            values[key] = visit.get(COVARIATES[key][1])
        elif is_measure(key):
            values[key] = visit.get("values", {}).get(key)
        else:
            values[key] = entered[key] if isinstance(entered.get(key), int | float) else None
    used = visit.get("used", {})
    return {
        "visit": visit.get("label", ""),
        "values": values,
        "trials": list(used),
        "runs": list(used.values()),
    }


def _reason(row: _Fields, visits: list[_Fields], lacks_trials: bool, definition: Definition) -> str | None:
    """Why a participant cannot be included, if they cannot."""
    if row["group"] is None and not definition.ungrouped:
        return "Not in a group"
    if lacks_trials:
        trials = [trial for visit in visits for trial in visit["trials"]]
        statuses = {trial["status"] for trial in trials}
        if not statuses:
            return f"No matching {definition.task} trial"
        if statuses & set(PENDING):
            return "Their trials were still being analysed"
        if Status.DONE not in statuses:
            return "None of their trials could be analysed"
        if any(trial["other_source"] for trial in trials):
            return f"Their momentum is not {MOMENTUM_SOURCES[definition.momentum_source].lower()}"
    elif definition.visit and not visits:
        return f"No {definition.visit} visit"
    missing = [key for key, value in row["values"].items() if value is None]
    return f"No value for: {'; '.join(map(label_of, missing))}" if missing else None
