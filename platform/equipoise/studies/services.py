"""Changes to a study and its participants."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from uuid import UUID

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.db.models import Model, ProtectedError
from django.dispatch import Signal

from equipoise.accounts.models import User
from equipoise.studies import scope
from equipoise.studies.models import METHOD_FIELDS, Group, Membership, Participant, Role, Site, Study, Visit
from equipoise.studies.scope import Right

#: Sent with `row`, inside the transaction, when something that analyses depend on has changed.
inputs_changed = Signal()
_ANALYSIS_INPUTS: dict[type[Model], tuple[str, ...]] = {
    Study: METHOD_FIELDS,
    Participant: ("sex",),
    Visit: ("height_m", "mass_kg"),
}


class WantedVisit(NamedTuple):
    participant: Participant
    label: str
    #: By field. None leaves a field as it is.
    values: Mapping[str, Any]


@transaction.atomic
def create_study(user: User, study: Study) -> Study:
    """Its creator becomes its first manager."""
    if not scope.may_create_studies(user):
        raise PermissionDenied("Only administrators and managers of a study can create another.")
    study.full_clean()
    study.save()
    Membership.objects.create(study=study, user=user, role=Role.MANAGER)
    return study


def save_study(user: User, study: Study) -> Study:
    return _save_input(user, study, Right.MANAGE)


def save_participant(user: User, participant: Participant, is_unique: bool = False) -> Participant:
    scope.require(user, participant.site, Right.ENTER)
    _check_extra(participant)
    return _save_input(user, participant, Right.ENTER, is_unique)


def save_visit(user: User, visit: Visit) -> Visit:
    scope.require(user, visit.participant, Right.ENTER)
    _check_extra(visit)
    visit.label = spelled_as(visit.label, visit.study.visit_labels)
    return _save_input(user, visit, Right.ENTER)


def open_visit(user: User, participant: Participant, label: str = "", **values: Any) -> Visit:
    """The visit with this label, or the study's first, made if need be and updated with the given values."""
    return open_visits(user, [WantedVisit(participant, label, values)])[0]


@transaction.atomic
def open_visits(user: User, wanted: Sequence[WantedVisit]) -> list[Visit]:
    """All or none. For several people it refuses, and does not wait, if one is being changed elsewhere."""
    ids = {one.participant.pk for one in wanted}
    # The lock makes uploads for one participant take turns. To wait while holding some could be a deadlock.
    people = Participant.objects.select_for_update(no_key=True, of=["self"], skip_locked=len(ids) > 1)
    held = people.select_related("site__study").in_bulk(ids)
    if len(held) < len(ids):
        raise ValidationError("This participant has been removed meanwhile.")
    visits: dict[UUID, dict[str, Visit]] = {pk: {} for pk in ids}
    for visit in Visit.objects.filter(participant__in=ids):
        visit.participant = held[visit.participant_id]
        visits[visit.participant_id][visit.label] = visit
    opened = [_opened(user, held[who.pk], visits[who.pk], label, values) for who, label, values in wanted]
    scope.add(user, [visit for visit in dict.fromkeys(opened) if visit._state.adding], Right.ENTER)
    return opened


def _opened(
    user: User, person: Participant, visits: dict[str, Visit], label: str, values: Mapping[str, Any]
) -> Visit:
    """A new one joins `visits`, and is left for the caller to store."""
    label = spelled_as(label or person.study.visit_labels[0], [*visits, *person.study.visit_labels])
    visit = visits.setdefault(label, Visit(participant=person, label=label))
    changes = {name: value for name, value in values.items() if value not in (None, getattr(visit, name))}
    for name, value in changes.items():
        setattr(visit, name, value)
    if visit._state.adding:
        return visit
    if changes:
        return save_visit(user, visit)
    scope.require(user, person, Right.ENTER)
    return visit


def delete_unused(user: User, row: Site | Group) -> None:
    scope.require(user, row, Right.MANAGE)
    try:
        row.delete()
    except ProtectedError as error:
        raise ValidationError(f"“{row}” is in use, so it cannot be removed.") from error


def spelled_as(label: str, known: list[str]) -> str:
    """The known spelling of a label, so that “Baseline” and “baseline” are one."""
    label = " ".join(label.split())
    return next((other for other in known if other.casefold() == label.casefold()), label)


def _save_input(user: User, row: scope.Row, right: Right, is_unique: bool = False) -> scope.Row:
    if row._state.adding:
        return scope.save(user, row, right, is_unique)
    names = _ANALYSIS_INPUTS[type(row)]
    with transaction.atomic():
        before = type(row)._default_manager.filter(pk=row.pk).values_list(*names).first()
        scope.save(user, row, right, is_unique)
        if before is not None and before != tuple(getattr(row, name) for name in names):
            inputs_changed.send(type(row), row=row)
    return row


def _check_extra(row: Participant | Visit) -> None:
    if not isinstance(row.extra, dict) or not all(map(_is_value, row.extra.values())):
        raise ValidationError({"extra": "Give each field a number or a short text."})
    if not row.extra:
        return
    stored = type(row).objects.filter(pk=row.pk).values_list("extra", flat=True).first() or {}
    if unknown := row.extra.keys() - {*row.study.participant_fields, *row.study.variables, *stored}:
        raise ValidationError({"extra": f"The study has no participant field “{min(unknown)}”."})
    for name in row.study.variables:
        if isinstance(row.extra.get(name), str) and row.extra[name] != stored.get(name):
            raise ValidationError({"extra": f"“{name}” must be a number."})


def _is_value(value: Any) -> bool:
    if isinstance(value, str):
        return len(value) <= 200 and value.isprintable()
    return isinstance(value, int | float) and abs(value) < 1e300 and math.isfinite(value)
