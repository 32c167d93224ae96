"""Uploads while parts of the installation die, the disk fills, or the line breaks."""

import hashlib
import os
import resource
import shutil
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
import requests

from tests.support.deployment import compose_command
from tests.support.live import Api, Installation, eventually
from tests.support.own_services import own_postgresql, own_redis
from tests.support.recordings import walk_file

COUNT = int(os.environ.get("EQUIPOISE_OUTAGE_UPLOADS", "60"))
IMPATIENT = {"EQUIPOISE_JOB_PATIENCE_S": "4"}


class Uploads:
    """A script that sends each trial again until the server accepts it."""

    def __init__(self, installation):
        self.installation, (self.api, self.person) = installation, installation.new_study()
        self.accepted, self._sending = {}, []
        self._pool = ThreadPoolExecutor(2)

    def send_more(self, count=COUNT // 5):
        start = len(self._sending)
        self._sending += [self._pool.submit(self._send, number) for number in range(start, start + count)]
        eventually(lambda: len(self.accepted) >= start + count // 4, "uploads to be under way")

    def _send(self, number):
        def attempt():
            with suppress(requests.RequestException, AssertionError):
                api = Api(self.api.url, self.api.token)
                return api.upload(self.person, walk_file() + b"\n" * number, visit=f"V{number // 5}")

        self.accepted[number] = eventually(attempt, f"upload {number}")["id"]

    def freeze_in_a_job(self, pids):
        """Stops these processes at a moment when one of them holds a job."""

        def caught():
            for pid in pids():
                os.kill(pid, signal.SIGSTOP)
            if self.api.rows("trials/?status=running"):
                return True
            for pid in pids():
                os.kill(pid, signal.SIGCONT)

        # On SQLite a stopped worker may hold the lock for writing, which a token's first use waits for.
        self.api.get("studies/")
        eventually(caught, "a running job")

    def check(self):
        for sending in self._sending:
            sending.result()
        for pk in self.accepted.values():
            assert self.api.finished(f"trials/{pk}/")["status"] == "done"
        trials, runs = self.api.rows("trials/"), self.api.rows("runs/")
        assert sorted(trial["id"] for trial in trials) == sorted(self.accepted.values())
        assert len(runs) == len(set(self.accepted.values())) == COUNT
        assert {file["sha256"] for trial in trials for file in trial["files"]} == {
            hashlib.sha256(walk_file() + b"\n" * number).hexdigest() for number in range(COUNT)
        }
        assert len(self.api.rows("studies/walk/audit/?action=finished")) == COUNT
        assert f"Checked {2 * COUNT} files" in self.installation.run("verify")
        assert not [text for text in ("N01", self.api.token) if text in self.installation.log.read_text()]


def kill(pids):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)


@pytest.fixture
def installation(tmp_path):
    installation = Installation(tmp_path, **IMPATIENT)
    yield installation
    kill(installation.descendants())


def test_uploads_outlast_the_death_of_each_part_of_the_embedded_default(installation):
    def workers():
        return set(installation.descendants()) - {installation.process.pid}

    installation.serve()
    uploads = Uploads(installation)
    for _ in range(2):
        uploads.send_more()
        uploads.freeze_in_a_job(workers)
        kill(workers())
    uploads.send_more()
    shutil.rmtree(installation.home / "queue", ignore_errors=True)
    uploads.send_more()
    kill(installation.descendants())
    installation.serve()
    uploads.send_more()
    uploads.check()


@pytest.mark.long
def test_uploads_outlast_the_death_of_each_service_of_the_compose_file(installation):
    def workers():
        return set(installation.descendants()) - {installation.process.pid}

    def health():
        return requests.get(f"{installation.url}/healthz", timeout=60).json()

    web = [*compose_command("web")[1:], "--host", "127.0.0.1"]
    with own_postgresql() as database, own_redis() as broker:
        installation.environment |= {"DATABASE_URL": database.url, "REDIS_URL": broker.url}
        installation.serve(*web)
        installation.start(*compose_command("worker"))
        uploads = Uploads(installation)
        uploads.send_more()
        uploads.freeze_in_a_job(workers)
        kill(workers())
        installation.start(*compose_command("worker"))

        broker.crash()
        uploads.send_more()
        assert (health()["broker"], health()["oldest_waiting_job_s"] > 0) == ("down", True)
        broker.start()

        uploads.send_more()
        installation.process.kill()
        installation.process.wait()
        installation.serve(*web)

        uploads.send_more()
        database.crash()
        assert health()["database"] == "down"
        database.start()

        uploads.send_more()
        uploads.check()
        assert health()["status"] == "ok"


def test_a_broken_connection_or_a_disk_that_takes_no_more_leaves_no_part_of_a_trial(installation):
    installation.serve("--workers", "0")
    api, person = installation.new_study()
    content = walk_file().ljust(400_000, b"\n")
    request = requests.Request(
        "POST",
        f"{api.url}/api/v1/trials/",
        headers=api.session.headers,
        data={"participant": person, "task": "walk"},
        files={"files": ("walk.trc", content)},
    ).prepare()
    head = "".join(f"{name}: {value}\r\n" for name, value in request.headers.items())
    with socket.create_connection(("127.0.0.1", installation.port)) as line:
        line.sendall(f"POST /api/v1/trials/ HTTP/1.1\r\nHost: localhost\r\n{head}\r\n".encode())
        line.sendall(request.body[:-1000])

    # The kernel now fails the server's writes in mid-file, as on a full disk.
    limits = resource.prlimit(installation.process.pid, resource.RLIMIT_FSIZE)
    api.get("studies/")
    resource.prlimit(installation.process.pid, resource.RLIMIT_FSIZE, (300_000, limits[1]))
    refused = api.session.send(request, timeout=60)
    resource.prlimit(installation.process.pid, resource.RLIMIT_FSIZE, limits)

    assert (refused.status_code, "no space left" in refused.json()["detail"]) == (507, True)
    assert api.rows("trials/") == api.rows("visits/") == []
    assert not [path for path in (installation.home / "files").rglob("*") if path.is_file()]
    assert api.session.send(request, timeout=60).status_code == 201
