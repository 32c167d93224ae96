from collections.abc import Callable
from typing import ClassVar

from django.core.files.storage import default_storage
from django.db import models

from equipoise.accounts.models import User
from equipoise.audit.rows import Editable
from equipoise.jobs.models import Job
from equipoise.records import Record
from equipoise.studies.models import Participant, Study
from equipoise.trials.models import Trial


class Question(Editable):
    """Asked of a participant's site. It is open until it is answered, and then waits to be closed."""

    site_path: ClassVar[str] = "participant__site"
    trashed_path: ClassVar[str] = "participant"
    audited = ("text", "answer", "state")

    class State(models.TextChoices):
        OPEN = "open"
        ANSWERED = "answered"
        CLOSED = "closed"

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="questions")
    trial = models.ForeignKey(Trial, models.CASCADE, null=True, blank=True, related_name="questions")
    text = models.TextField("question", max_length=2000)
    asked_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    answer = models.TextField(max_length=2000, blank=True)
    answered_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    state = models.CharField(max_length=10, choices=State.choices, default=State.OPEN)

    class Meta:
        ordering = ["created_at"]

    def __str__(self) -> str:
        return f"Question about {self.participant}"


class TrashItem(Record):
    """A participant, visit, trial or assessment in the trash, with all that was under it."""

    site_path: ClassVar[str] = "participant__site"

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="+")
    kind = models.CharField(max_length=20)
    row_id = models.UUIDField()
    label = models.CharField(max_length=300)
    reason = models.CharField(max_length=300, blank=True)
    trashed_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.label


class Erasure(Job):
    """Deletes stored files whose rows are gone. As a job, it is done even if the server stops first."""

    study_path: ClassVar[str] = "study"

    study = models.ForeignKey(Study, models.CASCADE, related_name="+")
    files = models.JSONField(help_text="Their names in the storage, which say nothing of anyone.")

    def __str__(self) -> str:
        return f"Erasure of {len(self.files)} files"

    def work(self) -> Callable[[], None]:
        for name in self.files:
            default_storage.delete(name)
        return lambda: None
