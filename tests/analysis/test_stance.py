"""The one-leg stance. All stances here are simulated; the walking that it must refuse is real."""

import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from equipoise_analysis.errors import DataError
from equipoise_analysis.readers.recording import Recording, Sensor, Signal
from equipoise_analysis.simulation.stance import Lift, Rig, Stance, record_stance
from equipoise_analysis.stance.measures import visit_measures
from equipoise_analysis.stance.pipeline import analyse_stance
from equipoise_analysis.stance.settings import StanceEdits
from equipoise_analysis.trial import TrialFile, read_trial
from tests.support import reference
from tests.validation.stance import analysed, errors, true_peak

PLACES = ("lumbar", "left_shank", "right_shank")


def times(result):
    return {event.name: event.time_s for event in result.events}


def recording_of(columns, rate_hz=128, format="plain-imu"):
    def signal(name):
        return Signal(rate_hz, np.column_stack([columns[f"{name}_{axis}"] for axis in "xyz"]))

    return Recording(
        format, sensors=tuple(Sensor(p, p, signal(f"{p}_acc"), signal(f"{p}_gyr")) for p in PLACES)
    )


@given(st.integers(0, 999))
def test_leg_duration_and_peak_over_the_papers_range(seed):
    right_leg, duration_s, peak = errors(seed)
    assert right_leg
    assert abs(duration_s) <= 0.2
    assert abs(peak) <= 0.15


def test_the_instants_and_measures_of_an_ordinary_trial():
    lift = Lift("right", hold_s=21)
    result, simulated = analysed(Stance((lift,), standing_sway_m_s2=0.002))
    at, found = times(result), result.measures
    assert (result.side, result.warnings, found["stance_item_score"]) == ("right", (), 2)
    # A sin² pulse passes 5 % at 0.072 of its length, and a minimum-jerk speed 40 % at 0.197.
    known = {"onset": 3.2 + 0.072 * 0.9, "peak": 3.65, "lift": 4 + 0.197 * 0.8, "start": 4.8, "stop": 25.8}
    assert at == pytest.approx(known, abs=0.06)
    assert (found["time_to_peak_s"], found["peak_to_balance_s"]) == pytest.approx(
        (at["peak"] - at["onset"], at["start"] - at["peak"])
    )
    hold = simulated.trunk_m_s2[round(4.8 * 128) : round(25.8 * 128)]
    assert [found["ap_nrms_m_s3"], found["ml_nrms_m_s3"]] == pytest.approx(hold.std(axis=0) / 21, rel=0.06)


@pytest.mark.parametrize(
    ("format", "mounting"),
    [
        ("plain-imu", (0, 180, 0)),
        ("plain-imu", (180, 0, 25)),
        ("plain-imu", (0, 90, 0)),
        ("plain-imu", (0, 0, 90)),
        ("xsens", (0, 10, -80)),
        ("apdm", (0, 0, 100)),
        ("phone", (90, 90, 0)),
    ],
)
def test_mounting_changes_nothing(format, mounting):
    quiet = Rig(acc_noise_m_s2=0, gyr_noise_rad_s=0)
    upright, turned = (
        analyse_stance(recording_of(record_stance(Stance(), rig).columns, format=name)).measures
        for name, rig in (
            ("plain-imu", quiet),
            (format, replace(quiet, mountings=dict.fromkeys(PLACES, mounting))),
        )
    )
    assert turned == pytest.approx(upright, rel=0.03)


@pytest.mark.parametrize(
    ("lifts", "more", "duration_s", "flag"),
    [
        (
            [Lift(at_s=3, hold_s=0.1, shank_deg=7, rise_s=0.4, descent_s=0.4), Lift(at_s=8)],
            {},
            10,
            "false start",
        ),
        ([Lift(at_s=3, hold_s=0.3), Lift(at_s=9)], {}, 10, "false start"),
        ([Lift(hold_s=4), Lift(at_s=9.7, hold_s=12)], {}, 4, "touched down"),
        ([Lift(hold_s=12), Lift(at_s=19, hold_s=2)], {}, 12, "touched down"),
        ([Lift(rise_s=1.3, descent_s=0.22)], {}, 10, None),
        ([Lift(hold_s=20)], {"duration_s": 12}, 7.2, "when the recording ended"),
        ([Lift(hold_s=40)], {}, 30, "after 30 s"),
        ([Lift(hold_s=25)], {"sink_share": 0.6}, 25, None),
        (
            [Lift(), Lift("right", at_s=16, hold_s=0, shank_deg=45, rise_s=0.3, descent_s=0.3)],
            {},
            10,
            "right leg moved too",
        ),
        ([Lift(shank_deg=14)], {}, 10, "left the ground"),
        ([Lift(ml_peak_m_s2=0.12)], {"standing_sway_m_s2": 0.05}, 10, "swayed"),
        ([Lift(at_s=0.7)], {}, 10, "little quiet standing"),
    ],
)
def test_what_a_clinic_sees_has_a_defined_outcome(lifts, more, duration_s, flag):
    result, _ = analysed(Stance(tuple(lifts), **more))
    assert result.side == "left"
    assert result.measures["balance_duration_s"] == pytest.approx(duration_s, abs=0.2)
    assert list(times(result).values()) == sorted(times(result).values())
    assert flag in " ".join(result.warnings) if flag else not result.warnings, result.warnings


def test_the_peak_is_the_real_lifts_and_not_the_false_starts():
    real = Lift(at_s=9, ml_peak_m_s2=0.2)
    result, simulated = analysed(Stance((Lift(at_s=3, hold_s=0.2, ml_peak_m_s2=0.6), real)))
    assert result.measures["ml_peak_m_s2"] == pytest.approx(true_peak(simulated, real), rel=0.15)


def test_sway_trips_the_papers_onset_and_not_the_default():
    stance = Stance(standing_sway_m_s2=0.02)
    assert times(analysed(stance, onset_method="first")[0])["onset"] < 1
    assert times(analysed(stance)[0])["onset"] == pytest.approx(3.27, abs=0.2)


def test_a_person_who_cannot_lift():
    tried = analysed(Stance((Lift("right", hold_s=0, shank_deg=6, rise_s=0.5, descent_s=0.5),)))[0]
    still = analysed(Stance(()))[0]
    for result in (tried, still):
        assert [
            result.measures[key] for key in ("balance_duration_s", "stance_item_score", "ml_nrms_m_s3")
        ] == [0, 0, None]
        assert result.warnings
    assert (tried.side, tried.measures["ml_peak_m_s2"]) == ("right", pytest.approx(0.3, rel=0.15))
    assert (still.side, still.events, still.measures["ml_peak_m_s2"]) == ("", (), None)


def test_plain_lobes_with_no_kinematics_behind_them():
    """Half-sines of unequal area, on a shank whose accelerometer never turns."""
    time_s = np.arange(1600) / 100
    columns = {
        f"{p}_{kind}_{axis}": 0 * time_s + 9.81 * (kind + axis == "accz")
        for p in PLACES
        for kind in ("acc", "gyr")
        for axis in "xyz"
    }
    for name, from_s, lasting_s, size in (
        ("lumbar_acc_y", 2.3, 0.8, 0.4),
        ("right_shank_gyr_y", 3, 0.6, -1.5),
        ("right_shank_gyr_y", 11.6, 0.4, 6),
    ):
        columns[name] = columns[name] + size * np.sin(np.pi * np.clip((time_s - from_s) / lasting_s, 0, 1))
    result = analyse_stance(recording_of(columns, 100))
    assert (result.side, result.measures["balance_duration_s"]) == ("right", pytest.approx(8, abs=0.15))
    assert result.measures["ml_peak_m_s2"] == pytest.approx(0.4, rel=0.03)


def test_measures_follow_moved_instants():
    plain = analysed(Stance())[0]
    moved = analysed(Stance(), edits=StanceEdits("", {"peak": 3.5, "stop": 9.0}))[0]
    assert moved.measures["balance_duration_s"] == pytest.approx(9 - times(plain)["start"])
    assert moved.measures["ml_peak_m_s2"] == pytest.approx(0.3 * np.sin(np.pi / 3) ** 2, abs=0.03)
    assert [event.name for event in moved.events if event.source == "manual"] == ["peak", "stop"]
    early = analysed(Stance(), edits=StanceEdits("", {"stop": 1.0}))[0]
    assert (max(times(early).values()), early.measures["balance_duration_s"]) == (1, 0)
    by_hand = analysed(Stance(()), edits=StanceEdits("left", {"lift": 3, "start": 3.5, "stop": 6}))[0]
    assert (by_hand.side, by_hand.measures["balance_duration_s"]) == ("left", 2.5)


@pytest.mark.parametrize(
    "edits",
    [
        [],
        {"side": "up"},
        {"instants": {"jump": 1}},
        {"instants": {"stop": 1, "start": 2}},
        {"instants": {"stop": "1"}},
        {"instants": {"stop": 99}},
        {"instants": ["stop"]},
    ],
)
def test_wrong_edits_are_refused(edits):
    with pytest.raises(DataError):
        StanceEdits.parse(edits, 20)


def test_sensors_that_cannot_serve_are_named():
    whole = recording_of(record_stance(Stance()).columns)
    lumbar, left, right = whole.sensors
    for sensors, cause in (
        ((left, right), "none at lumbar"),
        ((lumbar, left, replace(right, gyr_rad_s=None)), "gyroscope"),
        ((replace(lumbar, has_gravity=False), left, right), "gravity"),
        ((replace(lumbar, acc_m_s2=Signal(128, lumbar.acc_m_s2.values[:100])), left, right), "less than"),
    ):
        with pytest.raises(DataError, match=cause):
            analyse_stance(replace(whole, sensors=sensors))


@pytest.mark.parametrize("placed", [True, False])
def test_real_walking_is_refused(placed):
    archive = zipfile.ZipFile(reference.path("data/imu/movingreality-stroke.zip"))
    rows = [line.split(",") for line in archive.read("trials.csv").decode().split()[1:]]
    for person in {row[1] for row in rows}:
        files = [
            TrialFile(name, archive.read(name), place * placed)
            for name, who, _, _, place in rows
            if who == person
        ]
        with pytest.raises(DataError, match="not a one-leg stance"):
            analyse_stance(read_trial(files).recording)


def test_a_visit_keeps_each_legs_best_trial():
    def trial(side, duration_s, peak=0.3):
        return side, {"balance_duration_s": duration_s, "ml_peak_m_s2": peak}

    trials = [trial("left", 30, 0.2), trial("left", 30, 0.4), trial("right", 9, 0.5), trial("right", 12, 0.1)]
    found = visit_measures(trials)
    assert [found[f"ml_peak_m_s2{side}"] for side in ("_left", "_right", "", "_least_affected")] == [
        0.4,
        0.1,
        0.1,
        0.4,
    ]
    assert visit_measures(trials, "left")["balance_duration_s"] == 30
    unable = visit_measures([trial("left", 8), ("", {"balance_duration_s": 0})])
    assert (
        unable["balance_duration_s"],
        unable["balance_duration_s_least_affected"],
        "ml_peak_m_s2" in unable,
    ) == (0, 8, False)
    assert "balance_duration_s" not in visit_measures([trial("left", 8)], "right")
