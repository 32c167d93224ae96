import csv
import subprocess
import sys

import numpy as np
import pytest

from equipoise.accounts import tokens
from tests.support.recordings import CLUSTERS, static_file, walk_file


@pytest.fixture
def trial(tmp_path):
    (tmp_path / "walk.trc").write_bytes(walk_file())
    return tmp_path / "walk.trc"


def test_analyze_prints_measures_and_writes_the_series(cli, trial, tmp_path):
    status, result, _ = cli(
        "analyze",
        "momentum",
        trial,
        "--height",
        1.7,
        "--mass",
        70,
        "--json",
        "--series",
        tmp_path / "out.csv",
    )
    series = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)
    assert status == 0
    assert result.keys() >= {"measures", "events", "warnings", "version", "parameters"}
    assert series.dtype.names[:5] == (
        "time_s",
        "total_frontal",
        "total_sagittal",
        "total_transverse",
        "left_leg_frontal",
    )
    assert series["time_s"][[0, 1]].tolist() == [0, 0.02]
    assert np.ptp(series["total_frontal"]) / (70 * 1.7) == pytest.approx(
        result["measures"]["momentum_range_frontal"]
    )
    parts = sum(
        series[f"{part}_sagittal"] for part in ("left_leg", "right_leg", "left_arm", "right_arm", "trunk")
    )
    np.testing.assert_allclose(parts, series["total_sagittal"], atol=1e-6)
    assert 0.85 < series["com_z"].mean() < 1.05


def test_without_a_mass_only_the_normalised_cells_are_filled(cli, trial, tmp_path):
    _, table, warnings = cli("analyze", "momentum", trial, "--series", tmp_path / "out.csv")
    row = next(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert row["total_frontal"] == ""
    assert float(row["total_frontal_per_mass_height"]) != 0
    assert "momentum_range_frontal" in table
    assert "No mass" in warnings


def test_a_static_trial_may_be_named_or_given_among_the_files(cli, tmp_path):
    run, static = tmp_path / "run.trc", tmp_path / "static.trc"
    run.write_bytes(walk_file(lab=CLUSTERS))
    static.write_bytes(static_file())
    named = cli("analyze", "momentum", run, "--static", static, "--json")
    assert named[0] == 0
    assert cli("analyze", "momentum", static, run, "--json") == named


def test_inspect(cli, trial):
    found = cli("inspect", trial, "--json")[1]
    assert (found["format"], found["rate_hz"], found["frames"], found["sensors"]) == ("trc", 50, 140, [])
    assert "LKNE" in found["markers"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("analyze momentum nowhere.c3d", "Cannot open nowhere.c3d"),
        ("analyze momentum {} --height 175", "in metres"),
        ("analyze momentum {} --mass nan", "kilograms"),
        ("analyze momentum {} --series {}", "overwritten"),
        ("analyze momentum {} --series {}/out.csv", "Cannot write"),
        ("analyze momentum {} {}", "a trial of its own"),
        ("stats manova {} --group group --vars a", "no column “a”"),
        ("frobnicate", "no command"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(cli, trial, arguments, message):
    status, out, err = cli(*(word.replace("{}", str(trial)) for word in arguments.split()))
    assert (status, out) == (2, "")
    assert message in err


def loads(code, module):
    check = f"import sys; {code}; sys.exit(3 if '{module}' in sys.modules else 0)"
    status = subprocess.run([sys.executable, "-c", check], capture_output=True).returncode
    assert status in (0, 3)
    return status == 3


def test_analyze_needs_no_django(trial):
    assert not loads(f"from equipoise.cli import main; main(['analyze', 'momentum', '{trial}'])", "django")


def test_the_web_server_does_not_load_scipy():
    assert not loads("import equipoise.wsgi, equipoise.urls", "scipy")


@pytest.mark.django_db(transaction=True)
def test_token_prints_a_working_token(cli, world):
    assert tokens.find(cli("token", "manager")[1].strip()).user == world.manager
    assert cli("token", "nobody")[0] == 2
