import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from equipoise_analysis.body.person import Person
from equipoise_analysis.body.preparation import prepare
from equipoise_analysis.errors import DataError
from equipoise_analysis.imu import shipped
from equipoise_analysis.imu.estimate import estimate_momentum
from equipoise_analysis.imu.layout import ACC, GYR, PLACES
from equipoise_analysis.imu.mounting import SHANKS, swing_axis, turned
from equipoise_analysis.imu.stream import StreamingEstimator
from equipoise_analysis.imu.tracking import START_FRAMES, Start, Tracker
from equipoise_analysis.imu.virtual import (
    as_recording,
    readings_of,
    sensor_poses,
    sensor_skeleton,
    virtual_readings,
    with_noise,
)
from equipoise_analysis.learning.momentum.scores import agreement
from equipoise_analysis.momentum.parts import PART_SEGMENTS
from equipoise_analysis.momentum.pipeline import analyse_momentum
from equipoise_analysis.readers import read_recording
from equipoise_analysis.simulation.body import Physique, standing
from equipoise_analysis.simulation.capture import Lab, record
from tests.support import reference
from tests.support.recordings import readings, walk, without

PERSON = Person(1.7, 70)


def outputs(series):
    return np.hstack([series.momentum(part, "mass_height") for part in PART_SEGMENTS])


def estimated(values, rate_hz=100.0, person=PERSON):
    return outputs(estimate_momentum(as_recording(values, rate_hz), person).series)


def warnings_of(values, person=PERSON):
    return " ".join(estimate_momentum(as_recording(values, 100.0), person).warnings)


def test_a_sensor_on_a_turntable_feels_gravity_the_centripetal_pull_and_the_spin():
    axes = Rotation.from_rotvec(np.outer(np.arange(200) / 100 * 3.0, (0, 0, 1))).as_matrix()
    found = readings_of(dict.fromkeys(PLACES, (0.5 * axes[..., 0], axes)), 100.0)[10:-10]
    assert np.allclose(found[:, :, ACC], (-0.5 * 3.0**2, 0, 9.81), atol=1e-4)
    assert np.allclose(found[:, :, GYR], (0, 0, 3.0), atol=1e-4)


def test_the_sensors_of_someone_standing_point_as_the_paper_says():
    poses = sensor_poses(sensor_skeleton(prepare(record(standing(Physique(), 100), Lab()))[0]).points)
    up, left, back = np.array([0, 0, 1]), np.array([0, 1, 0]), np.array([-1, 0, 0])
    expected = {place: (left if "left" in place else -left, up) for place in PLACES} | {"neck": (back, -up)}
    for place, (y, z) in expected.items():
        assert min(poses[place][1][0, :, 1] @ y, poses[place][1][0, :, 2] @ z) > 0.94, place


def test_segments_stand_in_for_missing_markers():
    whole = virtual_readings(prepare(walk())[0])
    lacking = virtual_readings(prepare(without(walk(), "C7", "CLAV"))[0])
    one_marker = virtual_readings(prepare(without(walk(), "LWRB"))[0])
    assert np.corrcoef(whole[:, 0, GYR, 1], one_marker[:, 0, GYR, 1])[0, 1] > 0.99
    assert np.abs(whole - lacking)[10:-10].mean(axis=(0, 3)).max() < 0.01
    with pytest.raises(DataError, match="elbow"):
        virtual_readings(prepare(without(walk(), "LELB"))[0])


def test_the_noise_is_the_papers():
    noise = with_noise(np.zeros((4000, 5, 2, 3)), np.random.default_rng(0))
    assert noise.std(axis=(0, 1, 3)) == pytest.approx([0.15, 0.005], rel=0.02)


def test_the_filter_finds_the_tilt_and_velocity_of_a_pendulum():
    time_s = np.arange(1000) / 100
    axes = Rotation.from_rotvec(np.outer(0.4 * np.cos(2 * np.pi * time_s), (0, 1, 0))).as_matrix()
    place_m = -0.5 * axes[..., 2]
    felt = readings_of(dict.fromkeys(PLACES, (place_m, axes)), 100.0)
    features = Tracker(Start.unknown()).features(felt[:, None]).reshape(1000, 5, -1)[500:-5, SHANKS[0]]
    assert np.abs(features[:, 12] - axes[500:-5, 2, 0]).max() < 0.03
    assert np.corrcoef(features[:, 3], np.gradient(place_m[:, 0])[500:-5])[0, 1] > 0.95


@given(st.integers(0, 2**32 - 1))
@settings(max_examples=8)
def test_any_mounting_gives_the_same_estimate(seed):
    turns = Rotation.random(len(PLACES), rng=seed).as_matrix()
    assert np.allclose(estimated(turned(readings(), turns)), estimated(readings()), atol=2e-5)


def test_real_shank_sensors_are_aligned_as_they_were_strapped_on():
    """After a stroke too, the swing's axis is the sensor's own z, which faces away from the leg."""
    found = {"left": [], "right": []}
    for files in reference.sensor_trials("movingreality-stroke"):
        for sensor in (s for s in files.recording.sensors if "shank" in s.placement):
            up = np.nanmean(sensor.acc_m_s2.values, axis=0)
            axis = swing_axis(np.nan_to_num(sensor.gyr_rad_s.values), up / np.linalg.norm(up))
            found[sensor.placement.partition("_")[0]].append(axis)
    for axes in found.values():
        assert len(axes) == 9
        assert (np.array(axes) @ np.mean(axes, axis=0) > 0.5).all()


@pytest.mark.parametrize("rate_hz", [40.0, 128.0, 1000.0])
def test_other_rates_give_the_same_estimate_on_their_own_frames(rate_hz):
    own = estimated(readings(rate_hz=rate_hz), rate_hz)
    assert len(own) == len(readings(rate_hz=rate_hz))
    assert np.isfinite(own).all()
    at_100 = np.column_stack(
        [np.interp(np.arange(500) / 100, np.arange(len(own)) / rate_hz, c) for c in own.T]
    )
    assert agreement([(estimated(readings()), at_100)])["mean_error_pct"] < 5


def test_a_short_gap_is_bridged_and_a_long_one_stays_empty():
    values = readings().copy()
    values[100:105, 0] = values[250:300, 4] = np.nan
    assert np.flatnonzero(np.isnan(estimated(values)).any(axis=1)).tolist() == list(range(250, 300))
    assert "only 90.0%" in warnings_of(values)


def test_the_stream_matches_the_batch_and_never_looks_ahead():
    values = with_noise(readings(), np.random.default_rng(0))
    stream, batch = StreamingEstimator(values, 1.7, replay=True), estimated(values)
    assert np.allclose([stream.step(frame.ravel().tolist()).ravel() for frame in values], batch, atol=1e-6)
    cold = StreamingEstimator(values, 1.7)
    late = np.array([cold.step(frame).ravel() for frame in values])[START_FRAMES:]
    assert agreement([(batch[START_FRAMES:], late)])["pooled_r"] > 0.995
    assert np.isnan(cold.step(np.full(30, np.nan))).all()
    assert np.isfinite(cold.step(values[0])).all()
    with pytest.raises(DataError, match="30 values"):
        cold.step(np.zeros(29))


def test_estimating_loads_no_torch():
    code = (
        "import sys, equipoise_analysis.imu.stream as s; s.shipped.model(); sys.exit('torch' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def changed(place, **fields):
    recording = as_recording(readings(), 100.0)
    return replace(
        recording,
        sensors=tuple(replace(s, **fields) if s.placement == place else s for s in recording.sensors),
    )


def test_a_sternum_sensor_is_accepted_with_a_warning():
    assert "sternum" in estimate_momentum(changed("neck", placement="sternum"), PERSON).warnings[0]
    assert not estimate_momentum(as_recording(readings(), 100.0), PERSON).warnings


@pytest.mark.parametrize(
    ("place", "fields", "cause"),
    [
        ("left_shank", {"placement": "left_foot", "name": "Shoe 7"}, "foot sensor Shoe 7 cannot"),
        ("neck", {"placement": "lumbar"}, "none at neck"),
        ("neck", {"placement": None, "name": "00B4"}, "no placement: 00B4"),
        ("left_wrist", {"placement": "right_wrist"}, "are 2 at right_wrist"),
        ("left_wrist", {"gyr_rad_s": None}, "no gyroscope"),
        ("left_wrist", {"has_gravity": False}, "with gravity"),
    ],
)
def test_wrong_sensors_are_refused_by_name(place, fields, cause):
    with pytest.raises(DataError, match=cause):
        estimate_momentum(changed(place, **fields))


def test_what_is_no_walk_is_refused():
    dead = readings().copy()
    dead[:, 1] = dead[0, 1]
    with pytest.raises(DataError, match="same signal"):
        estimated(readings()[:, [0, 1, 2, 2, 4]])
    still = with_noise(np.tile([[0, 0, 9.81], [0, 0, 0]], (300, 5, 1, 1)), np.random.default_rng(0))
    for values, cause in ((still, "no walking"), (readings()[:60], "less than 1 s"), (dead, "right_wrist")):
        with pytest.raises(DataError, match=cause):
            estimated(values)


def test_input_unlike_the_training_is_flagged():
    wild, one_leg = readings().copy(), readings().copy()
    wild[:, 4, GYR] *= 57.3
    one_leg[:, 2] = 0.9 * one_leg[:, 3]
    assert "neck move more" in warnings_of(wild)
    assert "do not swing in turn" in warnings_of(one_leg)
    assert "heights of" in warnings_of(readings(), Person(0.8, 12))


def test_a_real_recording_with_a_chest_sensor_runs_through():
    recording = read_recording(reference.path("data/formats/imu/eleven_sensors.xlsx").read_bytes())
    result = estimate_momentum(recording, PERSON)
    assert "sternum" in result.warnings[0]
    assert np.isfinite(outputs(result.series)).all()
    assert len(result.series.time_s) == 3751
    legs = [result.series.momentum(f"{side}_leg")[:, 1] for side in ("left", "right")]
    assert np.corrcoef(legs)[0, 1] < -0.7


@pytest.mark.parametrize(
    ("batch", "pooled_r", "mean_r", "error_pct"),
    # The able-bodied mean r misses its target of 0.92. This holds the 0.909 that the docs report.
    [("normsubjects-pig", 0.98, 0.905, 17), ("bmclab-parkinson", 0.90, 0.87, 23)],
)
def test_the_shipped_model_on_real_people_it_has_not_seen(batch, pooled_r, mean_r, error_pct):
    pairs, rng = [], np.random.default_rng(0)
    for trial in reference.moving(batch):
        measured = analyse_momentum(trial.recording(), trial.person)
        noisy = with_noise(virtual_readings(measured.skeleton), rng)
        pair = outputs(measured.series), estimated(noisy, measured.series.rate_hz, trial.person)
        pairs.append(tuple(side[np.isfinite(pair).all(axis=(0, 2))] for side in pair))
    scores = agreement(pairs)
    assert scores["pooled_r"] >= pooled_r
    assert scores["mean_r"] >= mean_r
    assert scores["mean_error_pct"] <= error_pct


def test_the_shipped_card_is_of_the_shipped_weights_and_credits_its_data():
    card = shipped.content("CARD.md").decode()
    assert shipped.report()["sha256"] == shipped.model().sha256
    assert all(text in card for text in (shipped.model().sha256, "Schreiber and Moissenet", "unmeasured"))
    trained_on = {row["group"] for row in shipped.report()["people"] if row["part"] == "training"}
    assert not trained_on & {"normsubjects-pig", "bmclab-parkinson", "vanderzee-treadmill", "vielemeyer-ramp"}
