import hashlib

import pytest
from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile

from equipoise.trials.models import Trial
from equipoise_analysis.body.person import Person
from equipoise_analysis.momentum.pipeline import analyse_momentum
from equipoise_analysis.readers import read_markers
from tests.support import reference
from tests.support.fixtures import api_for, upload, work
from tests.support.recordings import CLUSTERS, static_file, walk_file


@pytest.fixture
def send(api, world):
    def send(content, task="walk", name="trial.dat", **details):
        body = {"participant": world.person.pk, "task": task, "files": [SimpleUploadedFile(name, content)]}
        return api.post("/api/v1/trials/", body | details)

    return send


def outcome(api, sent):
    work()
    return api.get(f"/api/v1/trials/{sent.data['id']}/").json()


def stored_originals():
    return {path for path in (settings.MEDIA_ROOT / "originals").rglob("*") if path.is_file()}


def test_an_upload_is_queued_then_has_the_librarys_measures(api, send):
    sent = send(walk_file(), height_m=1.7, mass_kg=70)
    assert (sent.status_code, sent.data["status"], sent.data["measures"]) == (201, "queued", {})
    trial = outcome(api, sent)
    expected = analyse_momentum(read_markers(walk_file()), Person(1.7, 70, "F")).measures
    assert (trial["status"], trial["visit"]) == ("done", "baseline")
    assert {key: trial["measures"][key] for key in expected} == expected
    assert trial["files"][0]["sha256"] == hashlib.sha256(walk_file()).hexdigest()
    assert api.get(trial["files"][0]["url"]).getvalue() == walk_file()


def test_the_series_download_is_the_commands(api, send, cli, tmp_path):
    trial = outcome(api, send(walk_file(), height_m=1.7, mass_kg=70))
    (tmp_path / "in.trc").write_bytes(walk_file())
    cli(
        "analyze",
        "momentum",
        tmp_path / "in.trc",
        "--height=1.7",
        "--mass=70",
        "--sex=F",
        "--series",
        tmp_path / "out.csv",
    )
    download = api.get(f"/api/v1/trials/{trial['id']}/series/", headers={"Accept": "text/csv"})
    assert download.content == (tmp_path / "out.csv").read_bytes()


def test_a_real_c3d_file_goes_through(api, send):
    assert outcome(api, send(reference.moving("bmclab-parkinson")[0].content()))["status"] == "done"


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"", "empty"), (walk_file()[:9000], "cut off"), (b"\x89PNG\0\0", "an image")],
    ids=range(3),
)
def test_a_bad_file_fails_with_a_message_and_is_kept(api, send, content, message):
    trial = outcome(api, send(content))
    assert (trial["status"], trial["measures"]) == ("failed", {})
    assert message in trial["message"]
    assert api.get(trial["files"][0]["url"]).getvalue() == content


def test_a_static_trial_that_comes_later_mends_the_walk_and_the_old_run_stays(api, send):
    sent = send(walk_file(lab=CLUSTERS))
    assert "static trial" in outcome(api, sent)["message"]
    assert outcome(api, send(static_file(), "static"))["status"] == "done"
    send(b"spoiled", "static")
    trial = outcome(api, sent)
    assert (trial["status"], trial["message"]) == ("done", "")
    assert "passed over" in " ".join(trial["warnings"])
    runs = api.get(f"/api/v1/runs/?trial={trial['id']}").data["results"]
    assert [run["status"] for run in runs] == ["failed", "done", "done"]


def test_a_wrong_task_can_be_corrected(api, send):
    walk, static = send(walk_file(lab=CLUSTERS)), send(static_file())
    assert api.patch(f"/api/v1/trials/{static.data['id']}/", {"task": "static"}).status_code == 200
    assert outcome(api, walk)["status"] == "done"


@pytest.mark.parametrize(
    ("route", "change"),
    [
        ("visits", {"height_m": 1.6}),
        ("participants", {"sex": "M"}),
        ("studies", {"segment_table": "dempster"}),
    ],
)
def test_a_changed_input_adds_a_run_and_an_unchanged_one_does_not(world, api, send, route, change):
    sent = send(walk_file())
    before = outcome(api, sent)
    key = {"visits": world.person.visits.get().pk, "participants": world.person.pk, "studies": "walk"}[route]
    for _ in range(2):
        assert api_for(world.manager).patch(f"/api/v1/{route}/{key}/", change).status_code == 200
    assert (
        outcome(api, sent)["measures"]["momentum_range_frontal"]
        != before["measures"]["momentum_range_frontal"]
    )
    assert Trial.objects.get().runs.count() == 2
    stored = {key: value for key, value in before["measures"].items() if not key.endswith("_affected")}
    assert api.get(f"/api/v1/runs/{before['run']}/").json()["measures"] == stored


def test_the_same_bytes_make_no_second_trial(send):
    first, files = send(walk_file(), visit="Week 2"), stored_originals()
    second = send(walk_file(), name="copy.trc", visit="week  2")
    assert (second.status_code, second.data["id"]) == (200, first.data["id"])
    assert stored_originals() == files


@pytest.mark.parametrize("details", [{"height_m": 175}, {"mass_kg": "nan"}, {"task": "dance"}, {"files": []}])
def test_a_refused_upload_leaves_nothing_behind(world, send, details):
    files = stored_originals()
    response = send(walk_file(), **details)
    assert (response.status_code, response.data.keys()) == (400, details.keys())
    assert (stored_originals(), world.person.visits.count()) == (files, 0)


def test_an_investigator_reads_results_but_neither_uploads_nor_gets_originals(world):
    trial, api = upload(world.manager, world.person), api_for(world.investigator)
    work()
    assert api.get(f"/api/v1/trials/{trial.pk}/series/").status_code == 200
    assert api.get(api.get(f"/api/v1/trials/{trial.pk}/").data["files"][0]["url"]).status_code == 403
    assert api.post(f"/api/v1/trials/{trial.pk}/analyse/").status_code == 403
    body = {"participant": world.person.pk, "task": "walk", "files": [SimpleUploadedFile("a", b"a")]}
    assert api.post("/api/v1/trials/", body).status_code == 403


def test_a_hostile_file_name_stays_a_name(api, send):
    trial = outcome(api, send(b"<script>", name='../../<b>ü";.html'))
    download = api.get(trial["files"][0]["url"])
    assert download.getvalue() == b"<script>"
    assert download["Content-Type"] == "application/octet-stream"
    assert download["Content-Disposition"].startswith("attachment; filename*=utf-8''%3Cb%3E")
