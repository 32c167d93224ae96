"""The public sample files, against the values that their publishers' own tools give."""

import ezc3d
import numpy as np
import pytest

from equipoise_analysis.errors import DataError
from equipoise_analysis.readers import read_recording
from equipoise_analysis.trial import TrialFile, read_trial
from tests.support import reference
from tests.support.sensor_files import G

SENSOR_FILES = [
    ("apdm/example.h5.zip", 128, 15_746, "Lumbar", (-9.860, -0.593, 2.132), 1),
    ("apdm/imuData01.csv", 128, 1024, "Static", (0.1025, 0.0488, 9.805), 1),
    ("apdm/apdm_format7.csv", 128, 3, "Right Ankle", (-9.900, -0.310, -1.379), 1),
    ("xsens_mt/MT2022_*COMMA*", None, 5, "00B42D4B", (0.0742, -0.0410, 9.923), 1),
    ("xsens_mt/MT2022_*SEMICOLON*", None, 5, "00B42D4B", (0.0742, -0.0410, 9.923), 1),
    ("xsens_mt/MT2022_*NAN*", None, 5, "00B42D4B", (0.0580, 0.0072, 9.939), 1),
    ("xsens_mt/opensense_walk/*79.txt", 100, 2493, "00B42279", (9.415, 0.727, -2.824), 1),
    ("xsens_dot/LTibia*", 60, 381, "LTibia", (0.0209, 0.0519, 0.1025), 1),
    ("delsys/discover170.csv", 148.15, 200, "EMG 01 03558 (88016)", (0.0250, -0.9994, 0.0935), G),
    ("delsys/discover142.csv", 148.15, 250, "EMG 02 04284 (55240)", (-0.0146, -1.0197, 0.0098), G),
    ("delsys/discover164_link.csv", 74.07, 250, "EMG 01 04498 (54717)", (0.4316, -0.8721, 0.1919), G),
    ("shimmer/*", 73.1, 2149, "Shimmer_952D", (-1.790, -1.108, 1.530), 1),
    ("axivity/ax3_testfile.cwa", 100, 17_400, "AX 39434 right wrist", (0.328, 0.984, 0.203), G),
    ("axivity/ax3*.csv", 100, 210, "sensor", (0.328, 0.984, 0.203), G),
    ("actigraph/*no_timestamp.csv", 40, 4989, "CLE2B20130009", (-0.009, -0.053, -0.988), G),
    ("actigraph/*timestamped.csv", 40, 4989, "CLE2B20130009", (-0.009, -0.053, -0.988), G),
    ("mbientlab/*Accelerometer*", 12.5, 206, "C42732BE255C", (0.010, 0.964, -0.087), G),
    ("phyphox/*", 100, 3000, "sensor", (0.291, 3.553, 9.096), 1),
    ("phone_apps/Total*", 104, 3000, "sensor", (-2.973, 3.827, 12.316), 1),
    ("phone_apps/walking4.csv", 20, 560, "sensor", (-0.040, -0.161, -1.013), G),
    ("eleven_sensors.xlsx", 128, 3751, "chest", (-9.604, -1.274, 1.230), 1),
    ("daphnet*", 64, 38_774, "ankle", (0.040, 0.039, -0.940), G),
]
UNUSABLE = {"sit_to_stand": "no acceleration", "theia": "no markers"}


def sensor_files(pattern):
    return sorted(reference.path("data/formats/imu").glob(pattern))


def read(path):
    return read_recording(path.read_bytes(), path.name)


@pytest.mark.parametrize(("pattern", "rate_hz", "frames", "name", "first", "unit"), SENSOR_FILES)
def test_inspect_gives_the_known_values(cli, pattern, rate_hz, frames, name, first, unit):
    found = cli("inspect", *sensor_files(pattern), "--json")[1]
    assert (found["rate_hz"], found["frames"]) == (rate_hz and pytest.approx(rate_hz, rel=0.01), frames)
    sensor = next(sensor for sensor in found["sensors"] if sensor["name"] == name)
    np.testing.assert_allclose(np.divide(sensor["first_acc_m_s2"], unit), first, atol=0.0006)


def test_inspect_reads_every_sample_or_says_why_not(cli):
    paths = [path for path in reference.path("data/formats").rglob("*") if path.is_file()]
    assert len(paths) > 50
    for path in paths:
        status, out, error = cli("inspect", path)
        reason = next((text for key, text in UNUSABLE.items() if key in path.name), None)
        assert (status == 2 and reason in error) if reason else (status == 0 and "frames" in out), path.name


@pytest.mark.parametrize("logger", ["ax3", "ax6"])
def test_an_axivity_file_agrees_with_the_vendors_own_export(logger):
    ours, theirs = (read(sensor_files(f"axivity/{logger}*.{kind}")[0]).sensors[0] for kind in ("cwa", "csv"))
    assert len(ours.signals) == len(theirs.signals)
    for signal, expected in zip(ours.signals, theirs.signals, strict=True):
        np.testing.assert_allclose(signal.values[0], expected.values[0], atol=1e-4)
        assert (
            np.median(np.abs(signal.at(expected.time_s) - expected.values))
            < 0.02 * np.abs(expected.values).max()
        )


def test_delsys_columns_keep_their_own_rates():
    recording = read(sensor_files("delsys/discover170.csv")[0])
    assert (len(recording.sensors), len(recording.emg)) == (13, 20)
    assert recording.emg[0].volts.rate_hz == pytest.approx(1259.26, abs=0.01)
    assert recording.emg[0].volts.values[0, 0] == pytest.approx(0.0018463e-3)
    assert np.degrees(recording.sensors[0].gyr_rad_s.values[0, 0]) == pytest.approx(5.3587785)


def joined(pattern):
    return read_trial([TrialFile(path.name, path.read_bytes()) for path in sensor_files(pattern)]).recording


def test_dot_files_are_aligned_by_their_clock_and_named_as_lacking_gravity():
    trial = joined("xsens_dot/*")
    assert [sensor.placement for sensor in trial.sensors] == ["left_shank", "lumbar", "right_shank"]
    assert sorted({round(60 * sensor.acc_m_s2.start_s, 2) for sensor in trial.sensors}) in ([0, 1], [0, 1, 2])
    assert all(words in " ".join(trial.warnings) for words in ("aligned", "No gravity", "No gyroscope"))


def test_one_file_for_each_signal_makes_one_sensor():
    (sensor,) = joined("mbientlab/*").sensors
    assert (sensor.acc_m_s2.rate_hz, sensor.gyr_rad_s.rate_hz) == (12.5, 25)
    assert (sensor.acc_m_s2.start_s, sensor.gyr_rad_s.start_s) == pytest.approx((0.08, 0), abs=1e-5)


@pytest.mark.parametrize(
    "name", ["btk_Gait.c3d", "ezc3d_BTS.c3d", "ezc3d_Qualisys.c3d", "c3dorg_sample02/pc_int.c3d"]
)
def test_force_plates_and_emg_agree_with_ezc3d(name):
    check_analog(reference.sample(name))


def test_plates_beside_named_muscles_agree_with_ezc3d(tmp_path):
    (tmp_path / "walk.c3d").write_bytes(reference.moving("schreiber2019")[0].content())
    check_analog(tmp_path / "walk.c3d")


def check_analog(path):
    ours, theirs = read(path), ezc3d.c3d(str(path), extract_forceplat_data=True)
    assert len(ours.plates) >= 2
    for plate, expected in zip(ours.plates, theirs["data"]["platform"], strict=True):
        np.testing.assert_allclose(plate.force_n.values, expected["force"].T, atol=0.01)
        loaded = np.abs(expected["force"][2]) > 50
        np.testing.assert_allclose(
            1000 * plate.centre_of_pressure_m.values[loaded],
            expected["center_of_pressure"].T[loaded],
            atol=0.1,
        )
    analog = theirs["parameters"]["ANALOG"]
    for channel in ours.emg:
        at = analog["LABELS"]["value"].index(channel.name)
        unit = {"V": 1, "mV": 1e-3, "uV": 1e-6}[analog["UNITS"]["value"][at]]
        np.testing.assert_allclose(
            channel.volts.values[:, 0], unit * theirs["data"]["analogs"][0, at], atol=1e-7
        )


def test_a_nexus_export_agrees_with_the_c3d_file_of_its_trial():
    text, binary = (
        read_recording(reference.member("biomechzoo-turns", f"HC032A/Turn/HC032A18.{kind}"))
        for kind in ("csv", "c3d")
    )
    for name in ("LASI", "RTOE", "C7"):
        ours = text.markers.positions_m[:, text.markers.names.index(f"HC032A:{name}")]
        np.testing.assert_allclose(
            ours, binary.markers.positions_m[:, binary.markers.names.index(name)], atol=1e-5
        )
    assert [(e.name, e.side, round(e.time_s, 2)) for e in text.events] == [
        (e.name, e.side, round(e.time_s, 2)) for e in binary.events
    ]
    for ours, theirs in zip(text.plates, binary.plates, strict=True):
        np.testing.assert_allclose(ours.force_n.values, theirs.force_n.values, atol=25)
    np.testing.assert_allclose(text.emg[0].volts.values, binary.emg[0].volts.values, atol=1e-6)


def test_a_qualisys_export():
    markers = read(reference.sample("qtm_dance_with_header.tsv")).markers
    assert (markers.rate_hz, markers.positions_m.shape, markers.names[0]) == (300, (30, 31, 3), "Follow_back")
    np.testing.assert_allclose(markers.positions_m[1, 1], (0.614128, 0.810440, 1.370002))


def test_opensim_forces_join_their_markers_and_carry_the_runners_weight():
    files = [
        TrialFile(name, reference.member("hamner2013-running", f"subject01/{name}"))
        for name in ("Run_3_grf.mot", "Run_3.trc")
    ]
    trial = read_trial(files).recording
    assert (trial.warnings, trial.plates[0].force_n.start_s) == ((), 0)
    assert sum(plate.force_n.values[:, 1].mean() for plate in trial.plates) == pytest.approx(
        72.8 * G, rel=0.04
    )


@pytest.mark.parametrize(("batch", "count"), [("fukuchi-wbds", 92), ("bmclab-parkinson", 24)])
def test_events_are_read_once_wherever_their_names_are_kept(batch, count):
    events = read_recording(reference.moving(batch)[0].content()).events
    assert len(events) == count
    assert {(e.name, e.side) for e in events} == {
        (n, s) for n in ("foot_strike", "foot_off") for s in ("left", "right")
    }


def test_cut_or_damaged_samples_give_a_recording_or_a_clear_error():
    paths = [
        path
        for path in reference.path("data/formats").rglob("*")
        if path.is_file() and path.stat().st_size < 450_000
    ]
    rng, refused = np.random.default_rng(0), 0
    for path in sorted(paths):
        whole = path.read_bytes()
        for _ in range(6):
            damaged = bytearray(whole[: rng.integers(1, len(whole))] if rng.random() < 0.5 else whole)
            for place in rng.integers(min(len(damaged), 4000), size=rng.integers(5)):
                damaged[place] = rng.integers(256)
            try:
                assert read_trial([TrialFile(path.name, bytes(damaged))]).recording.frames < 2_000_000
            except DataError:
                refused += 1
    assert refused > len(paths)
