"""What an investigator asks of a comparison."""

from dataclasses import dataclass, field

from django.core.exceptions import ValidationError

from equipoise.assessments.services import own_measures
from equipoise.studies.models import Study
from equipoise.trials.catalogue import MEASURES
from equipoise.trials.models import Task
from equipoise_analysis.catalogue import MeasureDefinition
from equipoise_analysis.scales.standard import OWN_MEASURE

#: Name → label, and the visit's field.
COVARIATES = {"age": ("Age", "age_years"), "height_m": ("Height", "height_m"), "mass_kg": ("Mass", "mass_kg")}
FACTORS = {"site": "Site", "sex": "Sex"}
MAX_MEASURES = 40
#: Put before the name of a study variable or category to make its key.
VARIABLE = "var."


@dataclass(frozen=True)
class Definition:
    measures: list[str]
    #: The ids of the groups.
    groups: list[str]
    task: str = Task.WALK.value
    #: Empty takes each participant's first visit with an analysed trial.
    visit: str = ""
    #: Empty pools all conditions.
    condition: str = ""
    covariates: list[str] = field(default_factory=list)
    factors: list[str] = field(default_factory=list)
    interaction: bool = False

    def check(self, study: Study) -> None:
        numbers = (
            MEASURES.keys()
            | {VARIABLE + name for name in study.variables}
            | {m.key for m in own_measures(study)}
        )
        for name, chosen, known in (
            ("measures", self.measures, numbers),
            ("covariates", self.covariates, COVARIATES.keys() | numbers),
            (
                "factors",
                self.factors,
                FACTORS.keys() | {VARIABLE + name for name in study.participant_fields},
            ),
        ):
            if unknown := [key for key in chosen if key not in known]:
                options = {
                    "covariates": f"{', '.join(COVARIATES)} or a measure",
                    "factors": f"{', '.join(FACTORS)} or a category",
                }
                hint = f"Choose {options[name]}." if name in options else "The catalogue lists the keys."
                raise ValidationError({name: f"“{unknown[0][:80]}” is unknown. {hint}"})
            if len(set(chosen)) < len(chosen):
                raise ValidationError({name: "One is listed twice."})
        if not 1 <= len(self.measures) <= MAX_MEASURES:
            raise ValidationError({"measures": f"Choose from 1 to {MAX_MEASURES} measures."})
        if len(set(self.groups)) < 2:
            raise ValidationError({"groups": "A comparison needs at least two groups."})
        if self.interaction and not self.factors:
            raise ValidationError({"interaction": "An interaction needs a factor, such as the site."})


def is_measure(key: str) -> bool:
    return key in MEASURES or key.startswith(OWN_MEASURE)


def measure_of(key: str) -> MeasureDefinition:
    if key.startswith(OWN_MEASURE):
        name, _, score = key.removeprefix(OWN_MEASURE).rpartition(".")
        label = f"{name}: {score.replace('_', ' ').capitalize()}"
        return MeasureDefinition(
            key, label, "", "Study's own scales", "Declared by the study.", source="scale"
        )
    entered = MeasureDefinition(
        key, key.removeprefix(VARIABLE), "", "Study variables", "Entered or imported by the sites."
    )
    return MEASURES.get(key, entered)


def label_of(name: str) -> str:
    """A measure, covariate, factor or term in words."""
    if name.startswith("group:"):
        return f"Group × {label_of(name.removeprefix('group:'))}"
    if is_measure(name) or name.startswith(VARIABLE):
        return measure_of(name).label
    return COVARIATES[name][0] if name in COVARIATES else name.capitalize()
