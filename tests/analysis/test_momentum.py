from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from equipoise_analysis.body.person import Person
from equipoise_analysis.body.segments import rigid_segment
from equipoise_analysis.errors import DataError
from equipoise_analysis.momentum.measures import MEASURES, momentum_measures
from equipoise_analysis.momentum.mechanics import centre_of_mass, segment_momentum
from equipoise_analysis.momentum.parts import PARTS, BodyScale
from equipoise_analysis.momentum.pipeline import analyse_momentum
from equipoise_analysis.simulation.body import Physique, Pose, standing
from equipoise_analysis.simulation.capture import Lab, record, record_static, record_walk
from equipoise_analysis.simulation.cohort import draw_person
from equipoise_analysis.simulation.walker import Gait, Walker
from tests.support.point_masses import true_momentum
from tests.support.recordings import CLUSTERS, hidden, renamed, walk, without

PERSON = Person(1.75, 72, "M")
STROKE = replace(draw_person("stroke", np.random.default_rng(3)).walker, physique=Physique())
INNER = slice(15, -15)


def total(recording, **options):
    return analyse_momentum(recording, PERSON, **options).series.momentum()


def error(ours, truth):
    """The RMS difference in the worst plane, as a share of that plane's range."""
    return (np.sqrt(np.mean((ours - truth)[INNER] ** 2, axis=0)) / np.ptp(truth, axis=0)).max()


def test_a_dumbbell_tumbling_in_flight_has_the_textbook_momentum():
    time_s, spin = np.arange(200) / 200, np.array([1.0, -2.0, 0.5])
    axes = Rotation.from_rotvec(np.outer(time_s, spin)).as_matrix()
    path = np.outer(time_s, [2, 1, 5]) - np.outer(time_s**2, [0, 0, 4.905])
    radii = np.array([0.1, 0.2, 0.25])
    ends = [rigid_segment(3.0, radii, path + sign * 0.4 * axes[..., 2], axes, 200) for sign in (1, -1)]
    inertia = axes @ np.diag(6.0 * (radii**2 + [0.16, 0.16, 0])) @ axes.transpose(0, 2, 1)
    momentum = sum(segment_momentum(end, centre_of_mass(ends)) for end in ends)
    np.testing.assert_allclose(momentum[2:-2], (inertia @ spin)[2:-2], atol=1e-7)


def test_a_rigid_body_on_a_turntable_has_inertia_times_spin():
    def pose_at(time_s):
        still = standing(Physique(), len(time_s))
        turn = Rotation.from_rotvec(np.outer(time_s, [0, 0, 2.0])).as_matrix()
        joints = {
            name: np.einsum("fij,fj->fi", turn, place + np.array([0.5, 0, 0]))
            for name, place in still.joints.items()
        }
        return Pose(still.physique, joints, {name: turn @ axes for name, axes in still.axes.items()})

    time_s = np.arange(300) / 100
    ours = total(record(pose_at(time_s), Lab("OpenSim", medial_markers=True)))
    np.testing.assert_allclose(ours[60:-60], true_momentum(pose_at, time_s)[0]["total"][60:-60], atol=2e-4)
    assert 2.0 < ours[150, 2] < 3.0  # An upright adult has about 1.2 kg·m² about the long axis.


@pytest.mark.parametrize(
    "walker", [Walker(), STROKE, Walker(gait=Gait(turn_radius_m=2))], ids=["usual", "stroke", "turn"]
)
@pytest.mark.parametrize(("cutoff_hz", "tolerance"), [(30, 0.01), (6, 0.05)])
def test_the_walkers_momentum_is_that_of_its_point_masses(walker, cutoff_hz, tolerance):
    recording = record_walk(walker, 3, Lab("OpenSim", medial_markers=True))
    series = analyse_momentum(recording, PERSON, cutoff_hz=cutoff_hz).series
    truth, centre = true_momentum(walker.pose, recording.time_s)
    assert error(series.momentum(), truth["total"]) < tolerance
    for part in PARTS[1:]:
        assert np.abs(series.momentum(part) - truth[part])[INNER].mean() < tolerance * np.ptp(truth[part])
    np.testing.assert_allclose(series.centre_of_mass_m[INNER], centre[INNER], atol=0.001)


@pytest.mark.parametrize(
    "name",
    [
        "Plug-in Gait",
        "CGM2",
        "ISB names",
        "Helen Hayes",
        "IOR",
        "OpenSim",
        "OpenCap",
        "Motek HBM",
        "Visual3D",
    ],
)
def test_every_marker_set_gives_the_same_walk(name):
    result = analyse_momentum(walk(marker_set=name, noise_m=0.0005), PERSON)
    assert result.warnings == ()
    assert error(result.series.momentum(), true_momentum(Walker().pose, walk().time_s)[0]["total"]) < 0.05


@given(st.floats(0, 360), st.sampled_from(range(24)), st.tuples(*[st.floats(-50, 50)] * 3))
def test_rotating_and_shifting_the_lab_changes_nothing(heading, axes, shift):
    turn = Rotation.create_group("O")[axes] * Rotation.from_euler("z", heading, degrees=True)
    moved = replace(walk(), positions_m=walk().positions_m @ turn.as_matrix().T + shift)
    np.testing.assert_allclose(total(moved), total(walk()), atol=1e-7)


def test_a_lab_with_no_upright_axis_takes_the_vertical_from_the_body():
    tilted = replace(
        walk(), positions_m=walk().positions_m @ Rotation.from_euler("x", 45, degrees=True).as_matrix()
    )
    result = analyse_momentum(tilted, PERSON)
    assert "No axis" in result.warnings[0]
    assert error(result.series.momentum(), total(walk())) < 0.05


@pytest.mark.parametrize("factor", [0.001, 0.1, 10, 1000])
def test_a_wrongly_stated_unit_is_corrected_and_reported(factor):
    result = analyse_momentum(replace(walk(), positions_m=walk().positions_m * factor), PERSON)
    np.testing.assert_allclose(result.series.momentum(), total(walk()), atol=1e-8)
    assert "multiplied by" in result.warnings[0]


@pytest.mark.parametrize("rate_hz", [50, 60, 120, 250, 1000])
def test_the_sampling_rate_hardly_matters(rate_hz):
    resampled = CubicSpline(walk(rate_hz=rate_hz).time_s, total(walk(rate_hz=rate_hz)))(walk().time_s)
    assert error(resampled, total(walk())) < 0.005


def test_a_mirrored_walker_has_mirrored_momentum():
    recording = record_walk(STROKE, 3)
    swapped = renamed(recording, lambda name: {"L": "R", "R": "L"}.get(name[0], name[0]) + name[1:])
    ours = analyse_momentum(recording, PERSON).series
    mirrored = analyse_momentum(
        replace(swapped, positions_m=recording.positions_m * (1, -1, 1)), PERSON
    ).series
    for part, twin in (
        ("total", "total"),
        ("trunk", "trunk"),
        ("left_leg", "right_leg"),
        ("right_arm", "left_arm"),
    ):
        np.testing.assert_allclose(mirrored.momentum(twin), ours.momentum(part) * (-1, 1, -1), atol=1e-9)


def test_a_treadmill_gives_the_same_momentum_and_speed_without_being_told():
    result = analyse_momentum(record_walk(Walker(gait=Gait(treadmill=True)), 2.5), PERSON)
    np.testing.assert_allclose(result.series.momentum(), total(walk()), atol=1e-8)
    assert result.measures["travel_speed_m_s"] == pytest.approx(1.25, abs=0.02)


def test_normalised_values_need_no_mass_and_a_height_is_estimated():
    known, unknown = analyse_momentum(walk(), PERSON), analyse_momentum(walk(), Person(sex="M"))
    assert unknown.measures == pytest.approx(known.measures, rel=0.005)
    assert np.isnan(unknown.series.momentum()).all()
    assert [warning[:9] for warning in unknown.warnings] == ["No height", "No mass w"]


def test_normalisations_divide_as_they_say():
    series = analyse_momentum(walk(), PERSON).series
    for name, divisor in {
        "mass_height": 1,
        "mass_height_speed": 1.25,
        "mass_height_gravity": (9.81 * 1.75) ** 0.5,
    }.items():
        np.testing.assert_allclose(
            series.momentum("trunk", name) * 72 * 1.75 * divisor, series.momentum("trunk"), rtol=0.005
        )


def test_measures_of_known_waves():
    wave = np.sin(np.linspace(0, 4 * np.pi, 400, endpoint=False))[:, None] * np.ones(3)
    segments = {
        "left_leg": 3 * wave,
        "right_leg": -wave,
        "left_arm": 0 * wave,
        "right_arm": 0 * wave,
        "trunk": 0 * wave,
    }
    measures = momentum_measures({"total": 2 * wave, **segments}, segments, BodyScale(2.0, None, 0.0))
    assert list(measures) == [measure.key for measure in MEASURES]
    assert measures["momentum_range_frontal"] == pytest.approx(2)
    assert measures["momentum_rms_left_leg_sagittal"] == pytest.approx(1.5 / 2**0.5)
    assert measures["momentum_cancellation_transverse"] == pytest.approx(50)
    assert measures["momentum_asymmetry_leg_frontal"] == pytest.approx(100)
    assert measures["momentum_asymmetry_arm_frontal"] is measures["momentum_range_frontal_by_speed"] is None


def test_a_short_gap_is_filled():
    assert error(total(hidden(walk(), slice(100, 108), "LKNE", "RWRA")), total(walk())) < 0.015


def test_a_long_gap_splits_the_trial_and_is_reported():
    result = analyse_momentum(hidden(walk(), slice(100, 150), "LKNE"), PERSON)
    assert np.flatnonzero(np.isnan(result.series.momentum()[:, 0])).tolist() == list(range(100, 150))
    assert result.measures["momentum_coverage_pct"] == 80
    assert "left knee (LKNE) 20%" in result.warnings[0]
    np.testing.assert_allclose(result.series.momentum()[170:], total(walk())[170:], atol=0.05)


@pytest.mark.parametrize("names", [["LPSI"], ["LFHD"], ["LFHD", "RFHD", "LBHD", "RBHD"], ["RWRA"]])
def test_a_long_gap_in_a_spare_marker_causes_no_gap_and_no_jump(names):
    assert np.abs(total(hidden(walk(), slice(100, 180), *names)) - total(walk())).max() < 0.1


def test_clusters_need_their_static_trial():
    recording = record_walk(Walker(), 2.5, CLUSTERS)
    with pytest.raises(DataError, match=r"static trial.*left knee \(looked for LKNE"):
        total(recording)
    expected = total(walk(marker_set="OpenSim", medial_markers=True))
    np.testing.assert_allclose(
        total(recording, static=record_static(Walker(), CLUSTERS)), expected, atol=0.02
    )


def test_another_persons_static_trial_is_doubted():
    static = record_static(Walker(Physique(height_m=1.4)))
    assert "same person" in analyse_momentum(walk(), PERSON, static=static).warnings[0]


def test_a_missing_marker_is_named_with_what_was_found():
    recording = renamed(walk(), lambda name: {"LWRA": "LW1", "LWRB": "LW2", "LWRI": "LW3"}.get(name, name))
    with pytest.raises(DataError, match=r"left wrist \(looked for LWRA.*match nothing: LW1, LW2"):
        total(recording)


def test_head_and_heel_markers_may_be_missing():
    assert error(total(without(walk(), "LFHD", "RFHD", "LBHD", "RBHD", "LHEE", "RHEE")), total(walk())) < 0.03


def test_swapped_labels_and_a_wrong_height_are_pointed_out():
    swapped = renamed(walk(), lambda name: {"LKNE": "RKNE", "RKNE": "LKNE"}.get(name, name))
    warnings = " ".join(analyse_momentum(swapped, Person(1.2, 72)).warnings)
    assert "left knee (LKNE) lies to the right" in warnings
    assert "does not fit the markers" in warnings


@pytest.mark.parametrize(
    ("recording", "message"),
    [
        (walk(0.2), "lasts 0.20 s"),
        (hidden(walk(), slice(20, None), "RANK"), r"gaps.*right ankle \(RANK\) 92%"),
        (hidden(walk(), slice(None)), "None of the file's markers"),
        (replace(walk(), positions_m=np.ones_like(walk().positions_m)), "fits no person"),
    ],
)
def test_unusable_recordings_are_refused_with_the_cause(recording, message):
    with pytest.raises(DataError, match=message):
        total(recording)


@given(st.integers(0, 2**32))
def test_any_spoiling_of_markers_gives_a_result_or_a_clear_error(seed):
    rng, positions = np.random.default_rng(seed), walk().positions_m.copy()
    for _ in range(6):
        a, b = rng.integers(positions.shape[1], size=2)
        frames = slice(*sorted(rng.integers(-100, 350, size=2).clip(0, 250)))
        positions[frames, a] = np.nan if rng.random() < 0.6 else positions[frames, b]
    try:
        assert analyse_momentum(replace(walk(), positions_m=positions)).measures["momentum_range_frontal"] > 0
    except DataError as refusal:
        assert str(refusal).endswith(".")  # noqa: PT017
