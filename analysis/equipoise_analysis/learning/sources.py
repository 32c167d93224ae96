"""What a training takes and gives, whether its trials come from a study or from a folder."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from equipoise_analysis.body.person import Person
from equipoise_analysis.errors import DataError
from equipoise_analysis.learning.progress import Listener, Progress
from equipoise_analysis.learning.saved import SavedModel
from equipoise_analysis.movement import Settings
from equipoise_analysis.trial import TrialRecording

Found = TypeVar("Found")


@dataclass(frozen=True)
class Subject:
    #: The same for all of a person's trials, and for nobody else's.
    participant: str
    code: str
    group: str = ""
    site: str = ""
    #: False for someone who is only scored.
    trains: bool = True
    #: Their value of what a classifier predicts.
    label: str = ""
    age_years: float | None = None
    device: str = ""


@dataclass(frozen=True)
class SourceTrial:
    subject: Subject
    name: str
    task: str
    #: Reads its files, and its static trial. May raise DataError.
    read: Callable[[], TrialRecording]
    person: Person = field(default_factory=Person)
    settings: Settings = field(default_factory=Settings)
    #: Its id in a study.
    trial: str = ""


@dataclass(frozen=True)
class Trained:
    model: SavedModel
    #: Plain JSON, with "people", "left_out", "warnings" and "headline" beside the kind's own scores.
    report: dict[str, Any]


@dataclass
class Intake:
    """Goes through the trials, and keeps account of which were used."""

    trials: Sequence[SourceTrial]
    listen: Listener
    used: list[SourceTrial] = field(default_factory=list)
    left_out: list[dict[str, str]] = field(default_factory=list)

    def each(self, prepare: Callable[[SourceTrial], Found]) -> Iterator[tuple[SourceTrial, Found]]:
        for number, trial in enumerate(self.trials):
            self.listen(Progress("Reading trials", number, len(self.trials)))
            try:
                found = prepare(trial)
            except DataError as error:
                who = {"participant": trial.subject.participant, "code": trial.subject.code}
                self.left_out.append(who | {"name": trial.name, "reason": str(error)})
            else:
                self.used.append(trial)
                yield trial, found
        if not self.used:
            first = self.left_out[0] if self.left_out else None
            raise DataError(
                f"None of the {len(self.trials)} trials can be used. For example {first['name']}: "
                f"{first['reason']}"
                if first
                else "There are no trials to train on."
            )

    def account(self, parts: Mapping[str, str]) -> dict[str, Any]:
        """The report's "people", each with their part in the training, and its "left_out"."""
        people: dict[str, dict[str, Any]] = {}
        for trial in self.used:
            subject = trial.subject
            who = {name: getattr(subject, name) for name in ("participant", "code", "group", "site")}
            row = people.setdefault(
                subject.participant, who | {"part": parts[subject.participant], "trials": []}
            )
            row["trials"].append(trial.trial or trial.name)
        return {"people": list(people.values()), "left_out": self.left_out}
