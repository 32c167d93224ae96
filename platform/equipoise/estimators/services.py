"""Start and cancel a training, and choose a study's active models."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Max, Q
from django.utils import timezone

from equipoise.accounts.models import User
from equipoise.audit import trail
from equipoise.estimators import labels
from equipoise.estimators.models import CANCELLED, TrainedModel
from equipoise.jobs.models import PENDING, Status
from equipoise.studies import scope
from equipoise.studies.models import Group, Site, Study
from equipoise.studies.scope import Right
from equipoise.trials.models import Trial
from equipoise.trials.runs import start_run
from equipoise_analysis.ankle.measures import TASKS
from equipoise_analysis.errors import DataError
from equipoise_analysis.learning.kinds import IMU_MOMENTUM, KINDS


@transaction.atomic
def start_training(
    user: User,
    study: Study,
    kind: str,
    *,
    name: str = "",
    sites: Sequence[Site] = (),
    groups: Sequence[Group] = (),
    settings: Mapping[str, Any] | None = None,
) -> TrainedModel:
    """No sites means all at which the user may compare, and no groups means everybody there."""
    sites = scope.sites_to_compare(user, study, sites)
    try:
        chosen = KINDS[kind].settings(settings or {})
    except DataError as error:
        raise ValidationError({"settings": str(error)}) from error
    chosen = labels.checked(study, chosen) if "label" in chosen else chosen
    _take_turn(study)
    newest = study.trained_models.filter(kind=kind).aggregate(number=Max("number"))["number"] or 0
    model = TrainedModel(
        study=study,
        kind=kind,
        number=newest + 1,
        name=name,
        cohort={"groups": [str(group.pk) for group in groups]},
        settings=chosen,
        created_by=user,
    )
    scope.start_at(user, model, sites)
    return model


@transaction.atomic
def cancel(user: User, model: TrainedModel) -> None:
    """The worker finds its claim gone at its next report, and stops."""
    scope.require(user, model, Right.COMPARE)
    cancelled = TrainedModel.objects.filter(pk=model.pk, status__in=PENDING).update(
        status=CANCELLED, message=f"Cancelled by {user.username}.", finished_at=timezone.now()
    )
    if not cancelled:
        raise ValidationError("This training has ended already.")
    trail.record("cancelled", model)


@transaction.atomic
def set_active(user: User, model: TrainedModel, is_active: bool) -> None:
    """Trials that its kind can estimate for are analysed again. Their earlier runs are kept."""
    scope.require(user, model, Right.MANAGE)
    _take_turn(model.study)
    model.refresh_from_db()
    if not model.weights:
        raise ValidationError("Only a model that has its weights can be active.")
    if model.is_active == is_active:
        return
    for earlier in model.study.trained_models.filter(kind=model.kind, is_active=True).exclude(pk=model.pk):
        earlier.is_active = False
        earlier.save(update_fields=["is_active"])
    model.is_active = is_active
    model.save(update_fields=["is_active"])
    # A running analysis may have read the models already, and a queued one has not.
    affected = Q(run__details__sensors__0__isnull=False) | Q(run__status=Status.RUNNING)
    trials = Trial.objects.filter(
        affected, run__pipeline="movement", visit__participant__site__study=model.study
    )
    for trial in trials.select_related("run", "visit__participant__site__study").order_by("created_at"):
        if _bears_on(model.kind, trial):
            start_run(trial, background=True)


def _bears_on(kind: str, trial: Trial) -> bool:
    if not trial.run or trial.run.status == Status.RUNNING:
        return True
    if kind == IMU_MOMENTUM:
        return trial.run.estimated
    places = [sensor["placement"] or "" for sensor in trial.run.details["sensors"]]
    return trial.task in TASKS and any(place.endswith(("shank", "foot")) for place in places)


def _take_turn(study: Study) -> None:
    Study.objects.select_for_update(no_key=True).get(pk=study.pk)
