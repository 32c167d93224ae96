"""A real installation: `equipoise serve` in its own process, with its own worker."""

import os
import socket
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import pytest
import requests

from tests.support import services

COMMAND = str(Path(sys.executable).with_name("equipoise"))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(check, what, within_s=120):
    """Wait for a true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + within_s
    while not (value := check()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(0.05)
    return value


class Installation:
    def __init__(self, home, command=COMMAND, **environment):
        self.home, self.command, self.port = Path(home), command, free_port()
        self.url, self.log = f"http://127.0.0.1:{self.port}", self.home / "serve.log"
        ours = ("DJANGO_", "EQUIPOISE_", "DATABASE_URL", "REDIS_URL")
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
        self.environment = inherited | {"EQUIPOISE_HOME": str(home)} | environment
        self.home.mkdir(exist_ok=True)

    def start(self, *arguments):
        with self.log.open("ab") as log:
            return subprocess.Popen(
                [self.command, *arguments], env=self.environment, cwd=self.home, stdout=log, stderr=log
            )

    def run(self, *arguments):
        done = subprocess.run(
            [self.command, *arguments], env=self.environment, cwd=self.home, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def serve(self, *options):
        self.process = self.start("serve", "--port", str(self.port), *options)
        eventually(self._ready, "the server")

    @contextmanager
    def serving(self, *options):
        try:
            self.serve(*options)
            yield self
        finally:
            self.process.terminate()
            self.process.wait(60)

    def _ready(self):
        assert self.process.poll() is None, self.log.read_text()
        with suppress(requests.ConnectionError):
            return requests.get(f"{self.url}/healthz", timeout=60).ok

    def api(self, username):
        return Api(self.url, self.run("token", username))

    def log_in(self, username, password):
        browser, login = requests.Session(), f"{self.url}/accounts/login/"
        form = {"csrfmiddlewaretoken": browser.get(login).cookies["csrftoken"]}
        browser.post(login, form | {"username": username, "password": password})
        return browser

    def new_study(self, password=""):
        """An administrator's client, and the id of a participant in a new study."""
        self.environment |= {"DJANGO_SUPERUSER_PASSWORD": password} if password else {}
        self.run("createsuperuser", "--username", "admin", "--noinput")
        api = self.api("admin")
        api.post("studies/", slug="walk", name="Walking")
        api.post("sites/", study="walk", slug="north", name="North")
        return api, api.post("participants/", study="walk", site="north", code="N01")["id"]

    def peak_memory_mb(self):
        """Of the web process."""
        return int(Path(f"/proc/{self.process.pid}/status").read_text().split("VmHWM:")[1].split()[0]) // 1024

    def descendants(self):
        """The ids of all processes that run on this installation."""
        found = []
        for environ in Path("/proc").glob("[0-9]*/environ"):
            with suppress(OSError):
                if f"EQUIPOISE_HOME={self.home}\0".encode() in environ.read_bytes():
                    found.append(int(environ.parent.name))
        return found


class Api:
    def __init__(self, url, token):
        self.url, self.token, self.session = url, token, requests.Session()
        self.session.headers["Authorization"] = f"Bearer {token}"

    def request(self, method, route, **options):
        address = route if route.startswith("http") else f"{self.url}/api/v1/{route}"
        response = self.session.request(method, address, timeout=120, **options)
        assert response.ok, f"{response.status_code} {response.text[:500]}"
        return response

    def get(self, route):
        return self.request("GET", route).json()

    def rows(self, route):
        page = self.get(route)
        return page["results"] + (self.rows(page["next"]) if page["next"] else [])

    def post(self, route, **body):
        return self.request("POST", route, json=body).json()

    def upload(self, participant, content, task="walk", **details):
        data = {"participant": participant, "task": task, **details}
        return self.request("POST", "trials/", data=data, files={"files": ("trial", content)}).json()

    def finished(self, route):
        return eventually(
            lambda: (row := self.get(route))["status"] not in ("queued", "running") and row, route
        )


@contextmanager
def postgresql_database():
    if reason := services.postgresql_missing():
        pytest.skip(reason)
    name, parts = f"test_equipoise_{uuid.uuid4().hex}", urlsplit(services.POSTGRESQL_URL)
    with psycopg.connect(services.POSTGRESQL_URL, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            yield f"{parts.scheme}://{parts.netloc}/{name}?{parts.query}"
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")
