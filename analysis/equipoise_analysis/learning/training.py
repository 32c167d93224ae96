"""Train a model of any kind."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from equipoise_analysis.learning.kinds import KINDS
from equipoise_analysis.learning.progress import Listener, ignore
from equipoise_analysis.learning.sources import SourceTrial, Trained


def train_model(
    kind: str,
    trials: Sequence[SourceTrial],
    settings: Mapping[str, Any] | None = None,
    listen: Listener = ignore,
) -> Trained:
    """Raises DataError if the settings or the trials cannot serve."""
    chosen = KINDS[kind].settings(settings or {})
    return stamped(KINDS[kind].module("training").train(trials, chosen, listen), chosen)


def stamped(trained: Trained, settings: Mapping[str, Any]) -> Trained:
    """With what produced it in its report."""
    model = trained.model
    about = {"kind": model.kind, "version": model.version, "sha256": model.sha256, "settings": dict(settings)}
    return replace(trained, report=about | trained.report)
