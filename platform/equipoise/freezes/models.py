from typing import ClassVar
from uuid import UUID

from django.db import models
from django.db.models.functions import Lower

from equipoise.accounts.models import User
from equipoise.audit.rows import Audited
from equipoise.studies.models import Participant, Site, Study


class Freeze(Audited):
    """Only a withdrawal of consent changes it."""

    study_path: ClassVar[str] = "study"
    audited = ("name", "note")

    study = models.ForeignKey(Study, models.CASCADE, related_name="freezes")
    name = models.CharField(max_length=120, help_text="Such as “Baseline paper, submitted”.")
    note = models.CharField(max_length=500, blank=True)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    withdrawals = models.PositiveIntegerField(
        default=0, help_text="How many of its people have withdrawn since."
    )

    class Meta:
        ordering = ["-created_at"]
        constraints = [
            models.UniqueConstraint(
                "study",
                Lower("name"),
                name="freeze_name",
                violation_error_message="The study has a freeze with this name.",
            )
        ]

    def __str__(self) -> str:
        return self.name


class FrozenPerson(models.Model):
    site_path: ClassVar[str] = "site"

    freeze = models.ForeignKey(Freeze, models.CASCADE, related_name="people")
    participant = models.ForeignKey(Participant, models.CASCADE, related_name="+")
    #: Where they were at the time.
    site = models.ForeignKey(Site, models.PROTECT, related_name="+")
    state = models.JSONField(help_text="A `snapshots.PersonState`.")

    def __str__(self) -> str:
        return f"{self.participant_id} in {self.freeze}"

    def holds(self, row: UUID) -> bool:
        """Whether this participant, visit or trial is in it."""
        visits = self.state["visits"]
        return str(row) in {
            own["id"] for own in (self.state, *visits, *(t for v in visits for t in v["trials"]))
        }
