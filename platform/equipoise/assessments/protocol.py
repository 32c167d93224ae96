"""What a study expects at each visit, and what a visit still lacks."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError

from equipoise.accounts.models import User
from equipoise.assessments.models import scales_of
from equipoise.jobs.models import Status
from equipoise.studies import scope
from equipoise.studies.models import Study, Visit
from equipoise.studies.scope import Right
from equipoise.trials.models import Review, Task
from equipoise_analysis.scales.scale import Scale

MOST_TRIALS = 99
_TASKS = [(task.value, str(task.label)) for task in Task]


@dataclass(frozen=True)
class Check:
    #: "trials" or "scale".
    kind: str
    key: str
    label: str
    expected: bool
    complete: bool
    #: How much there is, in words.
    state: str

    @property
    def is_missing(self) -> bool:
        return self.expected and not self.complete


def save_protocol(user: User, study: Study, protocol: Any) -> Study:
    """`protocol` maps a visit's label to its "trials" (task → count) and its "scales" (keys)."""
    scope.require(user, study, Right.MANAGE)
    scales = scales_of(study)
    try:
        clean: dict[str, Any] = {
            label: {"trials": {**part.get("trials", {})}, "scales": [*part.get("scales", [])]}
            for label, part in protocol.items()
        }
        faults = [
            f"The study has no visit “{label[:60]}”." for label in clean if label not in study.visit_labels
        ]
        for part in clean.values():
            faults += [f"The study has no scale “{key[:60]}”." for key in part["scales"] if key not in scales]
            if not all(
                task in Task.values and count in range(1, MOST_TRIALS + 1)
                for task, count in part["trials"].items()
            ):
                faults.append(f"Give from 1 to {MOST_TRIALS} trials, of any of: {', '.join(Task.values)}.")
    except (TypeError, AttributeError):
        faults = ["Give each visit its trials (task and count) and its scales (keys)."]
    if faults:
        raise ValidationError(faults)
    study.protocol = clean
    study.save(update_fields=["protocol"])
    return study


def checklist(visit: Visit) -> list[Check]:
    """All that is expected or present."""
    trials = Counter(
        (trial.task, bool(trial.run and trial.run.status == Status.DONE))
        for trial in visit.trials.all()
        if trial.review != Review.EXCLUDED
    )
    stored = {assessment.scale: assessment.values for assessment in visit.assessments.all()}
    expected = visit.study.protocol.get(visit.label, {"trials": {}, "scales": []})
    return list(checks(expected, trials, stored, scales_of(visit.study)))


def checks(
    expected: Mapping[str, Any],
    trials: Mapping[tuple[str, bool], int],
    stored: Mapping[str, Mapping[str, float]],
    scales: Mapping[str, Scale],
) -> Iterator[Check]:
    """`trials` are counted by task and by whether they are analysed. A scale needs its first score."""
    for task, label in _TASKS:
        wanted, done, others = (
            expected["trials"].get(task, 0),
            trials.get((task, True), 0),
            trials.get((task, False)),
        )
        if wanted or done or others:
            state = f"{done}{f' of {wanted}' * bool(wanted)} analysed{f', {others} not' * bool(others)}"
            yield Check("trials", task, label, bool(wanted), done >= max(wanted, 1), state)
    for key, scale in scales.items():
        if key in stored or key in expected["scales"]:
            values = stored.get(key, {})
            given, scores = sum(item.key in values for item in scale.items), scale.score(values)
            if given:
                state = f"{given} of {len(scale.items)} item{'s' * (len(scale.items) > 1)}"
            else:
                state = "Without items" if scores else "Not entered"
            yield Check(
                "scale", key, scale.name, key in expected["scales"], scale.scores[0].key in scores, state
            )
