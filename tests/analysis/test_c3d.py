import ezc3d
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from equipoise_analysis.errors import DataError
from equipoise_analysis.readers import read_file, read_markers
from tests.support import reference
from tests.support.c3d_files import c3d_file

POSITIONS = np.random.default_rng(0).uniform(1, 2000, (40, 3, 3))
NAMES = ["A", "B", "C"]


@pytest.mark.parametrize(
    "name",
    [
        "btk_Gait.c3d", "c3dorg_sub_labels.c3d", "cmu_02_05.c3d", "ezc3d_BTS.c3d", "ezc3d_FP_Type1.c3d",
        "ezc3d_Optotrak.c3d", "ezc3d_Qualisys.c3d", "ktk_walkingOptiTrack.c3d", "c3dorg_sample02/DEC_INT.C3D",
    ],
)  # fmt: skip
def test_real_files_give_the_values_that_ezc3d_reads(name):
    ours, theirs = read_file(reference.sample(name)), ezc3d.c3d(str(reference.sample(name)))
    point = theirs["parameters"]["POINT"]
    labels = point["LABELS"]["value"]
    expected = theirs["data"]["points"][:3].T * {"mm": 0.001, "m": 1}[point["UNITS"]["value"][0]]
    expected[(expected == 0).all(axis=2)] = np.nan
    unique = [label for label in ours.names if labels.count(label) == 1]
    assert len(unique) >= 10
    assert ours.rate_hz == pytest.approx(point["RATE"]["value"][0])
    for label in unique:
        np.testing.assert_allclose(
            ours.positions_m[:, ours.names.index(label)], expected[:, labels.index(label)], atol=1e-6
        )


@pytest.mark.parametrize("name", ["DEC_INT.C3D", "Dec_real.c3d", "pc_int.c3d", "sgi_int.c3d", "sgi_real.c3d"])
def test_the_six_encodings_agree(name):
    intel, other = (read_file(reference.sample(f"c3dorg_sample02/{file}")) for file in ("pc_real.c3d", name))
    assert (other.names, other.rate_hz) == (intel.names, 50)
    np.testing.assert_allclose(other.positions_m, intel.positions_m, atol=0.0003)


def test_model_outputs_are_not_markers():
    names = read_markers(c3d_file(NAMES, POSITIONS, POINT_ANGLES=["A"], POINT_FORCES=["C"])).names
    assert names == ("B",)


def test_two_markers_with_one_name_are_both_kept():
    recording = read_markers(c3d_file(["A", "A", "C"], POSITIONS))
    assert recording.names == ("A", "A (2)", "C")
    assert "share a name: A" in recording.warnings[0]


def test_zeros_and_negative_residuals_are_gaps():
    positions = POSITIONS.copy()
    positions[3, 0], positions[5, 1] = 0, np.nan
    gaps = np.isnan(read_markers(c3d_file(NAMES, positions)).positions_m).all(axis=2)
    assert np.argwhere(gaps).tolist() == [[3, 0], [5, 1]]


@pytest.mark.parametrize(
    "count",
    [
        {},
        {"POINT_LONG_FRAMES": 70_016.0},
        {"TRIAL_ACTUAL_START_FIELD": (1, 0), "TRIAL_ACTUAL_END_FIELD": (4480, 1)},
    ],
)
def test_more_than_65535_frames(count):
    assert read_markers(c3d_file(["A"], np.ones((70_016, 1, 3)), **count)).frames == 70_016


def test_more_than_255_labels():
    names = [f"M{number}" for number in range(300)]
    assert read_markers(c3d_file(names, np.ones((2, 300, 3)))).names == tuple(names)


@pytest.mark.parametrize(
    ("fault", "warning"),
    [
        ({"POINT_RATE": None}, "POINT:RATE"),
        ({"POINT_RATE": ["100"]}, "POINT:RATE"),
        ({"POINT_SCALE": None}, "POINT:SCALE"),
        ({"POINT_SCALE": 0.1}, "disagree"),
        ({"header_scale": -0.05}, "disagree"),
        ({"POINT_UNITS": None}, "unit"),
    ],
)
def test_faulty_parameters_fall_back_with_a_warning(fault, warning):
    recording = read_markers(c3d_file(NAMES, POSITIONS, **fault))
    np.testing.assert_allclose(recording.positions_m, POSITIONS / 1000, rtol=1e-6)
    assert recording.rate_hz == 100
    assert warning in recording.warnings[0]


def test_a_file_without_markers_is_named_as_such():
    with pytest.raises(DataError, match="no markers"):
        read_file(reference.sample("ezc3d_theia_rotations_only.c3d"))


@given(st.integers(2, 1024 + 40 * 48 - 1))
def test_a_cut_file_is_never_taken_for_a_whole_one(length):
    try:
        message = read_markers(c3d_file(NAMES, POSITIONS)[:length]).warnings[0]
    except DataError as error:
        message = str(error)
    assert "cut off" in message or "ends early" in message


@pytest.mark.parametrize("seed", range(10))
def test_damage_gives_a_recording_or_a_clear_error(seed):
    rng, whole = np.random.default_rng(seed), c3d_file(NAMES, POSITIONS)
    for _ in range(200):
        damaged = bytearray(whole)
        for place in rng.choice(np.r_[0:24, 512:660, 1024:1100], 4):
            damaged[place] = rng.integers(256)
        try:
            assert read_markers(bytes(damaged)).positions_m.size <= len(whole)
        except DataError as error:
            assert str(error).endswith(".")  # noqa: PT017
