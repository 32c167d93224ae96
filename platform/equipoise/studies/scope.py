"""Who may see and change which rows. Pages, the API, downloads and statistics all ask here.

A model says where it belongs with one class attribute: `site_path` (a lookup to its site), `sites_field`
(a many-to-many to sites, all of which the user needs) or `study_path` (a lookup to its study).
With `owner_path` as well, a row is seen only by the user to whom that lookup leads.
With `trashed_path`, it is hidden while the row to which that lookup leads is in the trash.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import Enum
from functools import cache
from typing import Any, TypeVar

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import IntegrityError, connection, transaction
from django.db.models import F, Model, QuerySet
from django.db.models.expressions import RawSQL

from equipoise.accounts.models import User
from equipoise.audit.rows import Audited
from equipoise.jobs.models import Job
from equipoise.jobs.queue import enqueue
from equipoise.studies.models import Role, Site, Study

Row = TypeVar("Row", bound=Model)

# A request asks several times, and the ORM takes longer to build these than the database to answer them.
_GRANTED_STUDIES = "SELECT m.study_id FROM studies_membership m WHERE m.user_id = %s AND m.role IN ({})"
_GRANTED_SITES = (
    "SELECT s.id FROM studies_site s JOIN studies_membership m ON m.study_id = s.study_id "
    "WHERE (m.site_id IS NULL OR m.site_id = s.id) AND m.user_id = %s AND m.role IN ({})"
)
#: Stands for the user's id in a query that is built once.
_ANYONE = -1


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
    roles, given = ", ".join(["%s"] * len(right.value)), (user.pk, *map(str, right.value))
    sites, studies = (RawSQL(query.format(roles), given) for query in (_GRANTED_SITES, _GRANTED_STUDIES))
    model: Any = found.model
    if hasattr(model, "owner_path"):
        found = found.filter(**{model.owner_path: user})
    if hasattr(model, "trashed_path"):
        found = found.filter(**{f"{model.trashed_path}__trashed_with": None})
    if hasattr(model, "site_path"):
        return found.filter(**{f"{model.site_path}__in": sites})
    found = found.filter(**{f"{model.study_path}__in": studies})
    if hasattr(model, "sites_field"):
        return found.exclude(**{f"{model.sites_field}__in": Site.objects.exclude(pk__in=sites)})
    return found


def holds(user: User, row: Model, right: Right) -> bool:
    sql, given = _held_rows(type(row), right, connection.vendor)
    pk = row._meta.pk.get_db_prep_value(row.pk, connection)
    with connection.cursor() as cursor:
        cursor.execute(sql, [*(user.pk if value == _ANYONE else value for value in given), pk])
        return cursor.fetchone() is not None


@cache
def _held_rows(model: type[Model], right: Right, vendor: str) -> tuple[str, Sequence[Any]]:
    """Built once from `rows`, as every request and every saved row asks."""
    sql, given = rows(User(pk=_ANYONE), model, right).order_by().values(held=F("pk")).query.sql_with_params()
    return f"SELECT 1 FROM ({sql}) granted WHERE held = %s", given


def require(user: User, row: Model, right: Right) -> None:
    if not holds(user, row, right):
        raise PermissionDenied(right.refusal)


def save(user: User, row: Row, right: Right, is_unique: bool = False) -> Row:
    """Validate and store a row that is in the user's scope both before and after.

    With `is_unique`, the caller has looked for its like, and only the database checks that again.
    """
    with _all_or_nothing():
        if not row._state.adding:
            require(user, row, right)
        row.full_clean(validate_constraints=not is_unique)
        row.save()
        require(user, row, right)
    return row


def add(user: User, new: Sequence[Audited], right: Right) -> None:
    """As `save` with `is_unique`, for new rows of one kind."""
    if new:
        with _all_or_nothing():
            for row in new:
                row.full_clean(validate_constraints=False)
            type(new[0]).add_all(new)
            for row in new:
                require(user, row, right)


@contextmanager
def _all_or_nothing() -> Iterator[None]:
    try:
        with transaction.atomic():
            yield
    except IntegrityError as error:
        raise ValidationError("Someone has just saved the same entry. Reload and check it.") from error


def sites_to_compare(user: User, study: Study, chosen: Sequence[Site]) -> Sequence[Site]:
    """The chosen ones, or else all at which the user may compare."""
    require(user, study, Right.COMPARE)
    if not (sites := chosen or list(rows(user, study.sites.all(), Right.COMPARE))):
        raise ValidationError({"sites": "The study has no sites yet."})
    return sites


def start_at(user: User, job: Job, sites: Sequence[Site]) -> None:
    """Store and queue a job that draws on these sites, inside the caller's transaction."""
    job.full_clean()
    job.save()
    getattr(job, job.sites_field).set(sites)  # type: ignore[attr-defined]
    require(user, job, Right.COMPARE)
    enqueue(job)


def may_create_studies(user: User) -> bool:
    return user.is_superuser or rows(user, Study, Right.MANAGE).exists()
