from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

from django.db import models

from equipoise.accounts.models import User
from equipoise.audit.rows import Audited
from equipoise.comparisons.definition import Definition
from equipoise.comparisons.fields import LongJSONField
from equipoise.jobs.models import Job
from equipoise.studies.models import Site, Study
from equipoise_analysis.statistics.kinds import KINDS

TESTS = [(key, kind.name) for key, kind in KINDS.items()]
#: The fields that grow with the cohort, which lists must not load.
BULKY = ("rows", "left_out", "result", "context")


class Comparison(Job, Audited):
    """It keeps the rows that went in, and their runs. Once done, only a withdrawal changes it."""

    study_path: ClassVar[str] = "study"
    sites_field: ClassVar[str] = "sites"
    audited = ("name", "test", "definition", "withdrawals")

    study = models.ForeignKey(Study, models.CASCADE, related_name="comparisons")
    sites = models.ManyToManyField(Site, through="ComparedSite", related_name="+")
    name = models.CharField(max_length=120)
    test = models.CharField(max_length=20, choices=TESTS)
    definition = models.JSONField()
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    version = models.CharField(max_length=30, blank=True, help_text="The release of Equipoise that ran it.")
    rows = LongJSONField(default=list, blank=True, help_text="One for each participant who was included.")
    left_out = models.JSONField(default=list, blank=True, help_text="Who was not, and why.")
    result = models.JSONField(null=True, blank=True)
    context = models.JSONField(
        default=dict, blank=True, help_text="Libraries' versions, the runs' settings and effects by site."
    )
    plan = models.CharField(max_length=30, blank=True, help_text="The plan that started it, if one did.")
    plan_run = models.UUIDField(
        null=True, blank=True, db_index=True, help_text="Shared by those started together."
    )
    withdrawals = models.PositiveIntegerField(
        default=0, help_text="How many of its people have withdrawn since."
    )

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.name

    @property
    def kept_rows(self) -> list[dict[str, Any]]:
        """Without those that a withdrawal has emptied."""
        return [row for row in self.rows if not row.get("withdrawn")]

    @cached_property
    def as_run(self) -> Definition:
        """Without the measures that a plan passed over."""
        definition = Definition(**self.definition)
        known = self.kept_rows[0]["values"] if self.kept_rows else definition.measures
        return replace(definition, measures=[key for key in definition.measures if key in known])

    def work(self) -> Callable[[], None]:
        from equipoise.comparisons.analysis import compare  # Keeps SciPy out of the web processes.

        return compare(self)


class ComparedSite(models.Model):
    """Protects the site, because its removal would widen the circle of those who may see the comparison."""

    comparison = models.ForeignKey(Comparison, models.CASCADE)
    site = models.ForeignKey(Site, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.site} in {self.comparison}"
