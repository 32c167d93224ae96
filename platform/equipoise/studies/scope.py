"""Who may see and change which rows. Pages, the API, downloads and statistics all ask here.

A model says where it belongs with one class attribute: `site_path` (a lookup to its site), `sites_field`
(a many-to-many to sites, all of which the user needs) or `study_path` (a lookup to its study).
With `owner_path` as well, a row is seen only by the user to whom that lookup leads.
With `trashed_path`, it is hidden while the row to which that lookup leads is in the trash.
"""

from collections.abc import Sequence
from enum import Enum
from typing import Any, TypeVar

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import IntegrityError, transaction
from django.db.models import Model, Q, QuerySet

from equipoise.accounts.models import User
from equipoise.studies.models import Membership, Role, Site, Study

Row = TypeVar("Row", bound=Model)


class Right(Enum):
    READ = (Role.COORDINATOR, Role.INVESTIGATOR, Role.MANAGER)
    #: Enter and upload. Originals may name a person, so downloading them needs this right too.
    ENTER = (Role.COORDINATOR, Role.MANAGER)
    COMPARE = (Role.INVESTIGATOR, Role.MANAGER)
    MANAGE = (Role.MANAGER,)

    @property
    def refusal(self) -> str:
        return f"This needs the role of {' or '.join(self.value)} at the site or study concerned."


def rows(user: User, source: type[Row] | QuerySet[Row], right: Right = Right.READ) -> QuerySet[Row]:
    """The rows on which the user holds the right."""
    found = source if isinstance(source, QuerySet) else source._default_manager.all()
    grants = Membership.objects.filter(user=user, role__in=right.value)
    granted = Q(study__in=grants.filter(site=None).values("study")) | Q(
        pk__in=grants.exclude(site=None).values("site")
    )
    sites = Site.objects.filter(granted).values("pk")
    model: Any = found.model
    if hasattr(model, "owner_path"):
        found = found.filter(**{model.owner_path: user})
    if hasattr(model, "trashed_path"):
        found = found.filter(**{f"{model.trashed_path}__trashed_with": None})
    if hasattr(model, "site_path"):
        return found.filter(**{f"{model.site_path}__in": sites})
    found = found.filter(**{f"{model.study_path}__in": grants.values("study")})
    if hasattr(model, "sites_field"):
        return found.exclude(**{f"{model.sites_field}__in": Site.objects.exclude(pk__in=sites)})
    return found


def holds(user: User, row: Model, right: Right) -> bool:
    return rows(user, type(row), right).filter(pk=row.pk).exists()


def require(user: User, row: Model, right: Right) -> None:
    if not holds(user, row, right):
        raise PermissionDenied(right.refusal)


def save(user: User, row: Row, right: Right) -> Row:
    """Validate and store a row that is in the user's scope both before and after."""
    try:
        with transaction.atomic():
            if not row._state.adding:
                require(user, row, right)
            row.full_clean()
            row.save()
            require(user, row, right)
    except IntegrityError as error:
        raise ValidationError("Someone has just saved the same entry. Reload and check it.") from error
    return row


def sites_to_compare(user: User, study: Study, chosen: Sequence[Site]) -> Sequence[Site]:
    """The chosen ones, or else all at which the user may compare."""
    require(user, study, Right.COMPARE)
    if not (sites := chosen or list(rows(user, study.sites.all(), Right.COMPARE))):
        raise ValidationError({"sites": "The study has no sites yet."})
    return sites


def may_create_studies(user: User) -> bool:
    return user.is_superuser or rows(user, Study, Right.MANAGE).exists()
