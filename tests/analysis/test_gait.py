"""The gait analysis on the simulated walker, whose every value is known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from equipoise_analysis.body.geometry import to_lab
from equipoise_analysis.body.preparation import prepare
from equipoise_analysis.errors import DataError, MissingMarkersError
from equipoise_analysis.gait.angles import joint_angles
from equipoise_analysis.gait.coordination import circular_mean_and_sd, coupling_angles
from equipoise_analysis.gait.measures import MEASURES, gait_measures
from equipoise_analysis.gait.names import ANGLES
from equipoise_analysis.gait.settings import Correction, Edits, Exclusion, Phase
from equipoise_analysis.gait.strides import pool
from equipoise_analysis.movement import Settings, analyse_movement
from equipoise_analysis.readers.recording import Recording
from equipoise_analysis.simulation.body import Physique, standing
from equipoise_analysis.simulation.capture import Lab, record, record_static, record_walk
from equipoise_analysis.simulation.cohort import PATTERNS, draw_person
from equipoise_analysis.simulation.walker import Gait, Walker
from tests.support.known_gait import LAB, LIMPING, analyse, analysed_walk, true_angles, true_measures
from tests.support.recordings import hidden, walk, without

SIDES = ("left", "right")
TOLERANCES = {"deg": 0.3, "pct": 0.3, "m": 0.001, "shortening": 0.001, "s": 1e-4, "min": 1e-6, "count": 0}


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize(
    "lab", [LAB, Lab("OpenSim", 200, clusters=True, y_up=True)], ids=["anatomical", "clusters"]
)
def test_each_measure_equals_its_known_value(side, lab):
    """With the filter opened, so that the formulas alone are tested."""
    found, known = analysed_walk(lab=lab, cutoff_hz=40).measures, true_measures(LIMPING, side)
    assert known.keys() == {
        m.key for m in MEASURES if m.source == "strides" and m.construct != "Neuromuscular function"
    }
    for key, value in known.items():
        assert found[f"{key}_{side}"] == pytest.approx(value, abs=TOLERANCES[key.split("_")[-1]]), key


@pytest.mark.parametrize("side", SIDES)
def test_angles_follow_the_segments_through_the_usual_filter(side):
    known = true_angles(Walker(gait=LIMPING), np.arange(1000) / 200, side).reshape(-1, 9)
    assert np.abs(analysed_walk().angles_deg[side] - known)[20:-20].max() < 1


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("name", ANGLES)
def test_each_angle_has_its_anatomical_sign(side, name):
    """A standing body with one joint turned by 12°: forward (the knee: back), or toward the other leg."""
    joint, motion = name.split("_")
    inward = -1 if side == "left" else 1
    axis = {"flexion": (0, -1, 0), "dorsiflexion": (0, -1, 0), "rotation": (0, 0, inward)}.get(
        motion, (inward, 0, 0)
    )
    turn = Rotation.from_rotvec(
        np.multiply(axis, -12 if name == "knee_flexion" else 12), degrees=True
    ).as_matrix()
    pose, below = standing(Physique(), 60), ("hip", "knee", "ankle").index(joint)
    centre, joints, axes = pose.joints[f"{side}_{joint}"], dict(pose.joints), dict(pose.axes)
    for point in ("knee", "ankle", "heel", "ball")[below:]:
        joints[f"{side}_{point}"] = centre + to_lab(turn, joints[f"{side}_{point}"] - centre)
    for segment in ("thigh", "shank", "foot")[below:]:
        axes[f"{side}_{segment}"] = turn @ axes[f"{side}_{segment}"]
    before, after = (
        joint_angles(prepare(record(p, LAB))[0], side)[30]
        for p in (pose, replace(pose, joints=joints, axes=axes))
    )
    assert (after - before)[ANGLES.index(name)] == pytest.approx(12, abs=0.4)


def test_angles_that_the_markers_cannot_show_are_left_empty():
    markers = walk()
    kept = [name for name in markers.names if name[1:] in ("ASI", "PSI", "KNE", "ANK", "HEE", "TOE")]
    empty = np.isnan(analyse(without(markers, *set(markers.names) - set(kept))).angles_deg["left"]).all(
        axis=0
    )
    assert [name for name, gone in zip(ANGLES, empty, strict=True) if not gone] == [
        "hip_flexion",
        "hip_adduction",
        "knee_flexion",
        "ankle_dorsiflexion",
    ]


@pytest.mark.parametrize("direction", [30, 150, 210, 330, 0, 90, 180, 270])
def test_coupling_angles_fold_all_four_quadrants(direction):
    steps = np.arange(101.0)
    found = coupling_angles(steps * np.cos(np.radians(direction)), steps * np.sin(np.radians(direction)))
    assert found == pytest.approx({0: 0, 90: 90}.get(direction % 180, 30), abs=1e-9)


def test_the_walker_passes_through_all_four_quadrants():
    hip, knee = (
        np.diff(analysed_walk().strides.curves_of(f"{joint}_flexion")) > 0 for joint in ("hip", "knee")
    )
    assert len(set(zip(hip.flat, knee.flat, strict=True))) == 4


def test_circular_statistics():
    assert circular_mean_and_sd(np.array([10.0, 70.0])) == pytest.approx(
        (40, np.degrees(np.sqrt(2 - np.sqrt(3))))
    )


@pytest.mark.parametrize(
    "change", [{}, {"treadmill": True}, {"turn_radius_m": 2.0}, {"turn_radius_m": -2.0}], ids=str
)
@pytest.mark.parametrize("method", ["foot-speed", "zeni-velocity", "zeni-coordinate"])
def test_every_contact_is_found_once(change, method):
    gait = Gait(**change)
    result = analysed_walk(gait, method=method)
    planned, found = (
        [e for e in events if 0.2 < e.time_s < 4.7]
        for events in (Walker(gait=gait).events(5), result.used_events)
    )
    assert [(e.name, e.side) for e in found] == [(e.name, e.side) for e in planned]
    assert [e.time_s for e in found] == pytest.approx(
        [e.time_s for e in planned], abs=0.03 if method == "foot-speed" else 0.08
    )
    speeds = [result.measures[f"speed_m_s_{side}"] for side in SIDES]
    assert np.mean(speeds) == pytest.approx(gait.speed_m_s, rel=0.025)


@given(st.sampled_from(list(PATTERNS)), st.integers(0, 10**6), st.floats(0, 360))
def test_anyone_in_any_direction_has_their_speed_and_stride_time(group, seed, heading_deg):
    walker = draw_person(group, np.random.default_rng(seed)).walker
    markers = record_walk(walker, 4.5, Lab(rate_hz=60, noise_m=0.0005), seed)
    turned = markers.positions_m @ Rotation.from_euler("z", heading_deg, degrees=True).as_matrix()
    measures = analyse(replace(markers, positions_m=turned)).measures
    for side in SIDES:
        assert measures[f"speed_m_s_{side}"] == pytest.approx(walker.gait.speed_m_s, rel=0.02)
        assert measures[f"stride_time_s_{side}"] == pytest.approx(walker.gait.stride_time_s, rel=0.02)


def test_the_hip_may_lie_between_the_trochanters():
    lab, walker = Lab("ISB names"), Walker()
    skeleton = prepare(record_walk(walker, 2, lab), record_static(walker, lab), hip_centre="trochanter")[0]
    assert skeleton.joint_sources["left_hip"] == "trochanters"
    apart_m = np.linalg.norm(skeleton.points["left_hip"] - skeleton.points["right_hip"], axis=1)
    assert apart_m == pytest.approx(0.1007 * 1.75, abs=1e-6)


def test_a_trial_with_no_whole_stride_says_so_and_measures_its_swing():
    result = analyse(walk(1.3))
    assert "no whole stride" in result.warnings[0]
    assert (result.measures["stride_count_left"], result.measures["speed_m_s_left"]) == (0, None)
    assert result.measures["knee_swing_peak_deg_left"] == pytest.approx(
        true_measures(Gait(), "left")["knee_swing_peak_deg"], abs=2
    )


def test_a_person_who_stands_has_angles_and_no_steps():
    result = analyse(record(standing(Physique(), 300), Lab(noise_m=0.001)))
    assert (result.events, result.strides.strides) == ((), ())
    assert "No step was found" in result.warnings[0]
    assert np.isfinite(result.angles_deg["left"][:, 3]).all()


def test_no_stride_spans_a_gap():
    result = analyse(hidden(walk(7.0), slice(300, 345)))
    assert not any(stride.start_s < 3.2 < stride.end_s for stride in result.strides.strides)
    assert result.measures["stride_time_s_left"] == pytest.approx(1.08, abs=0.005)


def test_the_lower_body_is_enough_and_the_feet_are_needed():
    markers = walk()
    legs = [name for name in markers.names if name[1:] in ("ASI", "PSI", "KNE", "ANK", "HEE", "TOE")]
    result = analyse_movement(Recording("simulated", without(markers, *set(markers.names) - set(legs))))
    assert result.gait.measures == pytest.approx(analyse(markers).measures)
    assert isinstance(result.momentum, MissingMarkersError)
    with pytest.raises(MissingMarkersError, match="gait analysis"):
        analyse(without(markers, "LKNE"))


def test_edits_move_add_and_remove_events_and_exclude_strides():
    markers = walk(5.0)
    plain = analyse(markers)
    first, second, third = (s for s in plain.strides.strides if s.side == "left" and s.is_whole)

    def edited(*events, **more):
        return analyse(markers, edits=Edits(events, **more))

    moved = edited(Correction("foot_off", "left", first.off_s, first.off_s + 0.06))
    assert moved.measures["stance_time_s_left"] - plain.measures["stance_time_s_left"] == pytest.approx(0.02)
    removed = Correction("foot_strike", "left", second.end_s, None)
    assert edited(removed).measures["stride_count_left"] == 1
    assert edited(removed, Correction("foot_strike", "left", None, second.end_s)).measures == plain.measures
    assert "no longer detected" in edited(Correction("foot_off", "left", first.off_s + 0.3, None)).warnings[0]
    fewer = edited(excluded=(Exclusion("left", third.off_s),)).measures
    assert (fewer["stride_count_left"], fewer["stride_count_right"]) == (
        2,
        plain.measures["stride_count_right"],
    )


@pytest.mark.parametrize(
    "edits",
    [
        [],
        {"other": []},
        {"events": [{"name": "jump", "side": "left", "to_s": 1}]},
        {"excluded": [{"side": "up", "time_s": 1}]},
        {"excluded": [{"side": "left", "time_s": 9}]},
        {"excluded": [{"side": "left", "time_s": "1"}]},
        {"excluded": [{"side": "left", "time_s": float("nan")}]},
        {"phases": [{"label": "turn", "start_s": 2, "end_s": 1}]},
    ],
)
def test_wrong_edits_are_refused(edits):
    with pytest.raises(DataError):
        Edits.parse(edits, 5)


def test_pooling_weighs_strides_and_not_trials():
    slow, fast = analysed_walk(Gait(speed_m_s=1.0), 7.0), analysed_walk(Gait(speed_m_s=1.3), 2.5)
    assert gait_measures(pool([slow.strides, fast.strides]))["speed_m_s_left"] == pytest.approx(
        (6 * 1.0 + 2 * 1.3) / 8, abs=1e-3
    )


def test_momentum_by_stride_and_by_phase_match_the_series():
    edits = Edits(phases=(Phase("stair_ascent", 1.0, 1.3),))
    momentum = analyse_movement(Recording("simulated", walk(5.0)), settings=Settings(edits=edits)).momentum
    series = momentum.series.momentum("total", "mass_height")
    for at, plane in enumerate(("frontal", "sagittal", "transverse")):
        stride = series[108:216, at]
        assert momentum.measures[f"momentum_stride_range_{plane}"] == pytest.approx(np.ptp(stride), rel=0.02)
        assert momentum.measures[f"momentum_stride_rms_{plane}"] == pytest.approx(
            np.sqrt(np.mean(stride**2)), rel=0.02
        )
        assert momentum.measures[f"momentum_range_{plane}_stair_ascent"] == pytest.approx(
            np.ptp(series[100:131, at])
        )


@pytest.mark.parametrize("computed", [("LTIP",), ("LTIO", "LTIA", "LTIL", "LTIP")])
def test_vicons_top_of_the_tibia_is_not_taken_for_a_toe_tip(computed):
    markers = walk()
    knee = markers.positions_m[:, [markers.names.index("LKNE")] * len(computed)]
    saved = replace(
        markers, names=markers.names + computed, positions_m=np.hstack([markers.positions_m, knee])
    )
    assert analyse(saved).measures == pytest.approx(analyse(markers).measures)
