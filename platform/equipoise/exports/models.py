from collections.abc import Callable
from typing import ClassVar

from django.db import models

from equipoise.accounts.models import User
from equipoise.audit.rows import Audited
from equipoise.freezes.models import Freeze
from equipoise.jobs.models import Job
from equipoise.studies.models import Participant, Site, Study


class Layout(models.TextChoices):
    CSV = "csv", "Tidy tables (CSV)"
    XLSX = "xlsx", "Tidy tables (XLSX)"
    BIDS = "bids", "Recordings (BIDS-motion)"


def _stored_name(row: "Export", filename: str) -> str:
    return f"exports/{row.id.hex}"


class Export(Job, Audited):
    study_path: ClassVar[str] = "study"
    sites_field: ClassVar[str] = "sites"
    time_limit_s: ClassVar[int] = 12 * 3600
    audited = ("layout", "freeze", "withdrawals")

    study = models.ForeignKey(Study, models.CASCADE, related_name="exports")
    sites = models.ManyToManyField(Site, through="ExportedSite", related_name="+")
    layout = models.CharField(max_length=10, choices=Layout.choices)
    freeze = models.ForeignKey(Freeze, models.PROTECT, null=True, blank=True, related_name="+")
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    people = models.ManyToManyField(Participant, through="ExportedPerson", related_name="+")
    file = models.FileField(upload_to=_stored_name, blank=True)
    size = models.PositiveBigIntegerField(default=0, help_text="In bytes.")
    sha256 = models.CharField(max_length=64, blank=True, help_text="Empty until it is done, and once erased.")
    warnings = models.JSONField(default=list, blank=True)
    withdrawals = models.PositiveIntegerField(
        default=0, help_text="A withdrawal by one of its people erases the file."
    )

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.get_layout_display()

    def work(self) -> Callable[[], None]:
        from equipoise.exports.writing import write  # Keeps SciPy out of the web processes.

        return write(self)


class ExportedSite(models.Model):
    """Protects the site, because its removal would widen the circle of those who may take the export."""

    export = models.ForeignKey(Export, models.CASCADE)
    site = models.ForeignKey(Site, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.site} in {self.export}"


class ExportedPerson(models.Model):
    export = models.ForeignKey(Export, models.CASCADE)
    participant = models.ForeignKey(Participant, models.CASCADE, related_name="+")

    def __str__(self) -> str:
        return f"{self.participant_id} in {self.export}"
