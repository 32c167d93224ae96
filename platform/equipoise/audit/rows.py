"""The bases of rows whose changes are kept in the trail."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

from django.core.exceptions import ValidationError
from django.db import models, transaction

from equipoise.audit import trail
from equipoise.audit.models import AuditEvent
from equipoise.records import Record


class ConflictError(ValidationError):
    """Someone else has changed the row since it was read."""


class Audited(Record):
    #: The fields whose values go into the trail.
    audited: ClassVar[tuple[str, ...]] = ()

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        written = kwargs.get("update_fields")
        names, is_new = (
            [name for name in self.audited if written is None or name in written],
            self._state.adding,
        )
        if not names and not is_new:
            return super().save(*args, **kwargs)
        with transaction.atomic():
            self.take_turn()
            stored = None if is_new else self._stored()
            changes = _changes(stored, self, names)
            self.before_change(stored, changes)
            if written is not None and isinstance(self, Editable):
                kwargs["update_fields"] = [*written, "revision"]
            super().save(*args, **kwargs)
            if changes or is_new:
                trail.record("created" if is_new else "changed", self, changes)
        return None

    @classmethod
    def add_all(cls, rows: Sequence[Self]) -> None:
        """As `save` for each of these new rows, inside the caller's transaction, with two inserts in all."""
        entries = []
        for row in rows:
            row.take_turn()
            changes = _changes(None, row, cls.audited)
            row.before_change(None, changes)
            entries.append(trail.entry("created", row, changes))
        cls._base_manager.bulk_create(rows)
        AuditEvent.objects.bulk_create(entries)

    def delete(self, *args: Any, **kwargs: Any) -> Any:
        with transaction.atomic():
            trail.record("deleted", self, {name: (_value(self, name), None) for name in self.audited})
            return super().delete(*args, **kwargs)

    def take_turn(self) -> None:
        """Lock any row that must be locked before this one."""

    def before_change(self, stored: Any, changes: trail.Changes) -> None:
        """May refuse with a ValidationError. `stored` is None for a new row."""

    def _stored(self) -> Any:
        stored = type(self)._base_manager.select_for_update(no_key=True).order_by().filter(pk=self.pk).first()
        if stored is None:
            raise ConflictError("Someone has removed this meanwhile.")
        return stored


class Editable(Audited):
    """A row that people edit. Saving it over a change that the saver has not seen is refused."""

    revision = models.PositiveIntegerField(default=1, editable=False, help_text="Counts its changes.")

    class Meta:
        abstract = True

    def before_change(self, stored: Any, changes: trail.Changes) -> None:
        if stored is None:
            self.revision = 1
            return
        seen, self.revision = self.revision, stored.revision
        if changes and seen != stored.revision:
            last = AuditEvent.objects.filter(row_id=str(self.pk), action__in=("created", "changed")).first()
            differences = "; ".join(
                f"{name.replace('_', ' ')} is now {str(old)[:80] or 'empty'}"
                for name, (old, _) in changes.items()
            )
            raise ConflictError(
                f"{last.actor if last else 'Someone'} saved this while you were editing it: {differences}. "
                "Nothing of yours was saved. Save again to replace that with your version."
            )
        self.revision += bool(changes)


class _Untrashed(models.Manager):
    def get_queryset(self) -> Any:
        return super().get_queryset().filter(trashed_with=None)


class Trashable(Editable):
    """Queries and related managers pass over a row in the trash. Joins do not."""

    #: The id of the trash's item that holds it.
    trashed_with = models.UUIDField(null=True, editable=False)

    objects: ClassVar[models.Manager[Self]] = _Untrashed()

    class Meta:
        abstract = True

    def before_change(self, stored: Any, changes: trail.Changes) -> None:
        if stored and stored.trashed_with:
            raise ConflictError("Someone has moved this to the trash meanwhile.")
        super().before_change(stored, changes)


def _changes(stored: Any, row: Any, names: Sequence[str]) -> trail.Changes:
    return {name: (_value(stored, name), _value(row, name)) for name in names if _differs(stored, row, name)}


def _differs(stored: Any, row: Any, name: str) -> bool:
    value = getattr(row, row._meta.get_field(name).attname)
    return (
        value != getattr(stored, row._meta.get_field(name).attname)
        if stored
        else value not in (None, "", {}, [])
    )


def _value(row: Any, name: str) -> Any:
    value = getattr(row, name) if row else None
    return str(value) if isinstance(value, models.Model) else value
