"""Decide what a trial's analysis needs, and queue a new run whenever that changes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Model, Q, QuerySet

from equipoise.accounts.models import User
from equipoise.audit import trail
from equipoise.jobs.models import PENDING, Status
from equipoise.jobs.queue import enqueue
from equipoise.studies import scope
from equipoise.studies.models import Participant, Study, Visit
from equipoise.studies.scope import Right
from equipoise.trials.models import Review, Run, Task, Trial
from equipoise_analysis import __version__

_PATH_FROM_TRIAL: dict[type[Model], str] = {
    Trial: "pk",
    Visit: "visit",
    Participant: "visit__participant",
    Study: "visit__participant__site__study",
}
#: Newest first. A static trial that is found to be unreadable is passed over.
_STATIC_CANDIDATES = 3
_HELPING = (Task.STATIC, Task.MAX_CONTRACTION)


def plan(trial: Trial) -> tuple[str, dict[str, Any]]:
    """The pipeline and its parameters."""
    return _plan(trial, _helpers([trial])[trial.visit_id])


def _helpers(trials: Sequence[Trial]) -> dict[UUID, list[tuple[str, UUID]]]:
    """For their visits, the task and id of each trial that serves the others."""
    helpers = defaultdict(list)
    found = Trial.objects.filter(visit__in={trial.visit_id for trial in trials}, task__in=_HELPING)
    for visit, task, pk in found.exclude(review=Review.EXCLUDED).values_list("visit", "task", "pk"):
        helpers[visit].append((task, pk))
    return helpers


def _plan(trial: Trial, helpers: Sequence[tuple[str, UUID]]) -> tuple[str, dict[str, Any]]:
    if trial.task == Task.STATIC:
        return "static", {}
    if trial.task == Task.MAX_CONTRACTION:
        return "contraction", {}
    visit = trial.visit
    is_stance = trial.task == Task.ONE_LEG_STANCE
    own = (
        {"stance": trial.edits.get("stance", {}), "onset_method": visit.study.onset_method}
        if is_stance
        else {}
    )
    return "stance" if is_stance else "movement", own | {
        "height_m": visit.height_m,
        "mass_kg": visit.mass_kg,
        "sex": visit.participant.sex or None,
        "segment_table": visit.study.segment_table,
        "treadmill": trial.task == Task.TREADMILL_WALK,
        "hip_centre": visit.study.hip_centre,
        "event_method": visit.study.event_method,
        "edits": {name: rows for name, rows in trial.edits.items() if name != "stance"},
        "static_trials": [str(pk) for task, pk in helpers if task == Task.STATIC][:_STATIC_CANDIDATES],
        "contraction_trials": [str(pk) for task, pk in helpers if task == Task.MAX_CONTRACTION],
    }


def start_run(trial: Trial, background: bool = False) -> Run:
    """In the `background`, it waits behind new uploads."""
    return start_runs([trial], background)[0]


def start_runs(trials: Sequence[Trial], background: bool = False) -> list[Run]:
    helpers, runs = _helpers(trials), []
    for trial in trials:
        pipeline, parameters = _plan(trial, helpers[trial.visit_id])
        trial.run = Run(trial=trial, pipeline=pipeline, parameters=parameters, background=background)
        runs.append(trial.run)
    Run.objects.bulk_create(runs)
    Trial._base_manager.bulk_update(trials, ["run"])
    enqueue(*runs)
    return runs


@transaction.atomic
def analyse_again(user: User, trial: Trial) -> Run:
    scope.require(user, trial, Right.ENTER)
    trail.record("asked to analyse again", trial)
    return trial.run if trial.run and trial.run.pending else start_run(trial)


@transaction.atomic
def analyse_study(user: User, study: Study, everything: bool = False) -> int:
    """Queue the trials that are outdated, or all, behind new uploads. Gives how many."""
    scope.require(user, study, Right.MANAGE)
    chosen = list(
        (_settled(study) if everything else outdated(study))
        .select_related("visit__participant__site__study")
        .order_by("created_at")
    )
    for trial in chosen:
        start_run(trial, background=True)
    trail.record("asked to analyse again", study, trials=len(chosen))
    return len(chosen)


def outdated(study: Study) -> QuerySet[Trial]:
    """Those that another release analysed, or that met a fault of Equipoise's."""
    return _settled(study).filter(~Q(run__version=__version__) | Q(run__status=Status.ERRORED))


def _settled(study: Study) -> QuerySet[Trial]:
    return Trial.objects.filter(visit__participant__site__study=study).exclude(run__status__in=PENDING)


def refresh(trials: Iterable[Trial], background: bool = False) -> None:
    """Queue a run for each trial whose newest one was made with other parameters, or that has none."""
    for trial in trials:
        if trial.run is None or (trial.run.pipeline, trial.run.parameters) != plan(trial):
            start_run(trial, background)


def refresh_below(row: Model, **_: Any) -> None:
    trials = Trial.objects.filter(**{_PATH_FROM_TRIAL[type(row)]: row.pk})
    refresh(
        trials.select_related("run", "visit__participant__site__study").order_by("created_at"),
        isinstance(row, Study),
    )


def refresh_helped(trial: Trial) -> None:
    """After a trial has come or gone, as a static trial or a contraction serves the others of its visit."""
    if trial.task in _HELPING:
        refresh_below(trial.visit)
