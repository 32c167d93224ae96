"""Make a freeze, and read people from one or from today's data."""

from collections.abc import Collection, Iterable
from dataclasses import asdict
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction

from equipoise.accounts.models import User
from equipoise.freezes.models import Freeze, FrozenPerson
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
) -> list[PersonState]:
    """Those whom the user may compare, by code: in the freeze with this id, or else today."""
    if not freeze:
        return snapshots.take(
            study,
            scope.rows(user, Participant.objects.filter(site__in=sites), Right.COMPARE),
            tasks,
            with_scales,
        )
    frozen = scope.rows(user, FrozenPerson.objects.filter(freeze=UUID(freeze), site__in=sites), Right.COMPARE)
    return [PersonState.parse(state) for state in frozen.order_by("pk").values_list("state", flat=True)]
