"""Apply a study's active models to an upload, in a worker."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any
from uuid import UUID

from django.core.files.storage import default_storage

from equipoise.estimators.models import TrainedModel
from equipoise.trials.models import Trial
from equipoise_analysis.ankle.estimate import ESTIMATORS
from equipoise_analysis.ankle.measures import TASKS
from equipoise_analysis.ankle.signals import ankle_sensors, ankles_of
from equipoise_analysis.body.person import Person
from equipoise_analysis.errors import DataError
from equipoise_analysis.imu import shipped
from equipoise_analysis.imu.estimate import estimate_momentum
from equipoise_analysis.imu.signals import is_meant_for_momentum
from equipoise_analysis.learning.kinds import IMU_MOMENTUM, KINDS
from equipoise_analysis.learning.saved import SavedModel, parse_model
from equipoise_analysis.momentum.series import MomentumSeries
from equipoise_analysis.readers.recording import Recording


@dataclass
class Estimates:
    #: Kind → the model that was used.
    models: dict[str, dict[str, Any]] = field(default_factory=dict)
    measures: dict[str, float | None] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    momentum: MomentumSeries | None = None

    def add(
        self, kind: str, model: dict[str, Any], measures: Mapping[str, float | None], warnings: Sequence[str]
    ) -> None:
        self.models[kind] = model
        self.measures |= measures
        self.warnings += warnings


def estimate(trial: Trial, recording: Recording, person: Person, has_momentum: bool) -> Estimates:
    """Momentum is estimated only where the markers give none."""
    found = Estimates()
    active = {
        model.kind: model
        for model in trial.study.trained_models.filter(is_active=True).defer("report", "progress")
    }
    if is_meant_for_momentum(recording) and not has_momentum:
        with _refusal_noted(found, IMU_MOMENTUM):
            _momentum(found, trial, recording, person, active.get(IMU_MOMENTUM))
    if ankle_sensors(recording) and trial.task in TASKS:
        ankles = cache(lambda: ankles_of(recording))
        for model in (active[kind] for kind in ESTIMATORS if kind in active):
            with _refusal_noted(found, model.kind):
                result = ESTIMATORS[model.kind](ankles(), _load(model.weights.name, model.kind))
                found.add(
                    model.kind,
                    _reference(model, trial) | dict(result.details),
                    result.measures,
                    result.warnings,
                )
    return found


def _momentum(
    found: Estimates, trial: Trial, recording: Recording, person: Person, model: TrainedModel | None
) -> None:
    result = estimate_momentum(recording, person, _load(model.weights.name, model.kind) if model else None)
    found.momentum = result.series
    found.add(
        IMU_MOMENTUM,
        _reference(model, trial) if model else shipped.reference(),
        result.measures,
        result.warnings,
    )


@contextmanager
def _refusal_noted(found: Estimates, kind: str) -> Iterator[None]:
    try:
        yield
    except DataError as error:
        found.warnings.append(f"There is no estimate of {KINDS[kind].name.lower()}. {error}")


def _reference(model: TrainedModel, trial: Trial) -> dict[str, Any]:
    return model.reference | {"has_seen_person": str(trial.visit.participant_id) in _learned_from(model.pk)}


@lru_cache(maxsize=8)
def _learned_from(pk: UUID) -> frozenset[str]:
    people = TrainedModel.objects.values_list("report__people", flat=True).get(pk=pk)
    return frozenset(person["participant"] for person in people if person["part"] != "test")


@lru_cache(maxsize=8)
def _load(name: str, kind: str) -> SavedModel:
    with default_storage.open(name) as stream:
        return parse_model(stream.read(), kind)
