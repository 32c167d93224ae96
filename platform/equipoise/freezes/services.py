"""Make a freeze, and read people from one or from today's data."""

from collections.abc import Collection, Iterable
from dataclasses import asdict
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from equipoise.accounts.models import User
from equipoise.freezes.models import Freeze, FrozenPerson
from equipoise.ids import Among, Text
from equipoise.jobs.models import PENDING
from equipoise.studies import scope
from equipoise.studies.models import Participant, Site, Study
from equipoise.studies.scope import Right
from equipoise.trials import snapshots
from equipoise.trials.snapshots import PersonState


@transaction.atomic
def make_freeze(user: User, study: Study, name: str, note: str = "") -> Freeze:
    scope.require(user, study, Right.MANAGE)
    freeze = scope.save(
        user, Freeze(study=study, name=name.strip(), note=note, created_by=user), Right.MANAGE
    )
    everyone = Participant.objects.filter(site__study=study)
    # The lock holds back uploads and withdrawals for the moment that this takes.
    sites = dict(everyone.select_for_update(of=["self"]).order_by("pk").values_list("pk", "site"))
    people = snapshots.take(study, everyone)
    if waiting := sum(
        trial.status in PENDING for person in people for visit in person.visits for trial in visit.trials
    ):
        raise ValidationError(
            f"{waiting} of the study's trials are still being analysed. Freeze it once they are done."
        )
    site_of = {str(pk): site for pk, site in sites.items()}
    frozen = (
        FrozenPerson(freeze=freeze, participant_id=p.id, site_id=site_of[p.id], state=asdict(p))
        for p in people
        if p.id in site_of
    )
    FrozenPerson.objects.bulk_create(frozen, 500)
    return freeze


def people_at(
    user: User,
    study: Study,
    sites: Iterable[Site],
    freeze: str = "",
    tasks: Collection[str] | None = None,
    with_scales: bool = True,
    only: Collection[str] | None = None,
) -> list[PersonState]:
    """Those whom the user may compare, by code: in the freeze with this id, or else today."""
    rows, column = _rows_at(user, sites, freeze)
    rows = rows if only is None else rows.filter(Among(column, only))
    if not freeze:
        return snapshots.take(study, rows, tasks, with_scales)
    return [PersonState.parse(state) for state in rows.order_by("pk").values_list("state", flat=True)]


def ids_at(user: User, sites: Iterable[Site], freeze: str = "") -> list[str]:
    """Of the same people, to read them a few at a time."""
    rows, column = _rows_at(user, sites, freeze)
    return list(rows.order_by().values_list(Text(column), flat=True))


def _rows_at(user: User, sites: Iterable[Site], freeze: str) -> tuple[QuerySet, str]:
    """With the column that holds the participant's id."""
    rows = FrozenPerson.objects.filter(freeze=UUID(freeze)) if freeze else Participant.objects.all()
    return scope.rows(
        user, rows.filter(site__in=list(sites)), Right.COMPARE
    ), "participant" if freeze else "pk"
