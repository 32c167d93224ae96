"""Real servers, brokers and workers."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.support import services
from tests.support.deployment import compose_command
from tests.support.live import Api, Installation, eventually, postgresql_database
from tests.support.recordings import sensor_file, walk_file


@pytest.fixture(params=["embedded", "postgresql and redis"])
def installation(request, tmp_path):
    with ExitStack() as stack:
        environment = {}
        if request.param != "embedded":
            if reason := services.redis_missing():
                pytest.skip(reason)
            environment = {
                "DATABASE_URL": stack.enter_context(postgresql_database()),
                "REDIS_URL": services.REDIS_URL,
            }
        yield Installation(tmp_path, **environment)


def test_simultaneous_good_and_bad_uploads_each_end_once_and_sigterm_stops_everything(installation):
    contents = [b"", walk_file()[:5000], b"%PDF", *(walk_file(seed) for seed in range(8))]
    with installation.serving():
        api, person = installation.new_study()
        with ThreadPoolExecutor(6) as pool:
            sent = list(
                pool.map(lambda content: Api(api.url, api.token).upload(person, content), contents * 2)
            )
        statuses = [api.finished(f"trials/{trial['id']}/")["status"] for trial in sent[: len(contents)]]
        assert statuses == ["failed"] * 3 + ["done"] * 8
        assert len(api.get("runs/")["results"]) == len(contents)
        assert len(installation.descendants()) >= 3
    assert installation.process.returncode == 0
    eventually(lambda: not installation.descendants(), "all processes to end", 10)
    assert "Traceback" not in installation.log.read_text()


def test_the_worker_does_not_outlive_a_killed_server(tmp_path):
    with Installation(tmp_path).serving() as installation:
        eventually(lambda: len(installation.descendants()) >= 3, "the worker")
        installation.process.kill()
        eventually(lambda: not installation.descendants(), "the worker to end")


@pytest.mark.long
@pytest.mark.parametrize("installation", ["embedded", "postgresql and redis"], indirect=True)
def test_a_training_holds_up_no_upload_and_stops_when_cancelled(installation):
    apart = "REDIS_URL" in installation.environment
    with installation.serving("--workers", "0" if apart else "1"), ExitStack() as stack:
        for service in ("worker", "trainer") * apart:
            stack.callback(stack.enter_context(installation.start(*compose_command(service))).terminate)
        api, person = installation.new_study()
        for seed in range(3):
            other = api.post("participants/", study="walk", site="north", code=f"P{seed}")["id"]
            api.finished(f"trials/{api.upload(other, walk_file(seed))['id']}/")
        asked = {"study": "walk", "kind": "imu-momentum"}
        endless = f"models/{api.post('models/', **asked, settings={'steps': 200_000})['id']}/"
        short = (
            f"models/{api.post('models/', **asked, settings={'steps': 10, 'architecture': 'narx'})['id']}/"
        )
        eventually(lambda: api.get(endless)["progress"], "the training to start")
        assert api.finished(f"trials/{api.upload(person, sensor_file())['id']}/")["estimated"]
        assert api.post(f"{endless}cancel/")["status"] == "cancelled"
        assert api.finished(short)["status"] == "done"
        assert api.get(endless)["status"] == "cancelled"
        assert "torch" not in Path(f"/proc/{installation.process.pid}/maps").read_text()
    eventually(lambda: not installation.descendants(), "all processes to end", 10)
    assert "Traceback" not in installation.log.read_text()
