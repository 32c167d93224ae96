import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from equipoise_analysis.errors import DataError
from equipoise_analysis.readers import read_file, read_markers
from equipoise_analysis.readers.trc import write_trc
from tests.support import reference
from tests.support.recordings import hidden, walk

RECORDING = hidden(walk(0.6), slice(5, 8), "LKNE")
TEXT = write_trc(RECORDING, "simulated").decode()


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode(),
        TEXT.rstrip("\n").encode(),
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.replace("\n", "\r").encode("utf-16"),
        TEXT.replace("\t", ",").encode(),
        TEXT.replace("\t", ";").replace(".", ",").encode(),
        TEXT.replace(".", ",").encode(),
        TEXT.replace("\n", "\t\t\n\n").encode(),
        write_trc(RECORDING, "simulated", "m"),
    ],
    ids=[
        "plain",
        "no last newline",
        "BOM",
        "UTF-16",
        "commas",
        "semicolons",
        "decimal commas",
        "padded",
        "metres",
    ],
)
def test_any_way_of_saving_gives_the_same_recording(content):
    recording = read_markers(content)
    assert (recording.names, recording.rate_hz, recording.warnings) == (RECORDING.names, 100, ())
    np.testing.assert_allclose(recording.positions_m, RECORDING.positions_m, atol=1e-5)


@pytest.mark.parametrize(
    ("name", "rate_hz", "shape", "first"),
    [
        ("rajagopal_walk.trc", 100, (238, 41, 3), (-0.652630, 1.529542, -0.094520)),
        ("gait2354_subject01_walk1.trc", 60, (151, 41, 3), (0.61724762, 1.05527502, 0.17078198)),
        ("btk_motek_T.trc", 30, (89, 41, 3), (-0.33642437, 1.63963722, -0.022068)),
    ],
)
def test_real_files(name, rate_hz, shape, first):
    recording = read_file(reference.sample(name))
    assert (recording.rate_hz, recording.positions_m.shape, recording.warnings) == (rate_hz, shape, ())
    np.testing.assert_allclose(recording.positions_m[0, 0], first)


def test_a_trial_saved_as_trc_and_as_c3d_agrees():
    trc, c3d = (read_file(reference.sample(f"btk_Gait.{kind}")) for kind in ("trc", "c3d"))
    # The C3D copy was cropped, filled and smoothed.
    shared = np.isfinite(c3d.positions_m + trc.positions_m)
    assert shared.sum() > 15_000
    np.testing.assert_allclose(trc.positions_m[shared], c3d.positions_m[shared], atol=0.008)


def test_a_jump_in_time_becomes_a_gap():
    lines = TEXT.split("\n")
    recording = read_markers("\n".join(lines[:26] + lines[28:]).encode())
    assert recording.frames == 60
    assert np.flatnonzero(np.isnan(recording.positions_m).all(axis=(1, 2))).tolist() == [20, 21]


def test_the_time_column_overrules_a_wrong_rate():
    recording = read_markers(TEXT.replace("\n100\t100\t", "\n60\t60\t").encode())
    assert recording.rate_hz == 100
    assert "100 Hz" in recording.warnings[0]


def test_a_word_among_the_numbers_is_located():
    with pytest.raises(DataError, match=r"Line 9 .* “oops”"):
        read_markers(TEXT.replace("\t0.020000\t", "\toops\t").encode())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b" \n", "empty"),
        (b"%PDF-1.7 x", "PDF"),
        (b"PK\3\4abc", "ZIP"),
        (b"APPLE,2\n", "not a recording"),
    ],
)
def test_other_files_are_named(content, message):
    with pytest.raises(DataError, match=message):
        read_markers(content)


@given(st.integers(13, int(0.93 * len(TEXT))))
def test_a_cut_file_is_refused(length):
    with pytest.raises(DataError, match="cut off"):
        read_markers(TEXT[:length].encode())


@given(
    st.lists(
        st.tuples(st.integers(0, 2500), st.sampled_from([*'\t\n ,;"-e9.\0', "inf", "1e308"])), max_size=6
    )
)
def test_damage_gives_a_recording_or_a_clear_error(changes):
    text = list(TEXT)
    for place, character in changes:
        text[place] = character
    try:
        assert read_markers("".join(text).encode()).frames < 200_000
    except DataError as error:
        assert str(error).endswith(".")  # noqa: PT017
