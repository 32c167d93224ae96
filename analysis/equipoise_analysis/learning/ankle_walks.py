"""The ankle signals of a training's trials: real where sensors were worn, and virtual otherwise."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from equipoise_analysis.ankle.measures import TASKS
from equipoise_analysis.ankle.signals import WEARS, Ankle, ankle_sensors, ankles_of
from equipoise_analysis.ankle.virtual import virtual_ankles
from equipoise_analysis.arrays import Floats
from equipoise_analysis.body.preparation import prepare
from equipoise_analysis.errors import DataError
from equipoise_analysis.learning.sources import SourceTrial
from equipoise_analysis.trial import TrialRecording

VIRTUAL = "virtual sensors"


@dataclass(frozen=True)
class AnkleWalk:
    ankles: list[Ankle]
    #: What the recording shows of its device.
    device: str


def level_walks(trials: Sequence[SourceTrial]) -> list[SourceTrial]:
    return [trial for trial in trials if trial.task in TASKS and trial.subject.trains]


def ankle_walk(trial: SourceTrial, found: TrialRecording, rng: np.random.Generator) -> AnkleWalk:
    recording, given = found.recording, trial.settings
    if (sensors := ankle_sensors(recording)) or not recording.markers:
        ankles = ankles_of(recording)
        return AnkleWalk(ankles, f"{recording.format} at {sensors[ankles[0].side].signals[0].rate_hz:.0f} Hz")
    skeleton, _ = prepare(recording.markers, found.static, given.marker_map, given.hip_centre)
    return AnkleWalk(ankles_of(virtual_ankles(skeleton, rng)), VIRTUAL)


def common_wear(wears: Sequence[str]) -> str:
    counts = Counter(wears)
    if len(counts) > 1:
        found = " and ".join(f"{count} {WEARS[wear]}" for wear, count in counts.items())
        raise DataError(
            f"A model needs sensors that are worn alike, and these trials have {found}. Choose fewer sites."
        )
    return wears[0]


def feature_range(features: Floats) -> dict[str, Floats]:
    """By which an estimate tells a walk unlike those of the training."""
    return {"feature_range": np.percentile(features, [0.5, 99.5], axis=0)}
