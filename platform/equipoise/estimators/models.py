from collections.abc import Callable
from typing import Any, ClassVar

from django.db import models

from equipoise.accounts.models import User
from equipoise.audit.rows import Audited
from equipoise.jobs.models import TRAINING_QUEUE, Job, Status
from equipoise.studies.models import Site, Study
from equipoise_analysis.learning.kinds import KINDS

KIND_CHOICES = [(key, kind.name) for key, kind in KINDS.items()]
CANCELLED = "cancelled"
TRAINING_STATUSES = [*Status.choices, (CANCELLED, "Cancelled")]


def _stored_name(row: "TrainedModel", filename: str) -> str:
    return f"models/{row.id.hex}.safetensors"


class TrainedModel(Job, Audited):
    """A training and, once done, the model that it made. From then on only a withdrawal changes it."""

    study_path: ClassVar[str] = "study"
    sites_field: ClassVar[str] = "sites"
    queue: ClassVar[str] = TRAINING_QUEUE
    time_limit_s: ClassVar[int] = 48 * 3600
    audited = ("kind", "name", "settings", "cohort", "is_active", "withdrawals")

    status = models.CharField(max_length=10, choices=TRAINING_STATUSES, default=Status.QUEUED, db_index=True)
    study = models.ForeignKey(Study, models.CASCADE, related_name="trained_models")
    sites = models.ManyToManyField(Site, through="TrainedSite", related_name="+")
    kind = models.CharField(max_length=20, choices=KIND_CHOICES)
    number = models.PositiveIntegerField(help_text="Its version among the study's models of this kind.")
    name = models.CharField(max_length=120, blank=True)
    cohort = models.JSONField(help_text="Whose trials were asked for.")
    settings = models.JSONField()
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    progress = models.JSONField(default=dict, blank=True, help_text="The stage, and the losses so far.")
    report = models.JSONField(null=True, blank=True, help_text="The people used, and the scores.")
    headline = models.TextField(blank=True, help_text="Its validation in a sentence, which names nobody.")
    weights = models.FileField(upload_to=_stored_name, blank=True)
    sha256 = models.CharField(max_length=64, blank=True)
    is_active = models.BooleanField(default=False, help_text="Whether it estimates for the study's uploads.")
    withdrawals = models.PositiveIntegerField(
        default=0, help_text="How many of its people have withdrawn since."
    )

    class Meta:
        ordering = ["-created_at"]
        constraints = [
            models.UniqueConstraint(fields=["study", "kind", "number"], name="one_model_for_each_version"),
            models.UniqueConstraint(
                fields=["study", "kind"], condition=models.Q(is_active=True), name="one_active_model"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.name or KINDS[self.kind].name}, version {self.number}"

    def work(self) -> Callable[[], None]:
        from equipoise.estimators.training import train  # Keeps SciPy out of the web processes.

        return train(self)

    @property
    def reference(self) -> dict[str, Any]:
        """What a run records of the model behind its estimates."""
        return {"id": str(self.pk), "name": str(self), "sha256": self.sha256, "headline": self.headline}


class TrainedSite(models.Model):
    """Protects the site, because its removal would widen the circle of those who may see the model."""

    model = models.ForeignKey(TrainedModel, models.CASCADE)
    site = models.ForeignKey(Site, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.site} in {self.model}"
