"""Servers that belong to one test, which may stop them."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import boto3
import psycopg
import pytest
import requests

from tests.support import services
from tests.support.deployment import compose_command
from tests.support.live import eventually, free_port


class Server:
    def __init__(self, arguments, url, is_up, stop_signal=9, **options):
        self.url, self._is_up, self._stop_signal = url, is_up, stop_signal
        self._command = {
            "args": arguments,
            "stdout": subprocess.DEVNULL,
            "stderr": subprocess.DEVNULL,
        } | options

    def start(self):
        self._process = subprocess.Popen(**self._command)
        eventually(self._is_up, self.url)

    def crash(self):
        self._process.send_signal(self._stop_signal)
        self._process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.crash()


def own_redis():
    """It keeps nothing, so it is empty after each start."""
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not on PATH")
    port = free_port()
    url = f"redis://127.0.0.1:{port}"
    arguments = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    return Server(arguments, url, lambda: not services.redis_missing(url))


@contextmanager
def own_postgresql():
    """With the settings of the compose file."""
    initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if not initdb:
        pytest.skip("PostgreSQL's initdb is not installed")
    port, user = free_port(), "postgres" if os.geteuid() == 0 else None
    url = f"postgresql://tester@127.0.0.1:{port}/postgres"

    def is_up():
        with suppress(psycopg.OperationalError), psycopg.connect(url):
            return True

    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)
        options = {"user": user, "cwd": folder}
        own = ["--username=tester", "--auth=trust", "--encoding=UTF8", "--no-sync"]
        subprocess.run([initdb, *own, "data"], check=True, capture_output=True, **options)
        arguments = [
            Path(initdb).with_name("postgres"),
            "-D",
            "data",
            "-h",
            "127.0.0.1",
            "-p",
            str(port),
            "-k",
            "",
            *compose_command("database")[1:],
        ]
        # SIGQUIT ends it with no checkpoint, so the next start recovers as after a crash.
        with Server(arguments, url, is_up, stop_signal=3, **options) as server:
            yield server


@contextmanager
def own_bucket():
    """The settings of an empty bucket on a local S3 server."""
    port = free_port()
    url = f"http://127.0.0.1:{port}"

    def is_up():
        with suppress(requests.ConnectionError):
            return requests.get(f"{url}/moto-api/", timeout=60).ok

    with Server([sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port)], url, is_up):
        keys = {"aws_access_key_id": "test", "aws_secret_access_key": "test"}
        boto3.client("s3", "us-east-1", endpoint_url=url, **keys).create_bucket(Bucket="gait")
        yield {name.upper(): value for name, value in keys.items()} | {
            "EQUIPOISE_S3_URL": url,
            "EQUIPOISE_S3_BUCKET": "gait",
        }
