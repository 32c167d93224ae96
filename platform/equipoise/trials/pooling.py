"""Values that rest on more than one trial: a visit's, and the reference group's curves."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from uuid import UUID

import numpy as np

from equipoise.accounts.models import User
from equipoise.assessments.services import score_values
from equipoise.jobs.models import Status
from equipoise.studies import scope
from equipoise.studies.models import Group, Visit
from equipoise.trials.catalogue import MEASURES, MOMENTUM_KEYS, with_affected
from equipoise.trials.gait_series import load_strides
from equipoise.trials.models import MeanCurves, Run, Task, Trial
from equipoise_analysis.arrays import Floats
from equipoise_analysis.gait.measures import gait_measures
from equipoise_analysis.gait.strides import StrideTable, pool
from equipoise_analysis.gait.visit import Entries, visit_measures
from equipoise_analysis.momentum.cycles import stride_measures
from equipoise_analysis.stance import measures as stance

#: The tasks whose trials bear on the measures of a whole visit.
VISIT_TASKS = (Task.OBSTACLE, Task.TREADMILL_WALK)


def pooled_strides(runs: Iterable[Run]) -> StrideTable:
    return pool([load_strides(run) for run in runs])


def stride_values(table: StrideTable) -> dict[str, float]:
    found = gait_measures(table) | stride_measures(table) if table.strides else {}
    return {key: value for key, value in found.items() if value is not None}


def whole_visit_values(entries: dict, mass_kg: float | None, runs: Sequence[Run]) -> dict[str, float]:
    """`runs` are those of the visit's trials of VISIT_TASKS."""
    crossings = [crossing for run in runs for crossing in run.details.get("crossings", [])]
    speeds = [run.details["treadmill_speed_m_s"] for run in runs if "treadmill_speed_m_s" in run.details]
    return visit_measures(Entries.parse(entries), mass_kg, crossings, speeds)


def stance_runs(visit: UUID, condition: str = "") -> list[Run]:
    runs = Run.objects.filter(current_for__visit=visit, status=Status.DONE, details__has_key="lifted_leg")
    runs = runs.filter(trial__condition__iexact=condition) if condition else runs
    return list(runs.order_by("trial__created_at").prefetch_related("measures"))


def best_stances(runs: Sequence[Run], affected: str) -> dict[str, Run]:
    """For the left, the right, the most affected ("") and the least affected side."""
    return {side: runs[at] for side, at in stance.best_trials(_legs(runs), affected).items()}


def stance_values(runs: Sequence[Run], affected: str) -> dict[str, float]:
    return stance.visit_measures(_legs(runs), affected)


def _legs(runs: Sequence[Run]) -> list[tuple[str, dict[str, float]]]:
    return [(run.details["lifted_leg"], run.measure_values()) for run in runs]


def visit_values(visit: Visit, task: str, condition: str = "") -> tuple[dict[str, float], StrideTable]:
    """Every measure that needs no cohort, as a comparison takes it by default, and the pooled strides."""
    done = Run.objects.filter(current_for__visit=visit, status=Status.DONE).order_by("trial__created_at")
    runs = done.filter(trial__task=task, **({"trial__condition__iexact": condition} if condition else {}))
    by_key = defaultdict(list)
    for run in runs.prefetch_related("measures"):
        for key, value in run.measure_values().items():
            if not (run.estimated and key in MOMENTUM_KEYS):
                by_key[key].append(value)
    strides = pooled_strides(runs)
    values = {key: fmean(found) for key, found in by_key.items() if MEASURES[key].source == "trials"}
    values |= stride_values(strides)
    values |= whole_visit_values(visit.entries, visit.mass_kg, list(done.filter(trial__task__in=VISIT_TASKS)))
    values |= stance_values(stance_runs(visit.pk, condition), visit.participant.affected_side)
    values |= score_values(visit.study, Visit.objects.filter(pk=visit.pk))[visit.pk]
    return with_affected(values, visit.participant.side), strides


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
    )
    trials = (
        scope.rows(user, alike.exclude(visit__participant=trial.visit.participant_id))
        if group
        else alike.none()
    )
    stored = MeanCurves.objects.filter(run__in=trials.values("run"))
    found: dict[str, dict[object, list[list[float]]]] = defaultdict(lambda: defaultdict(list))
    for person, curves in stored.values_list("run__trial__visit__participant", "curves"):
        for name, curve in curves.items():
            found[name][person].append(curve)
    return Reference(
        group,
        {name: np.array([np.mean(own, axis=0) for own in people.values()]) for name, people in found.items()},
    )
