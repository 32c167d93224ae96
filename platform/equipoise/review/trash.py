"""Deleting goes through the trash. Only a manager empties it."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import QuerySet

from equipoise.accounts.models import User
from equipoise.assessments.models import Assessment
from equipoise.audit import trail
from equipoise.freezes.models import FrozenPerson
from equipoise.jobs.queue import enqueue
from equipoise.review.models import Erasure, TrashItem
from equipoise.studies import scope
from equipoise.studies.models import Participant, Study, Visit
from equipoise.studies.scope import Right
from equipoise.trials.models import Run, SensorFile, StridePool, Trial
from equipoise.trials.runs import refresh_below, refresh_helped

Deletable = Participant | Visit | Trial | Assessment
_MODELS: dict[str, Any] = {
    "participant": Participant,
    "visit": Visit,
    "trial": Trial,
    "assessment": Assessment,
}


@transaction.atomic
def move_to_trash(user: User, row: Deletable, reason: str = "") -> TrashItem:
    participant = _lock_participant(trail.owners(row)["participant_id"])
    scope.require(user, row, Right.ENTER)
    _require_unlocked(row)
    kind, label = str(row._meta.model_name), f"{row}, of {participant}" if row != participant else str(row)
    item = TrashItem(
        participant=participant,
        kind=kind,
        row_id=row.pk,
        label=label[:300],
        reason=reason.strip(),
        trashed_by=user,
    )
    item.full_clean(exclude=["participant"])
    item.save()
    for rows in _with_all_under(row):
        rows.filter(trashed_with=None).update(trashed_with=item.pk)
    trail.record("moved to the trash", row, reason=item.reason)
    if isinstance(row, Trial):
        refresh_helped(row)
    return item


@transaction.atomic
def restore(user: User, item: TrashItem) -> None:
    _lock_participant(item.participant_id)
    scope.require(user, item, Right.ENTER)
    row = _row_of(item)
    parent = row.participant if isinstance(row, Visit) else getattr(row, "visit", None)
    if parent and parent.trashed_with:
        raise ValidationError(f"{parent} is in the trash too. Restore that first.")
    _require_unlocked(row)
    try:
        with transaction.atomic():
            for rows in _with_all_under(row):
                rows.filter(trashed_with=item.pk).update(trashed_with=None)
    except IntegrityError as error:
        raise ValidationError(
            f"Another “{row}” has been added meanwhile. Rename or delete that first."
        ) from error
    item.delete()
    trail.record("restored", row)
    # The study's settings may have changed meanwhile.
    refresh_below(getattr(row, "visit", row))


@transaction.atomic
def delete_for_good(user: User, item: TrashItem) -> None:
    participant = _lock_participant(item.participant_id)
    scope.require(user, item, Right.MANAGE)
    row = _row_of(item)
    frozen = FrozenPerson.objects.filter(participant=participant).select_related("freeze")
    if holder := next(
        (own.freeze for own in frozen if own.holds(row.pk) and not isinstance(row, Assessment)), None
    ):
        raise ValidationError(f"The freeze “{holder}” holds this, so it stays in the trash.")
    under = [pk for rows in _with_all_under(row) for pk in rows.values_list("pk", flat=True)]
    erase(participant.study, files_under(row))
    TrashItem.objects.filter(row_id__in=under).delete()
    StridePool.objects.filter(visit__participant=participant).delete()
    row.delete()


def files_under(row: Deletable) -> list[str]:
    """The stored names of its originals and series."""
    trials = next((rows for rows in _with_all_under(row) if rows.model is Trial), Trial.objects.none())
    originals = SensorFile.objects.filter(trial__in=trials).values_list("content", flat=True)
    return [
        *originals,
        *Run.objects.filter(trial__in=trials).exclude(series="").values_list("series", flat=True),
    ]


def erase(study: Study, files: list[str]) -> None:
    if files:
        enqueue(Erasure.objects.create(study=study, files=files))


def _lock_participant(pk: Any) -> Participant:
    """As an upload does, so that none lands in what is being moved."""
    if participant := Participant._base_manager.select_for_update().filter(pk=pk).first():
        return participant
    raise ValidationError("This participant has been removed meanwhile.")


def _row_of(item: TrashItem) -> Any:
    return _MODELS[item.kind]._base_manager.get(pk=item.row_id)


def _with_all_under(row: Deletable) -> list[QuerySet]:
    """Those in the trash too."""
    own: QuerySet = type(row)._base_manager.filter(pk=row.pk)
    if isinstance(row, Trial | Assessment):
        return [own]
    visits = Visit._base_manager.filter(participant=row) if isinstance(row, Participant) else own
    below: list[QuerySet] = [
        Trial._base_manager.filter(visit__in=visits),
        Assessment._base_manager.filter(visit__in=visits),
        visits,
    ]
    return below + [own] * isinstance(row, Participant)


def _require_unlocked(row: Deletable) -> None:
    visits: Any = row.visits.all() if isinstance(row, Participant) else [getattr(row, "visit", row)]
    for visit in visits:
        visit.require_unlocked()
