import re
import secrets
from typing import Any, ClassVar

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Lower

from equipoise.accounts.models import User
from equipoise.audit import trail
from equipoise.audit.rows import Audited, Editable, Trashable
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.body.parameters import HIP_CENTRES, TABLES
from equipoise_analysis.body.person import HEIGHT_RANGE_M, MASS_RANGE_KG
from equipoise_analysis.errors import DataError
from equipoise_analysis.gait.settings import EVENT_METHODS
from equipoise_analysis.gait.visit import Entries
from equipoise_analysis.stance.settings import ONSET_METHODS

LABEL_LENGTH = 60
#: A study's choices that its analyses depend on. A run records them among its parameters.
METHOD_FIELDS = ("segment_table", "hip_centre", "event_method", "onset_method")
_ANEW = "Changing this analyses every trial again."
_LOCKED = "This visit is locked. A manager can unlock it."
_USUAL_REFERENCE = re.compile(r"(healthy )?controls?|healthy|able.bodied", re.IGNORECASE)


def label_list(labels: Any) -> None:
    if not isinstance(labels, list) or not all(_is_label(label) for label in labels):
        raise ValidationError(f"Give a list of names, each of 1 to {LABEL_LENGTH} characters.")
    if len({label.casefold() for label in labels}) < len(labels):
        raise ValidationError("A name appears twice.")


def _is_label(label: Any) -> bool:
    return isinstance(label, str) and 0 < len(label.strip()) <= LABEL_LENGTH and label.isprintable()


def _between(limits: tuple[float, float], unit: str) -> list:
    message = f"Give it in {unit}, from {limits[0]:g} to {limits[1]:g}."
    return [MinValueValidator(limits[0], message), MaxValueValidator(limits[1], message)]


def default_visits() -> list[str]:
    return ["baseline"]


def random_side() -> str:
    return secrets.choice(SIDES)


class Study(Editable):
    study_path: ClassVar[str] = "pk"
    audited = (
        "name", "slug", "visit_labels", "conditions", "participant_fields", "variables", "segment_table",
        "hip_centre", "event_method", "onset_method", "protocol",
    )  # fmt: skip

    name = models.CharField(max_length=120)
    slug = models.SlugField(
        "short name", unique=True, help_text="Used in addresses and the API: letters, digits and hyphens."
    )
    visit_labels = models.JSONField(
        "visits", default=default_visits, validators=[label_list], help_text="In the order of the protocol."
    )
    conditions = models.JSONField(
        default=list, blank=True, validators=[label_list], help_text="Such as “fast” or “dual task”."
    )
    participant_fields = models.JSONField(
        "extra participant fields",
        default=list,
        blank=True,
        validators=[label_list],
        help_text="Categories, such as “device”. Never a name or a birth date.",
    )
    variables = models.JSONField(
        "study variables",
        default=list,
        blank=True,
        validators=[label_list],
        help_text="Numbers that comparisons can use, such as “years since diagnosis”.",
    )
    segment_table = models.CharField(
        "segment parameters",
        max_length=20,
        choices=list(TABLES.items()),
        default="de-leva",
        help_text=_ANEW,
    )
    hip_centre = models.CharField(
        max_length=20, choices=list(HIP_CENTRES.items()), default="harrington", help_text=_ANEW
    )
    event_method = models.CharField(
        "gait events",
        max_length=20,
        choices=list(EVENT_METHODS.items()),
        default="foot-speed",
        help_text=_ANEW,
    )
    onset_method = models.CharField(
        "onset of the one-leg stance",
        max_length=20,
        choices=list(ONSET_METHODS.items()),
        default="backward",
        help_text=_ANEW,
    )
    #: What each visit should have; see assessments/protocol.py.
    protocol = models.JSONField(default=dict, blank=True, editable=False)
    simulated = models.BooleanField(default=False, editable=False)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def visit_place(self, label: str) -> int:
        """Its place in the protocol. A visit that the study does not list comes last."""
        return self.visit_labels.index(label) if label in self.visit_labels else len(self.visit_labels)


class Site(Editable):
    site_path: ClassVar[str] = "pk"
    audited = ("name", "slug")

    study = models.ForeignKey(Study, models.CASCADE, related_name="sites")
    name = models.CharField(max_length=120)
    slug = models.SlugField("short name", help_text="Used in the API and in tables, such as “north”.")

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                "study",
                Lower(field),
                name=f"site_{field}",
                violation_error_message=f"The study has a site with this {word}.",
            )
            for field, word in (("slug", "short name"), ("name", "name"))
        ]

    def __str__(self) -> str:
        return self.name


class Group(Editable):
    study_path: ClassVar[str] = "study"
    audited = ("name", "is_reference")

    study = models.ForeignKey(Study, models.CASCADE, related_name="groups")
    name = models.CharField(max_length=LABEL_LENGTH)
    #: The group's place in the palette, fixed when it is made so that its colour never changes.
    colour = models.PositiveSmallIntegerField(default=0, editable=False)
    is_reference = models.BooleanField(
        "control group",
        default=False,
        help_text="Its curves are the band behind those of a gait report. A study has one at most.",
    )

    class Meta:
        ordering = ["created_at"]
        constraints = [
            models.UniqueConstraint(
                "study",
                Lower("name"),
                name="group_name",
                violation_error_message="The study has a group with this name.",
            )
        ]

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        others = self.study.groups.filter(is_reference=True).exclude(pk=self.pk)
        for other in others.all() if self.is_reference else ():
            other.is_reference = False
            other.save()
        if self._state.adding:
            self.is_reference |= bool(_USUAL_REFERENCE.fullmatch(self.name)) and not others.exists()
            taken = set(self.study.groups.values_list("colour", flat=True))
            self.colour = min(set(range(len(taken) + 1)) - taken)
        super().save(*args, **kwargs)


class Role(models.TextChoices):
    COORDINATOR = "coordinator"
    INVESTIGATOR = "investigator"
    MANAGER = "manager"


class Membership(Audited):
    study_path: ClassVar[str] = "study"
    audited = ("user", "role", "site")

    study = models.ForeignKey(Study, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=20, choices=Role.choices)
    #: None grants the role at every site, also those added later.
    site = models.ForeignKey(Site, models.CASCADE, null=True, blank=True, related_name="memberships")

    class Meta:
        ordering = ["user__username", "role"]
        constraints = [
            models.UniqueConstraint(fields=["study", "user", "role", "site"], name="role_at_site"),
            models.UniqueConstraint(
                fields=["study", "user", "role"], condition=models.Q(site=None), name="role_at_all_sites"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.user}, {self.role} at {self.site or 'all sites'}"

    def clean(self) -> None:
        if self.site and self.role == Role.MANAGER:
            raise ValidationError({"site": "A manager runs the whole study. Choose all sites."})
        if self.site and self.site.study_id != self.study_id:
            raise ValidationError({"site": "The site belongs to another study."})


class Participant(Trashable):
    """Known by a code alone. There is no field for a name or a birth date."""

    site_path: ClassVar[str] = "site"
    audited = ("site", "code", "group", "sex", "affected_side", "extra")

    site = models.ForeignKey(Site, models.PROTECT, related_name="participants")
    code = models.CharField(max_length=40, help_text="The study's code for this person, never a name.")
    group = models.ForeignKey(Group, models.PROTECT, null=True, blank=True, related_name="participants")
    sex = models.CharField(
        max_length=1,
        blank=True,
        choices=[("F", "Female"), ("M", "Male")],
        help_text="Selects the segment parameters.",
    )
    affected_side = models.CharField(
        max_length=5,
        blank=True,
        choices=[(side, side.capitalize()) for side in SIDES],
        help_text="For a person with none, a side that was drawn at random stands in.",
    )
    drawn_side = models.CharField(max_length=5, default=random_side, editable=False)
    extra = models.JSONField(
        default=dict, blank=True, help_text="Values of the study's extra participant fields."
    )

    class Meta:
        ordering = ["code"]
        constraints = [
            # Unique at a site and not in the study, so that a refusal reveals nothing of other sites.
            models.UniqueConstraint(
                "site", Lower("code"), name="participant_code", condition=models.Q(trashed_with=None),
                violation_error_message="The site already has a participant with this code.",
            )
        ]  # fmt: skip

    def __str__(self) -> str:
        return self.code

    @property
    def study(self) -> Study:
        return self.site.study

    @property
    def side(self) -> str:
        """The side that "affected" means in measures."""
        return self.affected_side or self.drawn_side

    def clean(self) -> None:
        if self.site_id is None:
            return
        if self.group and self.group.study_id != self.site.study_id:
            raise ValidationError({"group": "The group belongs to another study."})


class Visit(Trashable):
    site_path: ClassVar[str] = "participant__site"
    audited = (
        "label",
        "date",
        "height_m",
        "mass_kg",
        "age_years",
        "medication",
        "extra",
        "entries",
        "locked_at",
    )

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="visits")
    label = models.CharField("visit", max_length=LABEL_LENGTH)
    date = models.DateField(null=True, blank=True)
    height_m = models.FloatField(
        "height (m)", null=True, blank=True, validators=_between(HEIGHT_RANGE_M, "metres")
    )
    mass_kg = models.FloatField(
        "mass (kg)", null=True, blank=True, validators=_between(MASS_RANGE_KG, "kilograms")
    )
    age_years = models.FloatField(
        "age (years)", null=True, blank=True, validators=_between((0, 120), "years")
    )
    medication = models.CharField(
        "medication state",
        max_length=10,
        blank=True,
        choices=[("on", "On"), ("off", "Off"), ("none", "Not treated")],
    )
    extra = models.JSONField(default=dict, blank=True, help_text="Values that differ between visits.")
    entries = models.JSONField(
        default=dict, blank=True, help_text="Typed-in results: strength_n, obstacles and visual."
    )
    locked_at = models.DateTimeField(
        null=True, editable=False, help_text="While set, nothing in it can change."
    )

    class Meta:
        ordering = ["created_at"]
        constraints = [
            models.UniqueConstraint(
                "participant", Lower("label"), name="visit_label", condition=models.Q(trashed_with=None),
                violation_error_message="The participant already has this visit.",
            )
        ]  # fmt: skip

    def __str__(self) -> str:
        return self.label

    @property
    def study(self) -> Study:
        return self.participant.study

    def clean(self) -> None:
        try:
            Entries.parse(self.entries)
        except DataError as error:
            raise ValidationError({"entries": str(error)}) from error

    def before_change(self, stored: Any, changes: trail.Changes) -> None:
        if stored and stored.locked_at and changes.keys() - {"locked_at"}:
            raise ValidationError(_LOCKED)
        super().before_change(stored, changes)

    def require_unlocked(self) -> None:
        """Inside a transaction, which then holds the visit until it ends."""
        held = Visit._base_manager.select_for_update(no_key=True).order_by().filter(pk=self.pk)
        if held.values_list("locked_at", flat=True).first():
            raise ValidationError(_LOCKED)
