from typing import Any

from django.db import models


class AuditEvent(models.Model):
    """It has no foreign keys, so that it outlives what it is about. See `chain` for its digests."""

    at = models.DateTimeField(db_index=True)
    #: Empty for what concerns an account.
    study_id = models.UUIDField(null=True, db_index=True)
    participant_id = models.UUIDField(null=True, db_index=True)
    actor = models.CharField(max_length=150, blank=True, db_index=True, help_text="A username.")
    source = models.CharField(max_length=10, help_text="page, api, worker or command.")
    action = models.CharField(max_length=30)
    kind = models.CharField(max_length=30, help_text="The kind of row.")
    row_id = models.CharField(max_length=40, db_index=True)
    content = models.JSONField(
        null=True,
        help_text="Its `label`, and `changes` as [old, new]. Null once a withdrawal has redacted it.",
    )
    salt = models.CharField(max_length=32, blank=True)
    content_digest = models.CharField(max_length=64)
    signature = models.CharField(max_length=64)
    #: Its place in the chain, and the chain's digest up to there. Empty until it is sealed.
    position = models.PositiveBigIntegerField(null=True, unique=True)
    link = models.CharField(max_length=64, blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.action} {self.kind}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError("An audit entry is never changed.")
        super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> Any:
        raise TypeError("An audit entry is never deleted.")


class ChainEnd(models.Model):
    """The one row that says where the chain ends, so that cutting off its newest entries shows."""

    position = models.PositiveBigIntegerField(default=0)
    link = models.CharField(max_length=64, blank=True)
    signature = models.CharField(max_length=64, blank=True)

    def __str__(self) -> str:
        return f"{self.position}:{self.link}"
