"""The kinds of model, and what can be chosen in training each. Importing this loads no numerical library."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from equipoise_analysis.errors import DataError

IMU_MOMENTUM, JOINT_ANGLES, TRIP_RISK = "imu-momentum", "joint-angles", "trip-risk"


@dataclass(frozen=True)
class Option:
    """One setting. The command line, the API and the form are all made from these."""

    label: str
    #: Its type is the setting's. A list takes several of the choices.
    default: Any
    help: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    limits: tuple[float, float] | None = None
    #: What a study's form starts with, if that is not the default.
    suggested: Any = None

    def objection(self, value: Any) -> str:
        kinds = (int, float) if isinstance(self.default, float) else (type(self.default),)
        if type(value) not in kinds:
            return f"Give a value such as {self.default!r}."
        chosen = value if isinstance(value, list) else [value]
        if self.choices and not (chosen and all(isinstance(c, str) and c in self.choices for c in chosen)):
            return f"Choose from: {', '.join(self.choices)}."
        if isinstance(value, str) and not (value.isprintable() and len(value) <= 200):
            return "Give a short text."
        if self.limits and not self.limits[0] <= value <= self.limits[1]:
            return f"Give a number from {self.limits[0]:g} to {self.limits[1]:g}."
        return ""

    def words(self, value: Any) -> str:
        if isinstance(value, bool):
            return "Yes" if value else "No"
        return ", ".join(self.choices.get(v, str(v)) for v in (value if isinstance(value, list) else [value]))


@dataclass(frozen=True)
class Kind:
    name: str
    #: The package with its `training` and `tables` modules.
    package: str
    purpose: str
    #: The trials that it learns from.
    needs: str
    limits: str
    #: What becomes of people outside the groups that are chosen.
    others: str
    options: Mapping[str, Option]

    def settings(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """With defaults for what is left out."""
        for name, value in given.items():
            if name not in self.options:
                raise DataError(f"There is no setting “{name[:40]}”. There are: {', '.join(self.options)}.")
            if objection := self.options[name].objection(value):
                raise DataError(f"{name}: {objection}")
        return {name: given.get(name, option.default) for name, option in self.options.items()}

    def module(self, name: str) -> Any:
        return import_module(f"{__package__}.{self.package}.{name}")


_SEED = Option("Seed", 0, "The same seed and data give the same model on one machine.", limits=(0, 2**31 - 1))
ARCHITECTURES = {"recurrent": "Recurrent network (default)", "narx": "NARX (Pickle 2019)"}
CLASSIFIERS = {
    "one-rule": "1R",
    "decision-table": "Decision table",
    "c45": "C4.5 tree",
    "best-first-tree": "Best-first tree",
    "random-forest": "Random forest",
    "naive-bayes": "Naive Bayes",
    "instance-based": "Nearest neighbour",
    "knn": "3 nearest neighbours",
}
_WINDOWS = {size: f"{size} s" for size in ("0.256", "0.512", "1.024", "2.048", "4.096")}
_OVERLAPS, _SENSORS = {"0": "None", "50": "50 %"}, {"1": "One", "2": "Two"}

KINDS = {
    IMU_MOMENTUM: Kind(
        "Momentum from five sensors",
        "momentum",
        "Estimates the angular momentum of the legs, arms and trunk in walking, from sensors at the wrists, "
        "the ankles and the neck.",
        "It learns from full-body marker trials of three people or more: 70 % of them train it, 15 % tell "
        "when to stop, and 15 % test it.",
        "It was trained and scored on virtual sensors computed from markers, so its accuracy on real sensors "
        "is unmeasured. Its estimates are for research, and are not interchangeable with measured momentum.",
        "Other people at these sites are only scored.",
        {
            "architecture": Option("Network", "recurrent", choices=ARCHITECTURES),
            "steps": Option(
                "Training steps",
                1500,
                "A thousand take a few minutes. A NARX runs a fifth as many iterations in each stage.",
                limits=(10, 200_000),
            ),
            "from_shipped": Option(
                "Start from the shipped model",
                False,
                "Much better with few people, for the recurrent network. Leave it off if the study holds "
                "public recordings that the shipped model was trained on.",
            ),
            "seed": _SEED,
        },
    ),
    JOINT_ANGLES: Kind(
        "Joint angles from an ankle sensor",
        "joint_angles",
        "Estimates peak knee flexion and the range of the hip, knee and ankle in swing, from an "
        "accelerometer above the ankle.",
        "It learns from level walks with markers, of three people or more. Where no ankle sensors were worn, "
        "virtual ones are computed from the markers.",
        "It holds only for people, sensors and walks like those that it learned from. Its estimates are for "
        "research.",
        "Other people are left out.",
        {
            "most_strides": Option(
                "Most strides from a trial",
                60,
                "So that one long walk does not outweigh the others.",
                limits=(1, 10_000),
            ),
            "seed": _SEED,
        },
    ),
    TRIP_RISK: Kind(
        "Trip risk from ankle sensors",
        "trip_risk",
        "Scores how much a walk is like those of people at risk of tripping, from accelerometers above the "
        "ankles.",
        "It learns from level walks of at least three people at risk and three others. Where no ankle or "
        "foot sensors were worn, virtual ones are computed from markers.",
        "It tells two groups of one study apart, and has not been shown to foretell trips. Its score is for "
        "research, and is no diagnosis.",
        "Other people are left out.",
        {
            "label": Option(
                "Label", "group", "The column of participants.csv to predict.", suggested="contacts"
            ),
            "positive": Option("At risk", "", "The label's value that is at risk, if that is not plain."),
            "windows": Option("Windows", ["1.024"], choices=_WINDOWS, suggested=list(_WINDOWS)),
            "overlaps": Option("Overlaps", ["50"], choices=_OVERLAPS, suggested=list(_OVERLAPS)),
            "sensors": Option("Sensors", list(_SENSORS), choices=_SENSORS),
            "classifiers": Option("Classifiers", list(CLASSIFIERS), choices=CLASSIFIERS),
            "keep": Option(
                "Classifier to keep",
                "random-forest",
                "It is fitted on the windows nearest to the paper's: 1.024 s, half overlap, one sensor.",
                choices=CLASSIFIERS,
            ),
            "prevalence": Option("Prevalence", 0.15, "Behind the PPV.", limits=(0.001, 0.999)),
            "most_windows": Option(
                "Most windows from a person",
                200,
                "The first are used. The time grows with this.",
                limits=(4, 100_000),
            ),
            "seed": _SEED,
        },
    ),
}
