"""Reduce trials to one row for each participant."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from equipoise import memory
from equipoise.accounts.models import User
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
from equipoise.freezes.services import people_at
from equipoise.jobs.models import PENDING
from equipoise.studies.models import Site, Study
from equipoise.trials import pooling, snapshots
from equipoise.trials.models import Measure, Review, Task
from equipoise.trials.snapshots import PersonState, TrialState, VisitState
from equipoise.trials.stride_pools import strides_of
from equipoise_analysis.body.landmarks import SIDES

_Fields = dict[str, Any]
_PERSON = ("participant", "code", "site", "group", "sex")


@dataclass
class Cohort:
    rows: list[_Fields] = field(default_factory=list)
    left_out: list[_Fields] = field(default_factory=list)
    #: The keys for which anyone has a value.
    seen: set[str] = field(default_factory=set)


@dataclass(frozen=True)
class _Measured:
    visit: VisitState
    values: _Fields
    #: Trial → run, of those behind the values.
    used: dict[str, str]


@memory.seldom_collected()
def gather(user: User, study: Study, sites: Iterable[Site], test: str, definition: Definition) -> Cohort:
    """A participant's values come from one visit: the mean of its trials, or its strides pooled.

    The value of a curve, or of a measure that is fitted on the cohort, is still the person's waveforms.
    """
    keys = [
        key for key in (*definition.outcomes, *definition.covariates, definition.group_by) if is_measure(key)
    ]
    with_scales = any(measure_of(key).source == "scale" for key in keys)
    everyone = people_at(user, study, sites, definition.freeze, (), with_scales)
    people = [person for person in everyone if person.group_id in (None, *definition.groups)]
    cohort = _gather(people, keys, definition)
    if test != "paired":
        return cohort
    other = replace(
        definition,
        visit=definition.second_visit or definition.visit,
        condition=definition.second_condition or definition.condition,
    )
    seconds, both = {row["participant"]: row for row in _gather(people, keys, other).rows}, []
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


def _gather(people: Sequence[PersonState], keys: list[str], definition: Definition) -> Cohort:
    # A covariate alone must not make a visit the one that counts.
    deciding = set(keys) & set(definition.outcomes) or set(keys)
    needs_trials = any(measure_of(key).source in ("trials", *pooling.STRIDE_SOURCES) for key in deciding)
    cohort, chosen = Cohort(), _first_usable(people, keys, deciding, definition)
    for person in people:
        visits, (shown, is_usable) = _visits(person, definition), chosen.get(person.id, (None, False))
        who: _Fields = dict(
            zip(_PERSON, (person.id, person.code, person.site, person.group, person.sex), strict=True)
        )
        row: _Fields = who | _reduce(who, person.extra, shown, definition) | {"side": person.side}
        cohort.seen |= {key for key, value in row["values"].items() if value is not None}
        if reason := _reason(row, visits, needs_trials and not is_usable, definition):
            cohort.left_out.append(who | {"reason": reason})
        else:
            cohort.rows.append(
                row | ({"group": row["values"][definition.group_by]} if definition.group_by else {})
            )
    return cohort


def _first_usable(
    people: Sequence[PersonState], keys: list[str], deciding: set[str], definition: Definition
) -> dict[str, tuple[_Measured, bool]]:
    """By person. Without a usable visit, their first still tells which values are missing."""
    chosen: dict[str, tuple[_Measured, bool]] = {}
    waiting = [(person, _visits(person, definition)) for person in people]
    while waiting := [(person, visits) for person, visits in waiting if visits]:
        tried = [(person, visits.pop(0)) for person, visits in waiting]
        # Most people's later visits are never looked at. A freeze holds its own trials.
        if not definition.freeze:
            snapshots.add_trials([visit for _, visit in tried], _tasks(keys, definition))
        for (person, visits), measured in zip(waiting, _measure(tried, keys, definition), strict=True):
            if not keys or measured.values.keys() & deciding:
                chosen[person.id] = measured, True
                visits.clear()
            chosen.setdefault(person.id, (measured, False))
    return chosen


def _tasks(keys: list[str], definition: Definition) -> list[str]:
    sources = {measure_of(key).source for key in keys}
    return (
        [definition.task] * bool(keys)
        + [*pooling.VISIT_TASKS] * ("visit" in sources)
        + [Task.ONE_LEG_STANCE] * ("stance" in sources)
    )


def _visits(person: PersonState, definition: Definition) -> list[VisitState]:
    wanted = definition.visit.casefold()
    return [visit for visit in person.visits if not wanted or visit.label.casefold() == wanted]


def _matching(visits: Iterable[VisitState], definition: Definition) -> list[TrialState]:
    return [t for visit in visits for t in visit.trials if t.is_of([definition.task], definition.condition)]


def _measure(
    visits: Sequence[tuple[PersonState, VisitState]], keys: list[str], definition: Definition
) -> Iterator[_Measured]:
    by_source: dict[str, list[str]] = defaultdict(list)
    for key in keys:
        by_source[measure_of(key).source].append(key)
    task, condition, sources = definition.task, definition.condition, set(by_source)
    pools = pooling.pooled(visits, sources, task, condition, _with_sides(by_source["strides"]))
    stored = _trial_values([visit for _, visit in visits], _with_sides(by_source["trials"]), definition)
    stored_as = {side: [(key, _on_side(key, side)) for key in keys] for side in SIDES}
    for (person, visit), found in zip(visits, pools, strict=True):
        runs = [trial.run for trial in visit.trials if trial.run in stored]
        values: _Fields = pooling.means(stored[run] for run in runs) | found.values
        if sources & {"cohort", "curve"}:
            strides, read = strides_of(visit.runs_of([task], condition))
            runs += read
            values |= {key: components.waveforms(key, strides, person.side) for key in by_source["cohort"]}
            for key in by_source["curve"]:
                side = person.side if definition.side == "affected" else definition.side
                values[key] = components.curves(definition.curve, strides, side)
        own = {key: values.get(key, values.get(sided)) for key, sided in stored_as[person.side]}
        trial_of = {trial.run: trial.id for trial in visit.trials}
        yield _Measured(
            visit,
            {key: value for key, value in own.items() if value is not None},
            {trial_of[run]: run for run in (*runs, *found.runs)},
        )


def _on_side(key: str, side: str) -> str:
    """The key under which an affected side's value is stored."""
    return key.removesuffix("affected") + side if key.endswith("_affected") else key


def _with_sides(keys: Iterable[str]) -> set[str]:
    return {_on_side(key, side) for key in keys for side in SIDES}


def _trial_values(
    visits: Sequence[VisitState], keys: set[str], definition: Definition
) -> dict[str, dict[str, float]]:
    """By run, the stored values of measures that are averaged over trials."""
    trials = [trial for trial in _matching(visits if keys else (), definition) if trial.counts]
    values: dict[str, dict[str, float]] = {}
    for estimated in (False, True):
        runs = (trial.run for trial in trials if trial.estimated == estimated)
        values |= Measure.by_run(runs, [key for key in keys if definition.takes(key, estimated)])
    return values


def _reduce(
    person: _Fields, extra: Mapping[str, Any], measured: _Measured | None, definition: Definition
) -> _Fields:
    visit, found, used = (measured.visit, measured.values, measured.used) if measured else (None, {}, {})
    entered = {VARIABLE + name: value for name, value in {**extra, **(visit.extra if visit else {})}.items()}
    categories = {
        **entered,
        **person,
        "medication": (visit and visit.medication) or None,
        CONTACTS: {0: "one or none", 1: "multiple"}.get(found.get(CONTACTS, -1)),
    }
    values: _Fields = {
        key: None if categories.get(key) is None else str(categories[key])
        for key in filter(None, (*definition.factors, definition.group_by))
    }
    for key in (*definition.outcomes, *definition.covariates):
        if key in COVARIATES:
            values[key] = visit and getattr(visit, COVARIATES[key][1])
        elif is_measure(key):
            values[key] = found.get(key)
        else:
            values[key] = entered[key] if isinstance(entered.get(key), int | float) else None
    return {
        "visit": visit.label if visit else "",
        "values": values,
        "trials": [*used],
        "runs": [*used.values()],
    }


def _reason(row: _Fields, visits: list[VisitState], lacks_trials: bool, definition: Definition) -> str | None:
    """Why a participant cannot be included, if they cannot."""
    if row["group"] is None and not definition.ungrouped:
        return "Not in a group"
    if lacks_trials:
        if not (every := _matching(visits, definition)):
            return f"No matching {definition.task} trial"
        if not (trials := [trial for trial in every if trial.review != Review.EXCLUDED]):
            return "Their trials were excluded in review"
        if any(trial.status in PENDING for trial in trials):
            return "Their trials were still being analysed"
        if not any(trial.counts for trial in trials):
            return "None of their trials could be analysed"
        if not any(
            definition.takes(key, t.estimated) for key in definition.outcomes for t in trials if t.counts
        ):
            return f"Their momentum is not {MOMENTUM_SOURCES[definition.momentum_source].lower()}"
    elif definition.visit and not visits:
        return f"No {definition.visit} visit"
    missing = [key for key, value in row["values"].items() if value is None]
    return f"No value for: {'; '.join(map(label_of, missing))}" if missing else None
