"""Values that rest on more than one trial: a visit's, and the reference group's curves."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from statistics import fmean

import numpy as np

from equipoise.accounts.models import User
from equipoise.studies import scope
from equipoise.studies.models import Group, Participant, Visit
from equipoise.trials import snapshots
from equipoise.trials.catalogue import MEASURES, MOMENTUM_KEYS, with_affected
from equipoise.trials.gait_series import load_strides
from equipoise.trials.models import MeanCurves, Review, Run, Task, Trial
from equipoise.trials.snapshots import PersonState, VisitState
from equipoise_analysis.arrays import Floats
from equipoise_analysis.gait.measures import gait_measures
from equipoise_analysis.gait.strides import StrideTable, pool
from equipoise_analysis.gait.visit import Entries, visit_measures
from equipoise_analysis.momentum.cycles import stride_measures
from equipoise_analysis.stance import measures as stance

#: The tasks whose trials bear on the measures of a whole visit.
VISIT_TASKS = (Task.OBSTACLE, Task.TREADMILL_WALK)
STRIDE_SOURCES = {"strides", "cohort", "curve"}
#: A band takes the trials with the lowest ids, which are a random sample that stays the same.
_MOST_IN_BAND = 150


@dataclass
class Pooled:
    values: dict[str, float] = field(default_factory=dict)
    strides: StrideTable = field(default_factory=StrideTable)
    #: Those that the values rest on.
    runs: list[Run] = field(default_factory=list)


def pooled(
    person: PersonState, visit: VisitState, task: str, condition: str, sources: Collection[str]
) -> Pooled:
    """A visit's values from these sources of measures, with all its scores. Excluded trials never count."""
    found = Pooled(dict(visit.scores))
    if STRIDE_SOURCES & set(sources):
        found.runs += [run for run in _runs(visit, [task], condition) if run.has_gait]
        found.strides = pool([load_strides(run) for run in found.runs])
        measures = (
            gait_measures(found.strides) | stride_measures(found.strides) if found.strides.strides else {}
        )
        found.values |= {key: value for key, value in measures.items() if value is not None}
    if "visit" in sources:
        runs = _runs(visit, VISIT_TASKS)
        crossings = [crossing for run in runs for crossing in run.details.get("crossings", [])]
        speeds = [run.details["treadmill_speed_m_s"] for run in runs if "treadmill_speed_m_s" in run.details]
        found.values |= visit_measures(Entries.parse(visit.entries), visit.mass_kg, crossings, speeds)
        found.runs += runs
    if "stance" in sources:
        runs, legs = _stances(visit, condition)
        found.values |= stance.visit_measures(legs, person.affected_side)
        found.runs += [runs[at] for at in stance.best_trials(legs, person.affected_side).values()]
    return found


def means(trials: Iterable[Mapping[str, float]]) -> dict[str, float]:
    by_key = defaultdict(list)
    for values in trials:
        for key, value in values.items():
            by_key[key].append(value)
    return {key: fmean(found) for key, found in by_key.items()}


def visit_values(visit: Visit, task: str, condition: str = "") -> tuple[dict[str, float], StrideTable]:
    """Every measure that needs no cohort, as a comparison takes it by default, and the pooled strides."""
    person, state = _state_of(visit)
    found = pooled(person, state, task, condition, {"strides", "visit", "stance"})
    averaged = means(
        {
            key: value
            for key, value in run.measure_values().items()
            if MEASURES[key].source == "trials" and not (run.estimated and key in MOMENTUM_KEYS)
        }
        for run in _runs(state, [task], condition, with_measures=True)
    )
    return with_affected(averaged | found.values, person.side), found.strides


def best_stances(visit: Visit) -> dict[str, Run]:
    """For the left, the right, the most affected ("") and the least affected side."""
    person, state = _state_of(visit)
    runs, legs = _stances(state)
    return {side: runs[at] for side, at in stance.best_trials(legs, person.affected_side).items()}


def _state_of(visit: Visit) -> tuple[PersonState, VisitState]:
    (person,) = snapshots.take(visit.study, Participant.objects.filter(pk=visit.participant_id))
    return person, next(own for own in person.visits if own.id == str(visit.pk))


def _runs(
    visit: VisitState, tasks: Collection[str], condition: str = "", with_measures: bool = False
) -> list[Run]:
    ids = [trial.run for trial in visit.trials if trial.counts and trial.is_of(tasks, condition)]
    runs = list(Run.objects.filter(pk__in=ids).order_by())
    Run.load_measures(runs if with_measures else ())
    return sorted(runs, key=lambda run: ids.index(str(run.pk)))


def _stances(visit: VisitState, condition: str = "") -> tuple[list[Run], list[tuple[str, dict[str, float]]]]:
    """The runs, and each one's lifted leg and measures."""
    runs = [
        run for run in _runs(visit, [Task.ONE_LEG_STANCE], condition, True) if "lifted_leg" in run.details
    ]
    return runs, [(run.details["lifted_leg"], run.measure_values()) for run in runs]


@dataclass(frozen=True)
class Reference:
    group: Group | None
    #: For each curve, one row for each person.
    curves: dict[str, Floats]


def reference_curves(user: User, trial: Trial) -> Reference:
    """The reference group's people whom the user may see, in this task and condition, but for this person."""
    group = trial.study.groups.filter(is_reference=True).first()
    alike = Trial.objects.filter(
        visit__participant__group=group, task=trial.task, condition__iexact=trial.condition
    ).exclude(review=Review.EXCLUDED)
    trials = (
        scope.rows(user, alike.exclude(visit__participant=trial.visit.participant_id))
        if group
        else alike.none()
    )
    stored = MeanCurves.objects.filter(
        run__in=list(trials.order_by("pk").values_list("run", flat=True)[:_MOST_IN_BAND])
    )
    found: dict[str, dict[object, list[list[float]]]] = defaultdict(lambda: defaultdict(list))
    for person, curves in stored.values_list("run__trial__visit__participant", "curves"):
        for name, curve in curves.items():
            found[name][person].append(curve)
    return Reference(
        group,
        {name: np.array([np.mean(own, axis=0) for own in people.values()]) for name, people in found.items()},
    )
