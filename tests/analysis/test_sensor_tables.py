import gzip
import io
from functools import cache

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from equipoise_analysis import limits
from equipoise_analysis.errors import DataError, UnmappedError
from equipoise_analysis.readers import read_recording
from equipoise_analysis.readers.maps import SensorMap
from equipoise_analysis.readers.muscles import muscle_of
from equipoise_analysis.readers.placements import placement_of
from equipoise_analysis.readers.privacy import identifiers_in
from equipoise_analysis.trial import TrialFile, read_trial
from tests.support.sensor_files import (
    G,
    cryptic_table,
    lines,
    motion,
    noraxon_table,
    plain_table,
    workbook,
    zipped,
)

TIME, ACC, GYR = motion()
PLAIN = plain_table()
TITLES = PLAIN.partition("\n")[0] + "\n"
XSENS = "// Update Rate: 100.0Hz\nPacketCounter\tAcc_X\tAcc_Y\tAcc_Z\n"


def trial(*texts, maps=None):
    files = [TrialFile("a.csv", text.encode() if isinstance(text, str) else text) for text in texts]
    return read_trial(files, maps).recording


def assert_motion(recording, atol=1e-6):
    (sensor,) = recording.sensors
    assert recording.rate_hz == pytest.approx(100)
    np.testing.assert_allclose(sensor.acc_m_s2.values, ACC, atol=atol)
    np.testing.assert_allclose(sensor.gyr_rad_s.values, GYR, atol=atol)


SAVED_OTHERWISE = {
    "plain": PLAIN,
    "UTF-16 tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "German": PLAIN.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-8-sig"),
    "quoted": "\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in PLAIN.splitlines()),
    "titled": "Walk 3, morning\n\n" + PLAIN.upper() + ",,,\n",
    "gzip": gzip.compress(PLAIN.encode()),
    "ZIP": zipped({"a/b.csv": PLAIN, "__MACOSX/._b.csv": "x"}),
    "workbook": workbook(Data=PLAIN),
}


@pytest.mark.parametrize("how", SAVED_OTHERWISE)
def test_a_plain_table_reads_the_same_however_it_is_saved(how):
    recording = trial(SAVED_OTHERWISE[how])
    assert_motion(recording)
    assert (recording.format, recording.sensors[0].placement, recording.warnings) == (
        "plain-imu",
        "lumbar",
        (),
    )


def test_a_workbook_with_a_sheet_for_each_signal():
    sheets = {
        name: "Time (s)," + ",".join(f"{name} {axis} ({unit})" for axis in "xyz") + "\n" + lines(TIME, values)
        for name, unit, values in (("Acceleration", "m/s^2", ACC), ("Gyroscope", "rad/s", GYR))
    }
    assert_motion(trial(workbook(**sheets, Metadata="property,value")))


def test_noraxon_is_read_and_its_persons_name_is_warned_of_but_kept_out():
    recording = trial(noraxon_table())
    assert_motion(recording)
    assert (recording.format, recording.sensors[0].placement) == ("noraxon", "left_shank")
    assert muscle_of(recording.emg[0].name) == ("right", "tibialis_anterior")
    np.testing.assert_allclose(recording.emg[0].volts.values[:, 0], 50e-6 * GYR[:, 0])
    assert "a name and a birth date" in recording.warnings[0]
    assert not any(secret in repr(recording) for secret in ("Firstword", "Lastword", "1948-02"))


@pytest.mark.parametrize(
    ("text", "is_name"),
    [
        ("Firstword Lastword", True),
        ("lastword_firstword", True),
        ("HC002D", False),
        ("Subject", False),
        ("ABC", False),
    ],
)
def test_a_subject_field_is_a_name_only_if_it_looks_like_one(text, is_name):
    assert bool(identifiers_in([("SUBJECTS NAMES", text)])) == is_name


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("left_ankle", "left_shank"),
        ("RTibia", "right_shank"),
        ("imu_wrist_l", "left_wrist"),
        ("Chest", "sternum"),
        ("foot", None),
    ],
)
def test_placements(name, place):
    assert placement_of(name) == place


def test_wrong_units_are_corrected_against_gravity_and_reported():
    recording = trial(TITLES + lines(TIME, ACC / G, np.degrees(GYR)))
    assert_motion(recording)
    assert [warning[:24] for warning in recording.warnings] == [
        "The acceleration is not ",
        "The angular velocity is ",
    ]


def test_movement_without_gravity_is_not_mistaken_for_g():
    recording = trial(TITLES + lines(TIME, ACC - (0, 0, G), GYR))
    np.testing.assert_allclose(recording.sensors[0].acc_m_s2.values, ACC - (0, 0, G), atol=1e-6)
    assert "No gravity" in recording.warnings[0]


def test_clipping_is_found():
    assert "Clipped" in trial(TITLES + lines(TIME, ACC, (GYR**3).clip(-4.36, 4.36))).warnings[0]


def test_a_wrapping_counter_with_lost_and_repeated_packets():
    rows = [*range(100), *range(103, 200), 199, *range(230, 300)]
    recording = trial(XSENS + lines((65_400 + np.arange(300)[rows]) % 65_536, ACC[rows], mark="\t"))
    values = recording.sensors[0].acc_m_s2.values
    assert np.flatnonzero(np.isnan(values[:, 0])).tolist() == list(range(200, 230))
    assert np.nanmax(np.abs(values - ACC)) < 0.08
    for words in ("started again", "dropped: 1", "filled in: 3 of", "0.30 s at 1.99 s"):
        assert words in " ".join(recording.warnings)


def test_files_are_aligned_across_a_counter_wrap():
    early, late = (XSENS + lines((start + np.arange(300)) % 65_536, ACC, mark="\t") for start in (65_530, 4))
    assert [sensor.acc_m_s2.start_s for sensor in trial(late, early).sensors] == pytest.approx([0.1, 0])


def test_files_with_no_common_clock_start_together_and_say_so():
    assert "share no clock" in trial(PLAIN, XSENS + lines(np.arange(300), ACC, mark="\t")).warnings[0]


def test_uneven_stamps_are_interpolated():
    stamps = TIME + np.r_[0, np.random.default_rng(0).uniform(-0.004, 0.004, 299)]
    recording = trial(TITLES + lines(stamps, ACC, np.sin(stamps)[:, None] * np.ones(3)))
    signal = recording.sensors[0].gyr_rad_s
    assert signal.rate_hz == pytest.approx(100, rel=0.02)
    np.testing.assert_allclose(signal.values[:, 0], np.sin(signal.time_s), atol=1e-4)
    assert "uneven" in recording.warnings[0]


def test_clock_times_that_pass_midnight_in_whole_seconds():
    stamps = [
        f"3/4/2024 {hour}:{minute}:{second:02}"
        for hour, minute, second in (("23", "59", 58), ("23", "59", 59), ("00", "00", 0), ("00", "00", 1))
    ]
    rows = [f"{stamps[number // 75]},{row}" for number, row in enumerate(lines(ACC).splitlines())]
    assert trial("timestamp,ax,ay,az\n" + "\n".join(rows)).rate_hz == pytest.approx(75)


def test_unknown_columns_wait_for_a_map_and_are_then_read():
    with pytest.raises(UnmappedError) as unmapped:
        trial(cryptic_table())
    layout = unmapped.value.layout
    roles = [f"{kind}_{axis}" for kind in ("acc", "gyr") for axis in "xyz"]
    columns = {title: [role, "left_foot"] for title, role in zip(layout.titles, roles, strict=True)}
    recording = trial(
        cryptic_table(), maps={layout.signature: SensorMap.parse({"columns": columns, "rate_hz": 100})}
    )
    assert_motion(recording)
    assert recording.sensors[0].placement == "left_foot"


@pytest.mark.parametrize(
    "given",
    [
        [],
        {"rate": 1},
        {"rate_hz": "x"},
        {"acc_unit": "furlong"},
        {"columns": {"a": ["acc_x", ""]}},
        {"columns": {"a": 1}},
    ],
)
def test_a_faulty_map_is_refused(given):
    with pytest.raises(DataError):
        SensorMap.parse(given)


def stray_cell_workbook():
    sheet = (
        '<worksheet><sheetData><row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData></worksheet>'
    )
    return zipped({"[Content_Types].xml": "", "xl/worksheets/sheet1.xml": sheet})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: "Date,Axis1,Axis2,Axis3,Steps\n" + lines(np.ones((9, 5))), "activity counts"),
        (lambda: XSENS.partition("\n")[2] + lines(np.arange(300), ACC, mark="\t"), "how fast"),
        (lambda: TITLES + lines(TIME, 2048 * ACC / G * 2, GYR), "uncalibrated"),
        (lambda: PLAIN[:-30], "cut off in the middle of line 301"),
        (lambda: PLAIN.replace("\n1.5,", "\n1.5,x"), "Line 152, column 2"),
        (lambda: PLAIN + PLAIN.partition("\n")[2], "backward at sample 301"),
        (lambda: PLAIN.replace("\n2.99,", "\n1e7,"), "jumps"),
        (lambda: gzip.compress(PLAIN.encode())[:-99], "gzip file is cut off"),
        (lambda: gzip.compress(bytes(40 * 1024**2)), "expands more than"),
        (lambda: zipped({"a.csv": bytes(40 * 1024**2)}), "expands more than"),
        (lambda: zipped({"../a.csv": PLAIN}), "leads out"),
        (lambda: zipped({"C:\\a.csv": PLAIN}), "leads out"),
        (lambda: zipped(dict.fromkeys(map(str, range(limits.ZIP_ENTRIES + 1)), "")), "entries"),
        (lambda: b"1,2\n" * (limits.ROWS + 1), "rows, and the limit"),
        (
            lambda: "time," + ",".join(f"EMG {n}" for n in range(2500)) + "\n" + lines(np.ones((4, 2501))),
            "channels",
        ),
        (stray_cell_workbook, "channels, and the limit"),
    ],
)
def test_what_cannot_serve_is_refused_with_the_cause(make, message):
    with pytest.raises(DataError, match=message):
        trial(make())


@cache
def apdm_file(outside=None):
    content = io.BytesIO()
    with h5py.File(content, "w") as file:
        file.attrs["CaseIdList"], file.attrs["MonitorLabelList"] = [b"SI-1"], [b"Left Ankle"]
        file["SI-1/Time"] = (1.6e15 + 1e6 * TIME).round()
        file["SI-1/Calibrated/Gyroscopes"] = GYR
        file["SI-1/Calibrated/Accelerometers"] = h5py.ExternalLink(outside, "/acc") if outside else ACC
    return content.getvalue()


def test_an_older_apdm_file_is_read_but_its_links_to_other_files_are_not(tmp_path):
    assert_motion(trial(apdm_file()))
    assert trial(apdm_file()).sensors[0].placement == "left_shank"
    with h5py.File(tmp_path / "other.h5", "w") as other:
        other["acc"] = ACC
    assert trial(apdm_file(str(tmp_path / "other.h5"))).sensors[0].acc_m_s2 is None


NEXUS = "Events\n100\nSubject,Context,Name,Time (s)\nS,Left,Foot Strike,0.02\n\n"
NEXUS += "Trajectories\n100\n,,S:A,,\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n"
TEXTS = {
    "plain": plain_table(rows=12),
    "xsens": XSENS + lines(np.arange(12), ACC[:12], mark="\t"),
    "noraxon": noraxon_table().decode()[:1500].rpartition("\n")[0],
    "nexus": NEXUS + lines(np.arange(1, 9), np.zeros(8), ACC[:8]),
    "qualisys": "NO_OF_FRAMES\t8\nFREQUENCY\t100\nMARKER_NAMES\tA\n" + lines(ACC[:8], mark="\t"),
    "opensim": "nRows=8\nendheader\ntime\tforce_vx\tforce_vy\tforce_vz\n"
    + lines(TIME[:8], ACC[:8], mark="\t"),
    "delsys": "Application:, Trigno Discover\nS 1,,\nmode,,\nACC X (148Hz),ACC Y (148Hz),ACC Z (148Hz)\n"
    + lines(ACC[:8] / G),
}


@pytest.mark.parametrize("kind", TEXTS)
@given(seed=st.integers(0, 2**32))
def test_damaged_text_gives_a_recording_or_a_clear_error(kind, seed):
    assert read_recording(TEXTS[kind].encode()).frames >= 8
    rng = np.random.default_rng(seed)
    for _ in range(15):
        text = list(TEXTS[kind][: rng.integers(1, 2 * len(TEXTS[kind]))])
        for place in rng.integers(len(text), size=rng.integers(5)):
            text[place] = rng.choice([*'\t\n\n ,;"-e90.:', "", "inf", "1e308", "nan", "²"])
        try:
            assert trial("".join(text)).frames < 2_000_000
        except DataError as error:
            assert str(error).endswith(".")  # noqa: PT017
