"""A visit's values, which rest on more than one trial. Excluded trials never count."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from equipoise.ids import Among, Text
from equipoise.studies.models import Participant, Visit
from equipoise.trials import snapshots, stride_pools
from equipoise.trials.catalogue import MEASURES, MOMENTUM_KEYS, with_affected
from equipoise.trials.models import Measure, Run, Task
from equipoise.trials.snapshots import PersonState, VisitState
from equipoise_analysis.gait.strides import StrideTable
from equipoise_analysis.gait.visit import Entries, visit_measures
from equipoise_analysis.stance import measures as stance

#: The tasks whose trials bear on the measures of a whole visit.
VISIT_TASKS = (Task.OBSTACLE, Task.TREADMILL_WALK)
STRIDE_SOURCES = {"strides", "cohort", "curve"}
_Visits = Sequence[tuple[PersonState, VisitState]]
#: The run, the lifted leg and the measures.
_Stance = tuple[str, str, Mapping[str, float]]


@dataclass
class Pooled:
    values: dict[str, float]
    #: The ids of those that the values rest on.
    runs: list[str] = field(default_factory=list)


def pooled(
    visits: _Visits,
    sources: Collection[str],
    task: str = "",
    condition: str = "",
    stride_keys: Collection[str] = stride_pools.KEYS,
) -> list[Pooled]:
    """Each visit's values from these sources of measures, with all its scores."""
    found = [Pooled(dict(visit.scores)) for _, visit in visits]
    if "strides" in sources:
        asked = [(visit.id, visit.runs_of([task], condition)) for _, visit in visits]
        for own, (values, runs) in zip(found, stride_pools.values_of(asked, stride_keys), strict=True):
            own.values |= values
            own.runs += runs
    if "visit" in sources:
        chosen = [visit.runs_of(VISIT_TASKS) for _, visit in visits]
        crossings, speeds = (_detail(chosen, name) for name in ("crossings", "treadmill_speed_m_s"))
        for own, (_, visit), runs in zip(found, visits, chosen, strict=True):
            own.values |= visit_measures(
                Entries.parse(visit.entries),
                visit.mass_kg,
                [crossing for run in runs for crossing in crossings.get(run, ())],
                [speeds[run] for run in runs if run in speeds],
            )
            own.runs += runs
    if "stance" in sources:
        for own, (person, _), stances in zip(found, visits, _stances(visits, condition), strict=True):
            legs = [row[1:] for row in stances]
            own.values |= stance.visit_measures(legs, person.affected_side)
            own.runs += [stances[at][0] for at in stance.best_trials(legs, person.affected_side).values()]
    return found


def means(trials: Iterable[Mapping[str, float]]) -> dict[str, float]:
    by_key = defaultdict(list)
    for values in trials:
        for key, value in values.items():
            by_key[key].append(value)
    return {key: math.fsum(found) / len(found) for key, found in by_key.items()}


def values_by_visit(person: PersonState, task: str, condition: str = "") -> dict[str, Pooled]:
    """By the visit's id, every measure that needs no cohort, as a comparison takes it by default."""
    found = pooled(
        [(person, visit) for visit in person.visits], {"strides", "visit", "stance"}, task, condition
    )
    trials = [[t for t in visit.trials if t.counts and t.is_of([task], condition)] for visit in person.visits]
    stored = Measure.by_run(trial.run for own in trials for trial in own)
    for result, own in zip(found, trials, strict=True):
        averaged = means(
            {
                key: value
                for key, value in stored.get(trial.run, {}).items()
                if MEASURES[key].source == "trials" and not (trial.estimated and key in MOMENTUM_KEYS)
            }
            for trial in own
        )
        result.values = with_affected(averaged | result.values, person.side)
        result.runs = list(dict.fromkeys([*(t.run for t in own if t.run in stored), *result.runs]))
    return {visit.id: result for visit, result in zip(person.visits, found, strict=True)}


def visit_values(visit: Visit, task: str, condition: str = "") -> dict[str, float]:
    return values_by_visit(state_of(visit.participant), task, condition)[str(visit.pk)].values


def strides_by_visit(person: PersonState, task: str, condition: str = "") -> dict[str, StrideTable]:
    """By the visit's label."""
    return {
        visit.label: stride_pools.strides_of(visit.runs_of([task], condition))[0] for visit in person.visits
    }


def best_stances(visit: Visit) -> dict[str, Run]:
    """For the left, the right, the most affected ("") and the least affected side."""
    person = state_of(visit.participant)
    (stances,) = _stances([(person, own) for own in person.visits if own.id == str(visit.pk)])
    best = stance.best_trials([row[1:] for row in stances], person.affected_side)
    runs = {str(run.pk): run for run in Run.objects.filter(Among("pk", (row[0] for row in stances)))}
    return {side: runs[stances[at][0]] for side, at in best.items()}


def state_of(participant: Participant) -> PersonState:
    return snapshots.take(participant.study, Participant.objects.filter(pk=participant.pk))[0]


def _detail(runs: Iterable[Iterable[str]], name: str) -> dict[str, Any]:
    """By run, for those that have it."""
    found = Run.objects.filter(Among("pk", (run for own in runs for run in own))).order_by()
    return {
        run: value for run, value in found.values_list(Text("pk"), f"details__{name}") if value is not None
    }


def _stances(visits: _Visits, condition: str = "") -> list[list[_Stance]]:
    chosen = [visit.runs_of([Task.ONE_LEG_STANCE], condition) for _, visit in visits]
    legs = _detail(chosen, "lifted_leg")
    measures = Measure.by_run(legs)
    return [[(run, legs[run], measures[run]) for run in runs if run in measures] for runs in chosen]
