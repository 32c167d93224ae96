"""Train a momentum model and its baseline on some people's marker trials, and score both on others'."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
import torch

from equipoise_analysis.body.preparation import prepare
from equipoise_analysis.errors import DataError
from equipoise_analysis.imu import shipped
from equipoise_analysis.imu.familiarity import training_ranges
from equipoise_analysis.imu.layout import SHORTEST_S
from equipoise_analysis.imu.mounting import find_mounting
from equipoise_analysis.imu.tracking import START_FRAMES
from equipoise_analysis.learning.kinds import IMU_MOMENTUM
from equipoise_analysis.learning.momentum.examples import (
    Batch,
    Example,
    draw_batch,
    example_of,
    variants,
)
from equipoise_analysis.learning.momentum.linear import fit_ridge
from equipoise_analysis.learning.momentum.motions import Motion, Origin, motions_of
from equipoise_analysis.learning.momentum.narx import fit_narx
from equipoise_analysis.learning.momentum.recurrent import fit_recurrent
from equipoise_analysis.learning.momentum.scores import score_group
from equipoise_analysis.learning.progress import Listener, Progress
from equipoise_analysis.learning.saved import SavedModel
from equipoise_analysis.learning.sources import Intake, SourceTrial, Trained
from equipoise_analysis.learning.splits import split_people
from equipoise_analysis.readers import markers_of

_CLIPS, _MOST_AT_ONCE, _POOL = 24, 600, 8000
_FEW_PEOPLE = 10


def train(trials: Sequence[SourceTrial], settings: Mapping[str, Any], listen: Listener) -> Trained:
    if settings["from_shipped"] and settings["architecture"] != "recurrent":
        raise DataError("Only the recurrent network can start from the shipped model.")
    intake = Intake(trials, listen)
    motions = [motion for _, found in intake.each(trial_motions) for motion in found]
    subjects = [trial.subject for trial in intake.used]
    parts = dict.fromkeys((subject.participant for subject in subjects), "test")
    parts |= split_people({s.participant: s.group for s in subjects if s.trains}, settings["seed"])
    training, validation, test = (
        [motion for motion in motions if parts[motion.origin.participant] == part]
        for part in ("training", "validation", "test")
    )
    models = fit(training, validation, settings, listen)
    warnings = []
    if (count := list(parts.values()).count("training")) < _FEW_PEOPLE:
        warnings.append(f"Only {count} trained this model and few tested it, so its scores are rough.")
    report = scored(test, models, settings["seed"], listen) | intake.account(parts) | {"warnings": warnings}
    return Trained(models["model"], report)


def trial_motions(trial: SourceTrial) -> list[Motion]:
    """The stretches of a trial in which the whole body is seen to walk."""
    found, given, subject = trial.read(), trial.settings, trial.subject
    skeleton, _ = prepare(markers_of(found.recording), found.static, given.marker_map, given.hip_centre)
    origin = Origin(subject.participant, subject.group, trial.name, trial.trial, given.edits.phases)
    motions = [m for m in motions_of(skeleton, trial.person, origin, given.segment_table) if _is_a_walk(m)]
    if not motions:
        raise DataError(f"It shows no whole body walking for {SHORTEST_S:g} s without a gap.")
    return motions


def _is_a_walk(motion: Motion) -> bool:
    try:
        return bool(
            np.isfinite(find_mounting(motion.readings())).all() and np.isfinite(motion.targets()).all()
        )
    except (DataError, np.linalg.LinAlgError):
        return False


def fit(
    training: Sequence[Motion],
    validation: Sequence[Motion],
    settings: Mapping[str, Any],
    listen: Listener,
    weight: Callable[[Motion], float] = lambda _: 1.0,
) -> dict[str, SavedModel]:
    """The "model" and its "ridge" baseline. Without validation, a recurrent network's last weights."""
    rng, steps = np.random.default_rng(settings["seed"]), settings["steps"]
    torch.manual_seed(settings["seed"])
    # One thread is as fast for so small a network, and keeps the result the same from run to run.
    torch.set_num_threads(1)
    count = int(np.clip(steps / 2, _CLIPS, _MOST_AT_ONCE))
    source = (example_of(own.motion, rng, own.readings) for own in variants(training, rng, weight))
    pool = [example_of(motion, rng) for motion in training]
    for number, example in enumerate(islice(source, count)):
        listen(Progress("Simulating variants", number, count))
        pool.append(example)
    practice = draw_batch(pool, count, START_FRAMES, rng)
    own = [example_of(motion, rng) for motion in validation]
    checks = draw_batch(own, count // 4, START_FRAMES, rng) if own else None
    if settings["architecture"] == "narx":
        arrays = fit_narx(practice, checks or practice, steps // 5, listen)
    else:
        first = shipped.model().arrays if settings["from_shipped"] else None
        arrays = fit_recurrent(_batches(pool, source, rng), checks, steps, listen, first)
    ranges = training_ranges((example.readings, example.height_m) for example in pool)
    return {
        "model": SavedModel(IMU_MOMENTUM, arrays | ranges, {"architecture": settings["architecture"]}),
        "ridge": SavedModel(
            IMU_MOMENTUM, fit_ridge(practice, checks or practice) | ranges, {"architecture": "ridge"}
        ),
    }


def _batches(pool: list[Example], source: Iterator[Example], rng: np.random.Generator) -> Iterator[Batch]:
    """Each step brings one new variant, which in time takes the place of an old one."""
    for example in source:
        pool.append(example)
        del pool[:-_POOL]
        yield draw_batch(pool, _CLIPS, START_FRAMES, rng)


def scored(
    test: Sequence[Motion], models: Mapping[str, SavedModel], seed: int, listen: Listener
) -> dict[str, Any]:
    """The report's "groups" and "headline"."""
    rng, names, groups = np.random.default_rng(seed), sorted({motion.origin.group for motion in test}), []
    for number, name in enumerate(names):
        listen(Progress("Scoring", number, len(names)))
        groups.append(
            score_group(name or "No group", [m for m in test if m.origin.group == name], models, rng)
        )
    people, trials = (sum(group[key] for group in groups) for key in ("people", "trials"))
    r, error = (
        sum(g["model"][key] * g["trials"] for g in groups) / trials for key in ("mean_r", "mean_error_pct")
    )
    headline = (
        f"On {people} unseen {'person' if people == 1 else 'people'}, with virtual sensors: mean r {r:.2f}, "
        f"and an RMS error of {error:.0f} % of the peak."
    )
    return {"groups": groups, "headline": headline}
