"""The base of every stored row."""

import uuid
from collections.abc import Collection

from django.db import models


class Record(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    created_at = models.DateTimeField(auto_now_add=True, db_index=True)

    class Meta:
        abstract = True

    def clean_fields(self, exclude: Collection[str] | None = None) -> None:
        """A related row that is at hand needs no query to show that it exists."""
        related = (field for field in self._meta.fields if isinstance(field, models.ForeignKey))
        at_hand = [field.name for field in related if field.get_cached_value(self, None)]
        super().clean_fields([*(exclude or ()), *at_hand])

    def validate_unique(self, exclude: Collection[str] | None = None) -> None:
        """Nor does a random id, to show that it is free."""
        super().validate_unique({*(exclude or ()), "id"})
