"""What an investigator asks of a comparison."""

from dataclasses import dataclass, field

from django.core.exceptions import ValidationError

from equipoise.assessments.services import own_measures
from equipoise.studies.models import Study
from equipoise.trials.catalogue import MEASURES, MOMENTUM_KEYS
from equipoise.trials.models import Task
from equipoise_analysis.catalogue import MeasureDefinition
from equipoise_analysis.gait.names import ANGLES
from equipoise_analysis.momentum.parts import PLANES
from equipoise_analysis.scales.standard import OWN_MEASURE
from equipoise_analysis.statistics.kinds import KINDS

#: Name → label, and the visit's field.
COVARIATES = {"age": ("Age", "age_years"), "height_m": ("Height", "height_m"), "mass_kg": ("Mass", "mass_kg")}
CONTACTS = "obstacle_multiple_contacts"
FACTORS = {"site": "Site", "sex": "Sex"}
GROUPINGS = FACTORS | {"medication": "Medication state", CONTACTS: "Multiple obstacle contacts"}
#: Name → label and unit.
CURVES = (
    {name: (name.replace("_", " ").capitalize(), "°") for name in ANGLES}
    | {f"momentum_{plane}": (f"Whole-body momentum, {plane}", "m/s") for plane in PLANES}
    | {"toe_height_m": ("Toe height in swing", "m")}
)
MOMENTUM_SOURCES = {
    "measured": "Measured from markers",
    "estimated": "Estimated from sensors",
    "both": "Both, mixed",
}
#: These make the keys of a study variable or category, of a curve, and of a paired comparison's second value.
VARIABLE, CURVE, SECOND = "var.", "curve.", "@second"


@dataclass(frozen=True)
class Definition:
    #: For a regression, the candidate predictors.
    measures: list[str] = field(default_factory=list)
    #: The ids of the study groups whose people take part.
    groups: list[str] = field(default_factory=list)
    #: Whether people in no study group take part too.
    ungrouped: bool = False
    #: Empty compares the study groups.
    group_by: str = ""
    task: str = Task.WALK.value
    #: Empty takes each participant's first visit with a value.
    visit: str = ""
    #: Empty pools all conditions.
    condition: str = ""
    covariates: list[str] = field(default_factory=list)
    factors: list[str] = field(default_factory=list)
    interaction: bool = False
    transform: str = "auto"
    outcome: str = ""
    curve: str = ""
    side: str = "affected"
    second_visit: str = ""
    second_condition: str = ""
    factor_count: int | None = None
    #: Whether a measure that nobody has is left out, instead of everybody.
    skip_absent: bool = False
    momentum_source: str = "measured"
    #: The id of the freeze to read; empty reads today's data.
    freeze: str = ""

    @property
    def outcomes(self) -> list[str]:
        return [CURVE + self.curve] if self.curve else [*filter(None, [self.outcome]), *self.measures]

    def takes(self, key: str, estimated: bool) -> bool:
        """Whether a value counts, given that its run's momentum is estimated or not."""
        return key not in MOMENTUM_KEYS or self.momentum_source in (
            "both",
            "estimated" if estimated else "measured",
        )

    def check(self, study: Study, test: str) -> None:
        kind, own = KINDS[test], {measure.key for measure in own_measures(study)}
        numbers = MEASURES.keys() | COVARIATES.keys() | own | {VARIABLE + name for name in study.variables}
        categories = {VARIABLE + name for name in study.participant_fields}
        for name, chosen, known, hint in (
            ("measures", self.measures, numbers, "The catalogue lists the keys."),
            ("outcome", [*filter(None, [self.outcome])], numbers, "The catalogue lists the keys."),
            ("covariates", self.covariates, numbers, f"Choose {', '.join(COVARIATES)} or a measure."),
            (
                "factors",
                self.factors,
                FACTORS.keys() | categories,
                f"Choose {', '.join(FACTORS)} or a category.",
            ),
            (
                "group_by",
                [self.group_by],
                {"", *GROUPINGS, *categories},
                f"Choose {', '.join(GROUPINGS)} or a category.",
            ),
        ):
            if unknown := [key for key in chosen if key not in known]:
                raise ValidationError({name: f"“{unknown[0][:80]}” is unknown. {hint}"})
            if len(set(chosen)) < len(chosen):
                raise ValidationError({name: "One is listed twice."})
        count = (
            f"from {kind.least} to {kind.most} measures"
            if kind.least < kind.most
            else f"{kind.most} measure{'s' * (kind.most != 1)}"
        )
        visits, conditions = (self.visit, self.second_visit), (self.condition, self.second_condition)
        has_pair = any(
            second and first.casefold() != second.casefold() for first, second in (visits, conditions)
        )
        for name, holds, text in (
            (
                "measures",
                not kind.least <= len(self.measures) <= kind.most,
                f"Choose {count} for {kind.name}.",
            ),
            (
                "curve",
                (self.curve in CURVES) == bool(kind.most),
                "Choose a curve, for a test of curves and no other.",
            ),
            (
                "outcome",
                bool(self.outcome) != (test == "stepwise"),
                "Choose an outcome, for a regression and no other test.",
            ),
            (
                "momentum_source",
                self.momentum_source != "measured"
                and any(
                    "momentum" in key and key not in MOMENTUM_KEYS
                    for key in (*self.outcomes, *self.covariates)
                ),
                "Momentum by stride, by phase or as a curve is never estimated. Choose measured momentum.",
            ),
            ("outcome", self.outcome in self.measures, "The outcome cannot be one of its own predictors."),
            (
                "groups",
                kind.has_groups and not self.group_by and len(set(self.groups)) < 2,
                "A comparison needs at least two groups.",
            ),
            (
                "covariates",
                not kind.has_model and bool(self.covariates or self.factors),
                f"{kind.name} takes no covariates or factors.",
            ),
            (
                "factors",
                self.group_by in (*self.factors, *self.outcomes, *self.covariates),
                "What the people are grouped by can have no other role.",
            ),
            (
                "interaction",
                self.interaction and not self.factors,
                "An interaction needs a factor, such as the site.",
            ),
            ("interaction", self.interaction and test == "curves", "A test of curves takes no interaction."),
            (
                "second_visit",
                has_pair != (test == "paired"),
                "Choose a second visit or condition, for a paired comparison and no other.",
            ),
            (
                "second_visit",
                any(second and not first for first, second in (visits, conditions)),
                "Choose the first visit or condition too.",
            ),
        ):
            if holds:
                raise ValidationError({name: text})


def is_measure(key: str) -> bool:
    return key in MEASURES or key.startswith((OWN_MEASURE, CURVE))


def measure_of(key: str) -> MeasureDefinition:
    if key.startswith(OWN_MEASURE):
        name, _, score = key.removeprefix(OWN_MEASURE).rpartition(".")
        label = f"{name}: {score.replace('_', ' ').capitalize()}"
        return MeasureDefinition(
            key, label, "", "Study's own scales", "Declared by the study.", source="scale"
        )
    if key.startswith(CURVE):
        label, unit = CURVES[key.removeprefix(CURVE)]
        return MeasureDefinition(key, label, unit, "Curves", "Over the cycle.", source="curve")
    label = COVARIATES[key][0] if key in COVARIATES else key.removeprefix(VARIABLE)
    return MEASURES.get(key) or MeasureDefinition(
        key, label, "", "Study variables", "Entered or imported by the sites.", source="entered"
    )


def label_of(name: str) -> str:
    """A measure, covariate, factor or term in words."""
    if name.startswith("group:"):
        return f"Group × {label_of(name.removeprefix('group:'))}"
    if is_measure(name) or name.startswith(VARIABLE) or name in COVARIATES:
        return GROUPINGS.get(name) or measure_of(name).label
    return GROUPINGS.get(name) or name.capitalize()
