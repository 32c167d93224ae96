"""What an investigator asks of a comparison."""

from dataclasses import dataclass, field

from django.core.exceptions import ValidationError

from equipoise.trials.catalogue import MEASURES
from equipoise.trials.models import Task

#: Name → label, and the visit's field.
COVARIATES = {"age": ("Age", "age_years"), "height_m": ("Height", "height_m"), "mass_kg": ("Mass", "mass_kg")}
FACTORS = {"site": "Site", "sex": "Sex"}
MAX_MEASURES = 40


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

    def check(self) -> None:
        for name, chosen, known in (
            ("measures", self.measures, MEASURES.keys()),
            ("covariates", self.covariates, COVARIATES.keys() | MEASURES.keys()),
            ("factors", self.factors, FACTORS.keys()),
        ):
            if unknown := [key for key in chosen if key not in known]:
                options = {
                    "covariates": f"{', '.join(COVARIATES)} or a measure",
                    "factors": " or ".join(FACTORS),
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


def label_of(name: str) -> str:
    """A measure, covariate, factor or term in words."""
    if ":" in name:
        return " × ".join(map(label_of, name.split(":")))
    if name in MEASURES:
        return MEASURES[name].label
    return COVARIATES[name][0] if name in COVARIATES else name.capitalize()
