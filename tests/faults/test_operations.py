"""Backups, verification and the production settings, through the commands."""

import itertools
import json
import sqlite3
import subprocess
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import requests

from tests.support.deployment import compose_command, unit_command
from tests.support.live import Api, Installation, eventually, postgresql_database
from tests.support.own_services import own_bucket
from tests.support.recordings import walk_file


def refusal(installation, *arguments):
    done = subprocess.run(
        [installation.command, *arguments], env=installation.environment, capture_output=True, text=True
    )
    assert (done.returncode > 0, "Traceback" in done.stderr) == (True, False)
    return done.stderr


def test_a_backup_during_uploads_moves_from_sqlite_to_postgresql_and_s3(tmp_path):
    old, backup, sent, enough = (
        Installation(tmp_path / "old"),
        str(tmp_path / "backup.zip"),
        [],
        threading.Event(),
    )

    def keep_sending():
        for number in itertools.count():
            sent.append(Api(api.url, api.token).upload(person, walk_file() + b"\n" * number)["id"])
            if enough.wait(0.5):
                return

    with old.serving(), ThreadPoolExecutor() as pool:
        api, person = old.new_study()
        first = api.finished(f"trials/{api.upload(person, walk_file(1))['id']}/")
        series = api.request("GET", f"trials/{first['id']}/series/").content
        sending = pool.submit(keep_sending)
        before = list(eventually(lambda: sent, "an upload"))
        try:
            old.run("backup", backup)
        finally:
            enough.set()
        sending.result()
    assert "has accounts or studies" in refusal(old, "restore", backup)

    with postgresql_database() as database, own_bucket() as bucket:
        new = Installation(tmp_path / "new", DATABASE_URL=database, **bucket)
        new.run("restore", backup)
        with new.serving():
            api = Api(new.url, api.token)
            assert api.get(f"trials/{first['id']}/") == json.loads(
                json.dumps(first).replace(old.url, new.url)
            )
            assert api.request("GET", f"trials/{first['id']}/series/").content == series
            restored = {trial["id"] for trial in api.rows("trials/")} - {first["id"]}
            assert restored == set(sent[: max(len(restored), len(before))])
            restored.add(api.upload(person, walk_file(2))["id"])
            assert {api.finished(f"trials/{pk}/")["status"] for pk in restored} == {"done"}
        assert f"Checked {2 * len(restored) + 2} files" in new.run("verify")
        new.run("backup", str(tmp_path / "again.zip"))
        with zipfile.ZipFile(tmp_path / "again.zip") as again:
            assert walk_file(2) in map(again.read, again.namelist())
        assert not (new.home / "files").exists()

    originals = sorted(path for path in (old.home / "files/originals").rglob("*") if path.is_file())
    originals[0].write_bytes(b"other")
    originals[1].unlink()
    with closing(sqlite3.connect(old.home / "equipoise.sqlite3")) as rows, rows:
        for (trigger,) in rows.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            rows.execute(f"DROP TRIGGER {trigger}")
        rows.execute("UPDATE audit_auditevent SET actor = 'someone' WHERE action = 'created'")
    faults = refusal(old, "verify")
    assert all(text in faults for text in ("has changed", "is missing", "ntry"))
    (tmp_path / "backup.zip").write_bytes((tmp_path / "backup.zip").read_bytes()[:-100])
    assert "cut off" in refusal(old, "verify", backup)


def test_production_settings_pass_djangos_deployment_check(tmp_path):
    site = Installation(tmp_path, EQUIPOISE_URL="https://gait.example.org", EQUIPOISE_BEHIND_PROXY="1")
    assert "no issues (0 silenced)" in site.run("check", "--deploy", "--fail-level", "WARNING")
    with site.serving(*unit_command("web")[1:]):
        site.run("createsuperuser", "--username", "admin", "--noinput")
        page = requests.get(f"{site.url}/accounts/login/", headers={"Host": "gait.example.org"}, timeout=60)
        assert "Secure" in page.headers["Set-Cookie"]
        assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
        assert "script-src 'self';" in page.headers["Content-Security-Policy"]
        assert requests.get(site.url, headers={"Host": "other.example.org"}, timeout=60).status_code == 400


@pytest.mark.parametrize("service", ["web", "worker", "trainer"])
def test_the_systemd_units_run_the_commands_of_the_compose_file(service):
    assert unit_command(service) == [
        word for word in compose_command(service) if word not in ("--host", "0.0.0.0")
    ]
