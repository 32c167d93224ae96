from functools import cached_property
from typing import ClassVar

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.functions import Lower

from equipoise.accounts.models import User
from equipoise.audit.rows import Audited
from equipoise.studies.models import Study, Visit
from equipoise.trials.models import InVisit
from equipoise_analysis.errors import DataError
from equipoise_analysis.scales.scale import Scale
from equipoise_analysis.scales.standard import OWN_SCALE, SCALES


class OwnScale(Audited):
    """A scale that a study has declared. It never changes, so stored values keep their meaning."""

    study_path: ClassVar[str] = "study"
    audited = ("name", "definition")

    study = models.ForeignKey(Study, models.CASCADE, related_name="own_scales")
    key = models.SlugField(max_length=80, editable=False)
    name = models.CharField(max_length=60)
    definition = models.JSONField(help_text="Its items and scores, and optionally a note.")

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                "study",
                Lower(field),
                name=f"scale_{field}",
                violation_error_message="The study has a scale with this name.",
            )
            for field in ("key", "name")
        ]

    def __str__(self) -> str:
        return self.name

    @cached_property
    def scale(self) -> Scale:
        return Scale.parse(self.definition | {"key": self.key, "name": self.name})

    def clean(self) -> None:
        if not isinstance(self.definition, dict) or self.definition.keys() - {"items", "scores", "note"}:
            raise ValidationError({"definition": "Give items, scores and optionally a note."})
        try:
            _ = self.scale
        except DataError as error:
            raise ValidationError({"definition": str(error)}) from error


def scales_of(study: Study) -> dict[str, Scale]:
    return SCALES | {own.key: own.scale for own in study.own_scales.all()}


class Assessment(InVisit):
    """One scale at one visit. Scores are worked out from the values whenever they are read."""

    audited = ("scale", "values")

    visit = models.ForeignKey(Visit, models.CASCADE, related_name="assessments")
    scale = models.CharField(max_length=80, help_text="The scale's key.")
    values = models.JSONField(
        help_text="By the key of the item, or of a score that is given without its items."
    )
    entered_by = models.ForeignKey(User, models.PROTECT, related_name="+", editable=False)
    entered_at = models.DateTimeField(auto_now=True)

    class Meta:
        ordering = ["created_at"]
        constraints = [
            models.UniqueConstraint(
                fields=["visit", "scale"],
                name="scale_at_visit",
                condition=models.Q(trashed_with=None),
                violation_error_message="The visit already has this scale. Change that one.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.declaration.name} at {self.visit}"

    @property
    def declaration(self) -> Scale:
        return (scales_of(self.visit.study) if self.scale.startswith(OWN_SCALE) else SCALES)[self.scale]

    def scores(self) -> dict[str, float]:
        return self.declaration.score(self.values)

    def clean(self) -> None:
        try:
            self.declaration.check(self.values)
        except KeyError:
            raise ValidationError({"scale": f"The study has no scale “{self.scale}”."}) from None
        except DataError as error:
            raise ValidationError({"values": str(error)}) from error
