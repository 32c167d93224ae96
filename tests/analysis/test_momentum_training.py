import pickle
from collections import Counter
from functools import cache
from itertools import islice

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from safetensors.numpy import save

from equipoise_analysis.body.person import Person
from equipoise_analysis.body.preparation import prepare
from equipoise_analysis.errors import DataError
from equipoise_analysis.imu import shipped
from equipoise_analysis.imu.estimate import aligned_readings, run_model
from equipoise_analysis.imu.inputs import DelayedInputs, RecurrentInputs
from equipoise_analysis.imu.tracking import start_of
from equipoise_analysis.learning.card import card_text
from equipoise_analysis.learning.momentum.blends import blended, cycle_of
from equipoise_analysis.learning.momentum.examples import example_of
from equipoise_analysis.learning.momentum.motions import Origin, motions_of
from equipoise_analysis.learning.momentum.narx import Narx
from equipoise_analysis.learning.momentum.recurrent import Recurrent
from equipoise_analysis.learning.momentum.scores import agreement
from equipoise_analysis.learning.momentum.variations import varied
from equipoise_analysis.learning.saved import SavedModel, parse_model
from equipoise_analysis.learning.scg import scaled_conjugate_gradient
from equipoise_analysis.learning.sources import SourceTrial, Subject
from equipoise_analysis.learning.splits import split_people
from equipoise_analysis.learning.training import train_model
from equipoise_analysis.momentum.pipeline import analyse_momentum
from equipoise_analysis.trial import TrialFile, read_trial
from tests.support.recordings import readings, walk, walk_file

KIND = "imu-momentum"


def minimise(function, start, iterations):
    def objective(weights):
        weights = weights.detach().requires_grad_()
        error = function(weights)
        return error.item(), torch.autograd.grad(error, weights)[0]

    return list(
        islice(scaled_conjugate_gradient(objective, torch.tensor(start, dtype=torch.float64)), iterations)
    )


def test_scaled_conjugate_gradient_solves_least_squares_in_as_many_steps_as_unknowns():
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(30, 6)), rng.normal(size=30)
    steps = minimise(lambda w: ((torch.tensor(a) @ w - torch.tensor(b)) ** 2).sum(), [0.0] * 6, 6)
    assert np.allclose(steps[-1][0], np.linalg.lstsq(a, b)[0], atol=1e-5)


def test_scaled_conjugate_gradient_descends_rosenbrocks_valley():
    steps = minimise(lambda w: 100 * (w[1] - w[0] ** 2) ** 2 + (1 - w[0]) ** 2, [-1.2, 1.0], 300)
    assert np.allclose(steps[-1][0], 1, atol=1e-4)
    assert (np.diff([error for _, error in steps]) <= 0).all()


@given(st.integers(3, 200), st.integers(0, 1000))
def test_a_split_is_seeded_and_gives_each_person_one_part(count, seed):
    strata = {f"P{number}": "ab"[number % 2] for number in range(count)}
    parts = split_people(strata, seed)
    sizes = Counter(parts.values())
    assert parts == split_people(dict(reversed(strata.items())), seed)
    assert parts.keys() == strata.keys()
    assert sizes["test"] == sizes["validation"] == max(round(0.15 * count), 1)


def test_numpy_runs_both_networks_as_pytorch_does():
    aligned = aligned_readings(readings()).astype(np.float32)
    recurrent, narx = Recurrent(), Narx()
    recurrent.load_state_dict(
        {name: torch.tensor(shipped.model().arrays[name]) for name in recurrent.state_dict()}
    )
    inputs = RecurrentInputs(np.array([1.7]), start_of(aligned))(aligned[:, None])
    arrays = {name: values.numpy() for name, values in narx.state_dict().items()}
    arrays |= {"input_mean": np.zeros(270), "input_sd": np.ones(270), "output_sd": np.ones(15)}
    with torch.no_grad():
        assert np.allclose(
            run_model(shipped.model(), aligned, 1.7), recurrent(torch.from_numpy(inputs))[0][:, 0], atol=1e-6
        )
        own = run_model(SavedModel(KIND, arrays, {"architecture": "narx"}), aligned, None)
        assert np.allclose(own, narx(torch.from_numpy(DelayedInputs()(aligned[:, None])))[:, 0], atol=1e-4)
    assert sum(p.numel() for p in narx.parameters()) == (9 * 30 + 8 * 15 + 1) * 30 + (30 + 1) * 15


@cache
def motion():
    return motions_of(prepare(walk(4.0))[0], Person(1.75), Origin("A"))[0]


def test_the_targets_are_the_measured_momentum():
    series = analyse_momentum(walk(4.0), Person(1.75)).series
    measured = series.momentum("left_leg", "mass_height")
    smoothed = np.mean([measured[at : at - 5] for at in range(5)], axis=0)
    assert np.allclose(motion().targets()[2:-3, :3], smoothed, atol=1e-5)


def test_mirroring_a_symmetric_walk_shifts_it_by_half_a_stride():
    example = example_of(motion(), np.random.default_rng(0))
    for own, other in (
        (example.targets, example.mirrored().targets),
        (example.readings, example.mirrored().readings),
    ):
        assert np.abs(own[64:300] - other[10:246]).mean() < 0.08 * own.std()


def test_a_blend_of_one_person_is_that_person_and_a_variant_keeps_its_bones():
    rng = np.random.default_rng(1)
    cycle = cycle_of(motion())
    assert cycle.period_s == pytest.approx(1.08, abs=0.011)
    assert np.allclose(
        np.ptp(blended(cycle, [cycle], rng).targets(), axis=0),
        np.ptp(motion().targets()[5:-5], axis=0),
        rtol=0.1,
    )
    for _ in range(5):
        points = varied(motion(), rng).body.points
        shank_m = np.linalg.norm(points["left_knee"] - points["left_ankle"], axis=1)
        assert shank_m.std() < 0.01 * shank_m.mean()


def test_scores_on_known_errors():
    measured = np.sin(np.outer(np.arange(400) * np.pi / 50, np.ones(15)))
    scores = agreement([(measured, measured + 0.1), (2 * measured, 2 * measured + 0.6)])
    assert (scores["mean_r"], scores["mean_error_pct"]) == pytest.approx((1, 20))
    assert scores["range_ratio"] == pytest.approx([1, 1, 1])


def cohort(count=5):
    def trial(seed, content, group="control"):
        subject = Subject(f"id{seed}", f"P{seed}", group, trains=group == "control")
        return SourceTrial(subject, f"walk {seed}", "walk", lambda: read_trial([TrialFile("walk", content)]))

    own = [trial(seed, walk_file(seed)) for seed in range(count)]
    return [*own, trial(8, walk_file(8, "stroke"), "<stroke>"), trial(9, b"")]


def test_a_narx_learns_in_closed_loop_and_only_unseen_people_are_scored():
    heard = []
    trained = train_model(KIND, cohort(), {"architecture": "narx", "steps": 150}, heard.append)
    report = trained.report
    assert Counter(row["part"] for row in report["people"]) == {"training": 3, "validation": 1, "test": 2}
    assert [(group["name"], group["people"]) for group in report["groups"]] == [
        ("<stroke>", 1),
        ("control", 1),
    ]
    assert report["groups"][1]["model"]["pooled_r"] > 0.9
    assert report["groups"][1]["ridge"]["pooled_r"] > 0.9
    assert [row["code"] for row in report["left_out"]] == ["P9"]
    assert {"Open loop", "Closed loop"} < {progress.stage for progress in heard}
    assert r"\<stroke\>" in card_text(KIND, "A model", report)
    assert parse_model(trained.model.content, KIND).content == trained.model.content


@pytest.mark.long
def test_a_recurrent_training_learns_and_is_seeded():
    heard = []
    first, again, other = (
        train_model(KIND, cohort(3), {"steps": 10, "seed": seed}, heard.append) for seed in (1, 1, 2)
    )
    assert first.model.sha256 == again.model.sha256 != other.model.sha256
    losses = [progress.validation_loss for progress in heard if progress.validation_loss]
    assert losses[1] < losses[0]


@pytest.mark.parametrize(
    ("count", "settings", "cause"),
    [
        (2, {}, "three people"),
        (3, {"steps": "9"}, "steps"),
        (3, {"epochs": 1}, "no setting"),
        (3, {"architecture": ["narx"]}, "architecture"),
    ],
)
def test_a_training_that_cannot_work_says_why(count, settings, cause):
    with pytest.raises(DataError, match=cause):
        train_model(KIND, cohort(count), settings)


def test_only_our_own_safetensors_files_open():
    for content in (b"", pickle.dumps({"a": 1}), save({"a": np.zeros(1)}), shipped.model().content[:-9]):
        with pytest.raises(DataError, match="safetensors"):
            parse_model(content, KIND)
    with pytest.raises(DataError, match="Upgrade"):
        parse_model(shipped.model().content.replace(b'format\\": 1', b'format\\": 9'), KIND)
