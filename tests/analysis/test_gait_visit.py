"""Obstacles, EMG, strength, the visual task and components of toe height, on simulated data."""

import numpy as np
import pytest

from equipoise_analysis.errors import DataError
from equipoise_analysis.gait.visit import Entries, visit_measures
from equipoise_analysis.readers.recording import EmgChannel, Signal
from equipoise_analysis.simulation.capture import Lab
from equipoise_analysis.simulation.cohort import PATTERNS, draw_person
from equipoise_analysis.simulation.obstacles import record_obstacles
from equipoise_analysis.simulation.walker import Walker
from equipoise_analysis.statistics.waveforms import principal_components
from tests.support.known_gait import analyse
from tests.support.recordings import walk, without

OUTCOMES = ["clear", "trip", "step_on", "clear", "step_on", "trip", "trip", "clear"]


@pytest.mark.parametrize("group", PATTERNS)
def test_each_obstacle_outcome_is_classed_for_either_foot(group):
    walker = draw_person(group, np.random.default_rng(3)).walker
    result = analyse(record_obstacles(walker, OUTCOMES, Lab(noise_m=0.001)))
    assert [(c.side, c.outcome) for c in result.crossings] == list(
        zip(["left", "right"] * 4, OUTCOMES, strict=True)
    )
    shares = [
        result.measures[f"obstacle_{key}"]
        for key in ("trip_pct", "step_on_pct", "contact_pct", "multiple_contacts")
    ]
    assert shares == [37.5, 25, 62.5, 1]


def test_the_distance_to_the_obstacle_and_a_single_contact():
    markers = record_obstacles(Walker(), ["clear", "trip", "clear"], Lab())
    result = analyse(markers)
    measures, ahead = result.measures, dict(zip(markers.names, markers.positions_m[..., 0].T, strict=True))
    known = [
        np.interp(c.time_s, markers.time_s, ahead["OBS1"] - ahead[f"{c.side[0].upper()}TOE"])
        for c in result.crossings
    ]
    assert measures["obstacle_distance_m"] == pytest.approx(np.mean(known), abs=0.003)
    assert measures["obstacle_multiple_contacts"] == 0
    assert "obstacle_crossings" not in analyse(without(markers, "OBS1", "OBS2", "OBS3", "OBS4")).measures


def burst(name, amplitude_v):
    """A 100 Hz wave on an offset. `amplitude_v` gives its size at each instant."""
    time_s = np.arange(5000) / 1000
    return EmgChannel(name, Signal(1000, (0.3 + amplitude_v(time_s) * np.sin(200 * np.pi * time_s))[:, None]))


def test_emg_is_the_peak_in_swing_against_the_strongest_contraction():
    def active(time_s):
        phase = time_s / 1.08 % 1
        return np.select(
            [(phase > 0.2) & (phase < 0.4), (phase > 0.7) & (phase < 0.9)], [0.9e-3, 0.5e-3], 1e-5
        )

    channels = [burst("L Tibialis Anterior", active), burst("R Gastrocnemius", active)]
    contractions = [[burst("LTA", lambda _, v=volts: v)] for volts in (1e-3, 2e-3)]
    result = analyse(walk(5.0), emg=channels, contractions=contractions)
    assert result.measures["tibialis_anterior_swing_peak_pct_left"] == pytest.approx(25, abs=0.2)
    assert result.measures["gastrocnemius_swing_peak_pct_right"] is None
    assert "no maximal contraction of the right gastrocnemius" in result.warnings[0]


def test_typed_results():
    entries = Entries.parse(
        {
            "strength_n": {"knee_extension_left": 280},
            "obstacles": {"trip": 1, "step_on": 2, "clear": 7},
            "visual": {
                "standing": {"times_s": [1, 2, 3, 2], "correct": 4},
                "walking": {"times_s": [1.5, 6, 1.5], "correct": 2},
            },
        }
    )
    found = visit_measures(
        entries, 70, [{"outcome": "trip", "toe_distance_m": d} for d in (0.2, 0.4)], [0.8, 1.0]
    )
    assert found == pytest.approx(
        {
            "knee_extension_n_kg_left": 4,
            "treadmill_speed_m_s": 0.9,
            "obstacle_trip_pct": 10,
            "obstacle_step_on_pct": 20,
            "obstacle_contact_pct": 30,
            "obstacle_crossings": 10,
            "obstacle_multiple_contacts": 1,
            "obstacle_distance_m": 0.3,
            "obstacle_distance_sd_m": 0.02**0.5,
            "visual_walking_responses_pct": 75,
            "visual_walking_mean_time_pct": 150,
            "visual_walking_longest_time_pct": 200,
            "visual_walking_shortest_time_pct": 150,
            "visual_walking_correct_pct": 200 / 3,
        }
    )
    assert "knee_extension_n_kg_left" not in visit_measures(entries, None, [], [])


@pytest.mark.parametrize(
    "entries",
    [
        None,
        {"grip": 1},
        {"strength_n": {"knee_extension_left": -1}},
        {"strength_n": {"knee_extension_left": "9"}},
        {"obstacles": {"trip": 1.5}},
        {"visual": {"walking": {"times_s": [1], "correct": 2}}},
        {"visual": {"walking": []}},
    ],
)
def test_wrong_entries_are_refused(entries):
    with pytest.raises(DataError):
        Entries.parse(entries)


def test_parallel_analysis_keeps_the_planted_components():
    rng, place = np.random.default_rng(0), np.linspace(0, np.pi, 101)
    shapes = np.array([np.sin(place), np.sin(2 * place)]) / np.sqrt(50)
    scores = rng.normal(size=(400, 2)) * (3, 1)
    waveforms = 5 + scores @ shapes + rng.normal(0, 0.01, (400, 101))
    found = principal_components(waveforms)
    assert found.explained_pct == pytest.approx([90, 10], abs=2)
    assert found.scores(waveforms)[:, 0] == pytest.approx(scores[:, 0] - scores[:, 0].mean(), abs=0.1)
