from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal as scipy_signal
from scipy.spatial.transform import Rotation

from equipoise_analysis.ankle.estimate import person_score
from equipoise_analysis.ankle.features import (
    FEATURES,
    SWING_FEATURES,
    components,
    stride_features,
    swing_features,
    window_features,
)
from equipoise_analysis.ankle.signals import Ankle, ankles_of
from equipoise_analysis.ankle.strides import Swing
from equipoise_analysis.ankle.virtual import virtual_ankles
from equipoise_analysis.body.preparation import prepare
from equipoise_analysis.errors import DataError
from equipoise_analysis.readers.recording import Signal
from equipoise_analysis.simulation.walker import Walker
from tests.support.recordings import walk
from tests.validation import ankle as validation

TIME_S = np.arange(20_480) / 1000
#: Makes a whole number of cycles in a window of 1.024 s.
BIN_HZ = 1000 / 1024


def wave(cycles, phase=0.0):
    return np.sin(2 * np.pi * cycles * BIN_HZ * TIME_S + phase)


def ankle(*axes, swings=()):
    return Ankle("left", "shank", np.column_stack(axes), np.ones(len(axes[0]), dtype=bool), swings)


def named(ankles, sensors=1, row=15):
    return dict(zip(FEATURES[sensors], window_features(ankles, 1.024, 0)[sensors].features[row], strict=True))


def test_there_are_48_features_and_105_for_two_sensors():
    assert [len(set(FEATURES[sensors])) for sensors in (1, 2)] == [48, 105]
    assert [len(names) for names in SWING_FEATURES.values()] == [7, 10, 10, 13]


@pytest.mark.parametrize(("at", "axis"), list(enumerate("xyz")))
def test_each_feature_of_a_sine(at, axis):
    axes = [wave(3), wave(3)]
    axes.insert(at, 9 + 2 * wave(5))
    found = named([ankle(*axes)])
    expected = {
        "mean": 9,
        "sd": 2 * np.sqrt(0.5 * 1024 / 1023),
        "median": 9,
        "q25": 9 - np.sqrt(2),
        "q75": 9 + np.sqrt(2),
        "mean_dc": 9,
        "mean_rectified_ac": 4 / np.pi,
        "principal_frequency": 5 * BIN_HZ,
        "energy": 2 * 1024**2 / 1024,
        "entropy": 0,
        "fft_1_2": 0,
        "fft_3_6": 1024,
        "fft_7_14": 0,
        "fft_15_30": 0,
        "fft_31_62": 0,
    }
    assert {name: found[f"{name}_{axis}"] for name in expected} == pytest.approx(expected, abs=0.01)


def test_the_bands_end_where_the_paper_says_and_entropy_counts_the_tones():
    edges = (1, 2, 3, 6, 7, 14, 15, 30, 31, 62)
    found = named([ankle(sum(k * wave(k) for k in (*edges, 63)), sum(map(wave, range(1, 9))), wave(1))])
    bands = [
        found[f"fft_{first}_{last}_x"] / 512 for first, last in zip(edges[::2], edges[1::2], strict=True)
    ]
    assert bands == pytest.approx([3, 9, 21, 45, 93])
    assert (found["entropy_y"], found["principal_frequency_x"]) == pytest.approx((3, 63 * BIN_HZ))


def test_each_correlation_is_the_cosine_of_a_phase_difference():
    phases = {"x1": 0.0, "y1": 0.3, "z1": 1.0, "x2": 1.4, "y2": 2.2, "z2": 2.9}
    pair = [ankle(*(wave(4, phases[axis + sensor]) for axis in "xyz")) for sensor in "12"]
    for row, order in ((15, str.maketrans("", "")), (35, str.maketrans("12", "21"))):
        found = {name: value for name, value in named(pair, 2, row).items() if name.startswith("correlation")}
        own = {
            name: np.cos(np.subtract(*map(phases.get, name.translate(order).split("_")[1:])))
            for name in found
        }
        assert (len(found), found) == (15, pytest.approx(own))
    assert [named(pair, 2)[f"{name}1"] for name in FEATURES[1][:45]] == list(named(pair).values())[:45]


def test_dc_is_a_three_point_median_and_the_papers_elliptic_filter():
    values = np.random.default_rng(0).normal(size=(20_000, 3)).cumsum(axis=0) / 50
    median = scipy_signal.medfilt(values[:, 1], 3)
    expected = scipy_signal.sosfilt(scipy_signal.ellip(3, 0.01, 100, 0.25 / 500, output="sos"), median)
    _, dc, ac = np.array(components(values))[:, 1, -3000:-1]
    assert np.allclose(dc, expected[-3000:-1], atol=2e-3)
    assert np.allclose(ac + dc, median[-3000:-1])


def test_windows_overlap_as_asked_and_skip_gaps_and_standing():
    own = ankle(wave(1), wave(2), wave(3))
    assert [len(window_features([own], 1.024, overlap)[1].start_s) for overlap in (0, 0.5)] == [20, 39]
    own.acc_m_s2[1500], own.walking[-100:] = np.nan, False
    windows = window_features([own], 1.024, 0)[1]
    assert (windows.start_s / 1.024).round().tolist() == [0, *range(2, 19)]
    assert np.isfinite(windows.features).all()


def test_the_swing_features_of_a_ramp_and_a_wave():
    found = swing_features(
        ankle(TIME_S, np.cos(6 * np.pi * (TIME_S - 2.1)), TIME_S - 2.305, swings=(Swing(1, 2, 3),))
    )
    expected = {
        "mean_x": 2.5,
        "max_x": 3,
        "min_z": -0.305,
        "mean_first_25_x": 2.125,
        "mean_first_50_x": 2.25,
        "at_50_x": 2.5,
        "at_60_x": 2.6,
        "at_75_x": 2.75,
        "at_80_x": 2.8,
        "at_100_x": 3,
        "peaks_y": 3,
        "zero_crossings_z": 0.01,
    }
    assert {name: found[name][0] for name in expected} == pytest.approx(expected)


@cache
def worn(rate_hz=100.0):
    return virtual_ankles(prepare(walk(8.0, rate_hz=rate_hz))[0], np.random.default_rng(0))


def changed(change, recording=None):
    recording = recording or worn()
    return replace(
        recording, sensors=tuple(replace(s, acc_m_s2=change(s.acc_m_s2)) for s in recording.sensors)
    )


@pytest.mark.parametrize("rate_hz", [50.0, 128.0, 2000.0])
def test_the_simulated_walkers_swings_are_found_at_any_rate(rate_hz):
    for own in ankles_of(worn(rate_hz)):
        assert len(own.swings) >= 6
        for name, found in (
            ("foot_off", [s.off_s for s in own.swings]),
            ("foot_strike", [s.end_s for s in own.swings]),
        ):
            true = [
                event.time_s for event in Walker().events(8) if (event.name, event.side) == (name, own.side)
            ]
            assert np.abs(np.subtract.outer(found, true)).min(axis=1).max() < 0.1


@given(st.integers(0, 2**32 - 1))
@settings(max_examples=5)
def test_any_mounting_gives_the_same_features(seed):
    turn = Rotation.random(rng=seed).as_matrix()
    turned = ankles_of(changed(lambda own: replace(own, values=own.values @ turn)))
    for own, other in zip(ankles_of(worn()), turned, strict=True):
        assert np.allclose(stride_features(own), stride_features(other), rtol=1e-6, atol=1e-6, equal_nan=True)


def test_the_axes_are_forward_up_and_lateral():
    for own, sensor in zip(ankles_of(worn()), worn().sensors, strict=True):
        x, y, z = sensor.acc_m_s2.values.T
        true = [x if own.side == "left" else -x, z, y]
        assert all(np.corrcoef(a, b)[0, 1] > 0.5 for a, b in zip(own.acc_m_s2[::10].T, true, strict=True))


def test_standing_and_slow_sensors_are_refused():
    still = np.random.default_rng(0).normal((0, 0, 9.81), 0.15, (800, 3))
    for signal, cause in ((Signal(100, still), "no steps"), (Signal(10, still), "25 Hz or more")):
        with pytest.raises(DataError, match=cause):
            ankles_of(changed(lambda _, signal=signal: signal))


def test_real_swings_agree_with_the_markers_and_with_a_gyroscope():
    for found in (validation.against_markers("normsubjects-pig"), validation.against_gyroscopes()):
        assert found["found"] >= 0.9 * found["swings"]
        assert found["false"] <= 0.1 * found["swings"]
        assert np.median(np.abs(found["errors_s"]), axis=0).max() < 0.06


def test_a_score_does_not_favour_the_larger_group_and_its_interval_covers():
    assert person_score(np.full(9, 0.2), np.zeros(9), 0.2) == (0.5, None, None)
    rng, blocks = np.random.default_rng(0), np.arange(60) // 6
    intervals = [person_score(0.6 + rng.normal(0, 0.1, 10)[blocks], blocks, 0.5)[1:] for _ in range(400)]
    assert 0.92 < np.mean([low < 0.6 < high for low, high in intervals]) < 0.98
