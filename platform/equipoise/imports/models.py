from collections.abc import Callable
from typing import ClassVar

from django.db import models

from equipoise.accounts.models import User
from equipoise.jobs.models import Job
from equipoise.records import Record
from equipoise.studies.models import Site


def _staged_name(row: Record, filename: str) -> str:
    return f"staged/{row.id.hex}"


class Batch(Record):
    """Files that wait outside the study until someone has seen the preview and confirms it."""

    site_path: ClassVar[str] = "site"
    #: Its rows may concern several sites, and its files may hold names.
    owner_path: ClassVar[str] = "created_by"

    site = models.ForeignKey(Site, models.CASCADE, related_name="batches")
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    #: A hash of the files that a script announced, by which its interrupted upload is found again.
    fingerprint = models.CharField(max_length=64, blank=True)
    choices = models.JSONField(default=dict, blank=True, help_text="Corrections to the preview.")

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return f"Batch of {self.created_at:%-d %b %Y, %H:%M}"


class StagedFile(Record):
    site_path: ClassVar[str] = "batch__site"

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="files")
    path = models.CharField(max_length=255)
    sha256 = models.CharField(max_length=64)
    #: Empty while an announced file has not arrived.
    content = models.FileField(upload_to=_staged_name, blank=True)
    #: For a ZIP file, the paths in it.
    members = models.JSONField(null=True, blank=True)

    class Meta:
        ordering = ["path"]
        constraints = [models.UniqueConstraint(fields=["batch", "path"], name="one_file_for_each_path")]

    def __str__(self) -> str:
        return self.path


class BatchImport(Job):
    """Carries a confirmed batch into the study."""

    site_path: ClassVar[str] = "batch__site"

    batch = models.OneToOneField(Batch, models.CASCADE, related_name="job")
    #: The preview as it was confirmed.
    plan = models.JSONField()
    #: For each planned trial so far: the trial that it became, or why it did not.
    outcomes = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"Import of {self.batch}"

    def work(self) -> Callable[[], None]:
        from equipoise.imports.batches import carry_out

        return carry_out(self)


class TableImport(Job):
    """A participant table. The job turns the file into text; mapping and importing follow on the page."""

    site_path: ClassVar[str] = "site"
    owner_path: ClassVar[str] = "created_by"

    site = models.ForeignKey(Site, models.CASCADE, related_name="table_imports")
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    name = models.CharField(max_length=255)
    #: The upload, and then its sheets as JSON. Deleted once imported, as it may hold names.
    content = models.FileField(upload_to=_staged_name, blank=True)
    choices = models.JSONField(default=dict, blank=True, help_text="The sheet, the mapping and any answers.")
    summary = models.JSONField(null=True, blank=True, help_text="What was imported; null until then.")

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.name

    def work(self) -> Callable[[], None]:
        from equipoise.imports.tables import convert

        return convert(self)
