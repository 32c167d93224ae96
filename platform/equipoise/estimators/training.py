"""Train a model, in a worker."""

import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from django.core.files.base import ContentFile

from equipoise.estimators.cohort import source_trials
from equipoise.estimators.models import TrainedModel
from equipoise.jobs.models import Status
from equipoise_analysis.errors import DataError
from equipoise_analysis.learning.progress import Progress
from equipoise_analysis.learning.training import train_model

_REPORT_EVERY_S = 1.0


def train(model: TrainedModel) -> Callable[[], None]:
    reporter = _Reporter(model)
    trained = train_model(model.kind, source_trials(model), model.settings, reporter.hear)
    reporter.write()
    model.report, model.headline, model.sha256 = (
        trained.report,
        trained.report["headline"],
        trained.model.sha256,
    )

    def store() -> None:
        model.weights.save("weights", ContentFile(trained.model.content), save=False)
        model.save(update_fields=["weights", "report", "headline", "sha256"])

    return store


class _Reporter:
    def __init__(self, model: TrainedModel) -> None:
        self._claim = TrainedModel.objects.filter(pk=model.pk, status=Status.RUNNING, attempts=model.attempts)
        self._progress: dict[str, Any] = {"losses": []}
        self._written_at = -_REPORT_EVERY_S

    def hear(self, progress: Progress) -> None:
        self._progress |= {"stage": progress.stage, "done": progress.done, "total": progress.total}
        if progress.training_loss is not None:
            self._progress["losses"].append(asdict(progress))
        if time.monotonic() - self._written_at >= _REPORT_EVERY_S:
            self.write()

    def write(self) -> None:
        self._written_at = time.monotonic()
        if not self._claim.update(progress=self._progress):
            raise DataError("The training was cancelled.")
