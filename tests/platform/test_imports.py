import errno
import hashlib
import os
from concurrent.futures import ThreadPoolExecutor, wait
from datetime import timedelta
from pathlib import Path

import pytest
from django.conf import settings
from django.core import serializers
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction
from django.utils import timezone

from equipoise.audit import chain
from equipoise.audit.models import AuditEvent
from equipoise.imports.models import Batch, StagedFile
from equipoise.jobs.queue import housekeeping
from equipoise.studies.models import Participant, Visit
from equipoise.trials.models import Run, Trial
from equipoise_analysis.readers.trc import write_trc
from equipoise_analysis.tables.file_names import propose_trials
from tests.support import reference
from tests.support.fixtures import api_for, upload, work
from tests.support.recordings import CLUSTERS, renamed, static_file, walk, walk_file
from tests.support.sensor_files import cryptic_table, noraxon_table, plain_table, zipped

BATCH = {
    "data/participants.csv": "code;group;height_m;device\nB1;Control;171;x\nB2;ataxia;1,60;x\n",
    "data/trials.csv": "file,participant,task,trial,placement\n"
    "B1\\walk.trc,B1,walk,,\nb1/static.TRC,b1,Static,,\nbad.c3d,B2,walk,,\ngone.c3d,B2,walk,,\nbad.c3d,B9,walk,,\n"
    "l.csv,B2,walk,t1,left ankle\nr.csv,B2,walk,t1,right_shank\n",
    "data/B1/walk.trc": walk_file(lab=CLUSTERS),
    "data/B1/static.trc": static_file(),
    "data/bad.c3d": b"",
    "data/l.csv": plain_table("a"),
    "data/r.csv": plain_table("b"),
    "data/notes.txt": "x",
}


def stage(api, **files):
    uploads = [SimpleUploadedFile(name, content) for name, content in files.items()]
    return api.post("/api/v1/batches/", {"study": "walk", "site": "north", "files": uploads})


def finish(api, batch):
    assert api.post(f"/api/v1/batches/{batch['id']}/confirm/").status_code == 202
    work()
    work()
    return api.get(f"/api/v1/batches/{batch['id']}/").json()


def test_a_zip_is_previewed_then_imported_and_each_bad_file_fails_alone(world, api):
    batch = stage(api, **{"b.zip": zipped(BATCH)}).json()
    preview = batch["preview"]
    assert (preview["new_participants"], preview["groups"], preview["left_out"]) == (
        2,
        {"ataxia": "(none)"},
        ["data/notes.txt"],
    )
    assert (Participant.objects.count(), Trial.objects.count()) == (1, 0)
    api.patch(f"/api/v1/batches/{batch['id']}/", {"groups": {"ataxia": "stroke"}}, format="json")

    trials = finish(api, batch)["trials"]
    assert [trial["status"] for trial in trials] == ["done", "done", "failed", "failed", "failed", "done"]
    assert [trial["message"][:17] for trial in trials[2:5]] == [
        "The file is empty",
        "The batch has no ",
        "B9 is neither in ",
    ]
    visits = Visit.objects.order_by("participant__code").values_list(
        "participant__group__name", "height_m", "participant__extra"
    )
    assert list(visits) == [("control", 1.71, {"device": "x"}), ("stroke", 1.6, {"device": "x"})]
    sensors = api.get(f"/api/v1/trials/{trials[5]['trial']}/").data["details"]["sensors"]
    assert [sensor["placement"] for sensor in sensors] == ["left_shank", "right_shank"]
    assert not StagedFile.objects.exists()

    again = finish(api, stage(api, **{"b.zip": zipped(BATCH)}).json())
    assert not any(trial["new"] for trial in again["trials"])
    assert (Trial.objects.count(), Run.objects.count()) == (4, 4)


def test_trials_that_are_added_together_fare_as_they_would_alone(world, api):
    earlier = upload(world.manager, world.person, b"0")
    Visit.objects.create(participant=world.person, label="closed", locked_at=timezone.now())
    code, originals = world.person.code, Path(settings.MEDIA_ROOT, "originals")
    # The first twenty are added together. The locked visit sends the others one by one.
    rows = [(code, "", "0"), ("N2", "late", "1"), ("N2", "Late", "1")]
    rows += [(f"M{number % 7}", "", f"m{number}") for number in range(19)]
    rows += [(code, "closed", "2"), (code, "", "3")]
    files = {f"{at}.trc": content for at, (*_, content) in enumerate(rows)}
    lines = "".join(f"{at}.trc,{who},walk,{visit}\n" for at, (who, visit, _) in enumerate(rows))
    before = set(originals.glob("*/*"))
    batch = stage(api, **{"b.zip": zipped(files | {"trials.csv": f"file,participant,task,visit\n{lines}"})})

    trials = finish(api, batch.json())["trials"]
    assert [trial["new"] for trial in trials] == [False, True, False, *[True] * 19, False, True]
    assert (trials[0]["trial"], trials[2]["trial"]) == (str(earlier.pk), trials[1]["trial"])
    assert (trials[22]["trial"], "locked" in trials[22]["message"]) == (None, True)
    for (who, _, content), outcome in zip(rows, trials, strict=True):
        if outcome["trial"]:
            trial = Trial.objects.get(pk=outcome["trial"])
            assert (trial.visit.participant.code, trial.files.get().content.read()) == (who, content.encode())
            assert trial.runs.get() == trial.run
            for row in (trial.visit, trial, trial.files.get()):
                entry = AuditEvent.objects.get(row_id=row.pk, action="created")
                assert entry.participant_id == trial.visit.participant_id
    assert len(set(originals.glob("*/*")) - before) == 21
    assert not chain.check().faults


def test_a_static_trial_serves_the_walk_that_is_added_with_it(api):
    listed = "file,participant,task\na.trc,P07,walk\nb.trc,P07,static\n"
    files = {"trials.csv": listed.encode(), "a.trc": walk_file(lab=CLUSTERS), "b.trc": static_file()}
    stood, walked = finish(api, stage(api, **files).json())["trials"]
    assert Run.objects.get(trial=walked["trial"]).details["static_trial"] == stood["trial"]


@pytest.mark.django_db(transaction=True)
def test_a_batch_waits_for_a_participant_whom_someone_is_changing(world, api):
    listed = f"file,participant,task\na.trc,{world.person.code},walk\nb.trc,P07,walk\n"
    batch = stage(api, **{"trials.csv": listed.encode(), "a.trc": b"a", "b.trc": b"b"}).json()
    api.post(f"/api/v1/batches/{batch['id']}/confirm/")

    def worker():
        work()
        connection.close()

    with ThreadPoolExecutor() as pool, transaction.atomic():
        Participant.objects.select_for_update().get(pk=world.person.pk)
        working = pool.submit(worker)
        assert wait([working], timeout=1).not_done
    working.result()
    assert [trial["new"] for trial in api.get(f"/api/v1/batches/{batch['id']}/").json()["trials"]] == [
        True
    ] * 2


def test_without_a_manifest_proposals_can_be_corrected(world, api):
    batch = stage(api, **{"n01_turn2.trc": walk_file(), "x.trc": walk_file(1), "y.trc": walk_file(2)}).json()
    assert [(t["participant"], t["task"]) for t in batch["preview"]["trials"]] == [
        ("N01", "turn"),
        ("", "walk"),
        ("", "walk"),
    ]
    corrections = {"files": {"x.trc": {"participant": "N02"}, "y.trc": {"task": "skip"}}}
    api.patch(f"/api/v1/batches/{batch['id']}/", corrections, format="json")
    finish(api, batch)
    assert sorted(Trial.objects.values_list("visit__participant__code", "task")) == [
        ("N01", "turn"),
        ("N02", "walk"),
    ]
    assert api.post(f"/api/v1/batches/{batch['id']}/confirm/").status_code == 400


def test_a_manifest_cannot_reach_another_site_and_a_batch_is_its_uploaders_alone(world, api):
    batch = stage(api, **{"participants.csv": b"code,site\nX,east\n"}).json()
    assert "cannot enter data" in batch["preview"]["problems"][0]
    assert api.post(f"/api/v1/batches/{batch['id']}/confirm/").status_code == 400
    assert api_for(world.manager).get(f"/api/v1/batches/{batch['id']}/").status_code == 404


@pytest.mark.parametrize(
    "content",
    [zipped({"../../x.c3d": "x"}), zipped({"x": bytes(40 << 20)}), zipped(BATCH)[:-50]],
    ids=range(3),
)
def test_a_bad_zip_is_refused_at_once(api, content):
    assert (stage(api, **{"b.zip": content}).status_code, Batch.objects.count()) == (400, 0)


def test_announced_files_resume_and_are_checked(api):
    files = {"N01_a.trc": walk_file(), "N01_b.trc": walk_file(1)}
    body = {
        "study": "walk",
        "site": "north",
        "announce": {k: hashlib.sha256(v).hexdigest() for k, v in files.items()},
    }
    route = f"/api/v1/batches/{api.post('/api/v1/batches/', body, format='json').data['id']}/"
    for path, status in (("N01_a.trc", 204), ("N01_b.trc", 400)):
        assert (
            api.post(
                f"{route}files/", {"path": path, "file": SimpleUploadedFile("f", walk_file())}
            ).status_code
            == status
        )
    assert "not arrived" in api.post(f"{route}confirm/").content.decode()
    assert api.post("/api/v1/batches/", body, format="json").data["preview"]["missing"] == ["N01_b.trc"]
    for paths, status in ((["N01_a.trc"], 400), (list(files), 204)):
        sent = [SimpleUploadedFile("f", content) for content in files.values()]
        assert api.post(f"{route}files/", {"path": paths, "file": sent}).status_code == status
    assert api.post(f"{route}confirm/").status_code == 202


@pytest.mark.parametrize("has_links", [True, False])
def test_an_imported_file_outlives_its_staged_copy(
    api, monkeypatch, django_capture_on_commit_callbacks, has_links
):
    def refuse(*_):
        raise OSError(errno.EPERM, "This file system has no hard links.")

    if not has_links:
        monkeypatch.setattr(os, "link", refuse)
    batch = stage(api, **{"L1_walk.trc": walk_file()}).json()
    staged = Path(StagedFile.objects.get().content.path)
    inode = staged.stat().st_ino
    with django_capture_on_commit_callbacks(execute=True):
        assert finish(api, batch)["trials"][0]["status"] == "done"
    original = Trial.objects.get().files.get()
    kept = Path(original.content.path)
    assert (staged.exists(), kept.stat().st_ino == inode, kept.read_bytes()) == (
        False,
        has_links,
        walk_file(),
    )
    assert (original.name, original.size) == ("L1_walk.trc", len(walk_file()))
    assert original.sha256 == hashlib.sha256(walk_file()).hexdigest()


def test_a_file_that_was_stored_but_never_noted_goes_with_its_batch(api, django_capture_on_commit_callbacks):
    announced = {"study": "walk", "site": "north", "announce": {"a.trc": "0" * 64}}
    batch = api.post("/api/v1/batches/", announced, format="json").json()
    staged = StagedFile.objects.get()
    staged.content.save("staged", SimpleUploadedFile("a.trc", b"x"), save=False)
    with django_capture_on_commit_callbacks(execute=True):
        api.delete(f"/api/v1/batches/{batch['id']}/")
    assert not Path(staged.content.path).exists()


def test_a_known_code_does_not_claim_the_files_of_a_longer_one():
    proposed = propose_trials(["B001_walk.trc", "B_walk2.trc"], ["B"])
    assert [trial.participant for trial in proposed] == ["B001", "B"]


def test_a_forgotten_batch_is_deleted_with_its_files(api, django_capture_on_commit_callbacks):
    stage(api, **{"a.c3d": b"x"})
    path = settings.MEDIA_ROOT / StagedFile.objects.get().content.name
    for age_days, kept in ((6, True), (8, False)):
        Batch.objects.update(created_at=timezone.now() - timedelta(days=age_days))
        with django_capture_on_commit_callbacks(execute=True):
            housekeeping.send(None)
        assert path.exists() == Batch.objects.exists() == kept


def save_map(api, signature, definition):
    body = {"study": "walk", "site": "north", "signature": signature, "definition": definition}
    return api.post("/api/v1/maps/", body, format="json")


def statuses(*trials):
    work()
    return [Trial.objects.get(pk=trial.pk).run.status for trial in trials]


def test_one_column_map_mends_the_sites_waiting_trials_and_no_others(world, api):
    elsewhere = Participant.objects.create(site=world.east, code="E")
    trials = [
        upload(world.manager, person, cryptic_table(n / 100))
        for n, person in enumerate([world.person] * 2 + [elsewhere])
    ]
    assert statuses(*trials) == ["failed"] * 3
    (layout,) = api.get(f"/api/v1/trials/{trials[0].pk}/").data["details"]["layouts"]
    columns = {title: [f"acc_{axis}", "lumbar"] for title, axis in zip(layout["titles"], "xyz", strict=False)}
    assert "give the rate" in save_map(api, layout["signature"], {"columns": columns}).content.decode()
    assert save_map(api, layout["signature"], {"columns": columns, "rate_hz": 100}).status_code == 201
    assert statuses(*trials, upload(world.manager, world.person, cryptic_table(0.05))) == [
        "done",
        "done",
        "failed",
        "done",
    ]


def test_a_marker_map_mends_unknown_labels(world, api):
    odd = renamed(walk(), lambda name: {"LKNE": "Knie_li", "RKNE": "Knie_re"}.get(name, name))
    trial, usual = (
        upload(world.manager, world.person, write_trc(recording, "")) for recording in (odd, walk())
    )
    assert statuses(trial, usual) == ["failed", "done"]
    assert save_map(api, "markers", {"Knie_li": "patella"}).status_code == 400
    save_map(api, "markers", {"Knie_li": "left_knee_lateral", "KNIE RE": "right_knee_lateral"})
    assert statuses(trial) == ["done"]
    assert Trial.objects.get(pk=trial.pk).run.measure_values() == usual.run.measure_values()
    assert usual.runs.count() == 1


def test_names_in_headers_reach_neither_the_database_nor_the_series_nor_the_log(world, caplog):
    prefixed = renamed(walk(), lambda name: f"Firstword Lastword:{name}")
    unknown = renamed(walk(), lambda name: f"Firstword_Lastword_Q{walk().names.index(name)}")
    trials = [
        upload(world.manager, world.person, c)
        for c in (noraxon_table(), write_trc(prefixed, ""), write_trc(unknown, ""))
    ]
    assert statuses(*trials) == ["done", "done", "failed"]
    for trial in trials[:2]:
        assert "seems to hold a name" in Run.objects.get(trial=trial).warnings[0]
    stored = serializers.serialize("json", Run.objects.all()) + caplog.text
    stored += api_for(world.manager).get(f"/api/v1/trials/{trials[1].pk}/series/").content.decode()
    assert not any(secret in stored.lower() for secret in ("firstword", "lastword", "1948-02"))


def import_table(api, content, **choices):
    body = {"study": "walk", "site": "north", "file": SimpleUploadedFile("table", content)}
    route = f"/api/v1/table-imports/{api.post('/api/v1/table-imports/', body).data['id']}/"
    work()
    return api.patch(route, choices, format="json").data["dry_run"], lambda: api.post(f"{route}confirm/")


def test_a_table_is_all_or_nothing_and_a_second_import_updates(world, api):
    run, confirm = import_table(api, b"code,age,grip\nn01,70,9\nN02,170,8\n")
    assert [(problem["line"], problem["column"]) for problem in run["problems"]] == [(3, "age")]
    assert (confirm().status_code, Participant.objects.count(), Visit.objects.count()) == (400, 1, 0)
    for content, summary in (
        (b"code,age,grip\nn01,70,9\nN02,71,8\n", (1, 1)),
        (b"code,age,GRIP\nN01,,10\n", (0, 1)),
    ):
        done = import_table(api, content)[1]().data["summary"]
        assert (done["new"], done["updated"]) == summary
    world.person.refresh_from_db()
    assert (world.person.extra, world.person.visits.get().age_years, world.person.sex) == (
        {"grip": 10},
        70,
        "F",
    )


def real_table(world, name, **choices):
    run, confirm = import_table(
        api_for(world.manager), reference.path(f"data/tables/{name}").read_bytes(), **choices
    )
    assert (run["problems"], confirm().status_code) == ([], 200)
    return run


@pytest.mark.long
@pytest.mark.parametrize("name", ["bds_BDSinfo.xlsx", "bds_BDSinfo.txt"])
def test_the_balance_data_set_imports_as_it_is(world, name):
    run = real_table(world, name)
    first = Visit.objects.get(participant__code="1")
    assert (run["new"], first.height_m, first.mass_kg, str(first.date)) == (163, 1.575, 54.2, "2015-10-08")
    assert (run["scales"], first.assessments.get(scale="mini_best").scores()["total"]) == (
        ["Mini-BESTest", "Falls history"],
        25,
    )
    assert first.participant.extra["FES_T"] == 7
    assert "Vision" not in first.participant.extra


def test_the_parkinson_table_imports_with_one_studys_heights_in_centimetres(world):
    run = real_table(world, "gaitpdb_demographics.xls")
    assert (run["new"], Participant.objects.filter(group__name="PD").count()) == (166, 93)
    heights = Visit.objects.exclude(height_m=None).values_list("height_m", flat=True)
    assert (len(heights), 1.4 < min(heights) < max(heights) < 2) == (163, True)


def test_the_fallers_table_imports_and_its_variables_give_rs_manova(world):
    falls = "Falls during the last year - prior to test (YES/NO)"
    run = real_table(world, "gstride_Database_register.xlsx", roles={falls: "group"})
    assert (run["new"], Participant.objects.filter(group__name="YES").count()) == (163, 86)
    assert all(
        words in " ".join(run["notes"]) for words in ("“Incapable”", "range of ages", "descriptions: 1, 3")
    )
    titles = (
        "Stride time - Avg. (s)",
        "Swing - Avg. (%)",
        "Step Speed - Avg. (m/s)",
        "Stride Length - Avg. (m)",
        "Clearance - Avg. (m)",
    )
    api, body = api_for(world.investigator), {"study": "walk", "test": "manova", "groups": ["YES", "NO"]}
    pk = api.post(
        "/api/v1/comparisons/", body | {"measures": [f"var.{title}" for title in titles]}, format="json"
    ).data["id"]
    work()
    case = next(
        case
        for case in reference.statistics_cases()
        if case["args"][-1].startswith("stride_time,swing") and case["args"][0] == "manova"
    )
    ours = api.get(f"/api/v1/comparisons/{pk}/").data["result"]["terms"]["group"]
    assert ours["pillai"] == pytest.approx(case["expect"]["terms"]["group"]["pillai"], rel=1e-6)
