"""Every public batch, sent unchanged by `equipoise upload` to a real server and worker."""

import json
import subprocess
from collections import Counter

import pytest

from tests.support import reference
from tests.support.live import Installation, eventually
from tests.support.recordings import walk_file
from tests.validation.ankle import TRUONG_MAP

BATCHES = [f"mocap/{name}" for name in (*reference.MOCAP_SETS, "vielemeyer-ramp")] + [
    "imu/movingreality-stroke"
]
MAY_FAIL = {
    "subject20/Run_3.trc": "static trial",
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("home")).serving() as installation:
        installation.client = installation.new_study()[0]
        installation.environment |= {
            "EQUIPOISE_URL": installation.url,
            "EQUIPOISE_TOKEN": installation.client.token,
        }
        yield installation


def send(server, *arguments):
    return json.loads(server.run("upload", *map(str, arguments), "--json"))


@pytest.mark.long
def test_every_batch_goes_in(server):
    for name in BATCHES:
        trials = send(server, reference.path(f"data/{name}.zip"))["trials"]
        assert trials, name
        for trial in trials:
            reason = MAY_FAIL.get(trial["files"][0])
            assert reason in trial["message"] if reason else trial["status"] == "done", trial
    sensors = server.client.get(f"trials/{trials[0]['trial']}/")["details"]["sensors"]
    assert [(sensor["placement"], sensor["rate_hz"]) for sensor in sensors] == [
        ("left_shank", 100),
        ("right_shank", 100),
    ]


@pytest.mark.long
def test_the_foot_sensor_batch_goes_in_through_one_map(server):
    batch, api = send(server, reference.path("data/imu/truong2019-feet.zip")), server.client
    assert Counter(trial["status"] for trial in batch["trials"]) == {"failed": 108}
    (layout,) = api.get(f"trials/{batch['trials'][0]['trial']}/")["details"]["layouts"]
    api.post("maps/", study="walk", site="north", signature=layout["signature"], definition=TRUONG_MAP)
    eventually(
        lambda: {t["status"] for t in api.get(f"batches/{batch['id']}/")["trials"]} == {"done"},
        "all 108 trials",
    )
    assert "No gravity" in " ".join(api.get(f"trials/{batch['trials'][0]['trial']}/")["warnings"])


def test_an_interrupted_upload_resumes_and_proposals_need_consent(server, tmp_path):
    for number in range(120):
        (tmp_path / f"R{number:03}_walk.trc").write_bytes(walk_file())
    command, options = (
        [server.command, "upload", tmp_path],
        {"env": server.environment, "stderr": subprocess.PIPE, "text": True},
    )
    unasked = subprocess.run(command, stdin=subprocess.DEVNULL, **options)
    assert (unasked.returncode, "--yes" in unasked.stderr) == (2, True)
    with subprocess.Popen([*command, "--yes"], **options) as first:
        next(line for line in first.stderr if line.startswith("Sent 2 of 120"))
        first.kill()
    second = subprocess.run([*command, "--yes", "--json"], stdout=subprocess.PIPE, **options)
    assert 0 < second.stderr.count("Sent ") <= 100
    assert [trial["status"] for trial in json.loads(second.stdout)["trials"]] == ["done"] * 120
