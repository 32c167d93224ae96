import json
from pathlib import Path

import pytest
from django.apps import apps
from django.conf import settings
from django.core import serializers
from django.core.files.base import ContentFile

from equipoise.audit import chain
from equipoise.audit.models import AuditEvent
from equipoise.comparisons.services import preview, start_comparison
from equipoise.estimators.services import set_active, start_training
from equipoise.exports.services import start_export
from equipoise.freezes.services import make_freeze
from equipoise.imports import batches, staging
from equipoise.jobs import queue
from equipoise.review import services, trash
from equipoise.studies.models import Participant
from equipoise.trials.models import Run, SensorFile, Trial
from equipoise.trials.pooling import visit_values
from tests.support.fixtures import api_for, browser_for, enrol, upload, work
from tests.support.recordings import CLUSTERS, static_file, walk_file

RANGE = "momentum_range_frontal"


def post(user, route, **body):
    return api_for(user).post(f"/api/v1/{route}/", body, format="json")


def delete(user, route):
    return api_for(user).delete(f"/api/v1/{route}/")


def test_an_excluded_trial_leaves_the_statistics(world):
    kept, dropped = (upload(world.manager, world.person, walk_file(seed)) for seed in (1, 2))
    work()
    assert post(world.investigator, f"trials/{dropped.pk}/review", review="excluded").status_code == 400
    assert (
        post(world.investigator, f"trials/{dropped.pk}/review", review="excluded", reason="Slipped").json()[
            "review"
        ]
        == "excluded"
    )
    own, pooled = Trial.objects.get(pk=kept.pk).run.measure_values(), visit_values(kept.visit, "walk")
    assert all(pooled[key] == pytest.approx(own[key]) for key in (RANGE, "stride_length_m_left"))
    browser = browser_for(world.investigator)
    browser.post(f"/trials/{kept.pk}/review/", {"review": "excluded", "reason": "<b>Too</b>"})
    assert "&lt;b&gt;Too" in browser.get(f"/trials/{kept.pk}/").text
    for key in (RANGE, "stride_length_m_left"):
        assert preview(world.investigator, world.study, "kruskal", measures=[key])["left_out"] == {
            "Their trials were excluded in review": 1
        }


def test_a_static_trial_that_is_excluded_or_deleted_calibrates_nothing(world):
    walk, static = (
        upload(world.manager, world.person, walk_file(0, lab=CLUSTERS)),
        upload(world.manager, world.person, static_file(), "static"),
    )
    statuses = []
    for change in (
        lambda: services.review_trial(world.manager, static, "excluded", "Moved"),
        lambda: services.review_trial(world.manager, static, ""),
        lambda: trash.move_to_trash(world.manager, static),
    ):
        change()
        work()
        statuses.append(Trial.objects.get(pk=walk.pk).run.status)
    assert statuses == ["failed", "done", "failed"]


def test_a_question_is_asked_answered_and_closed(world):
    question = post(
        world.investigator, "questions", participant=world.person.pk, text="Is the sex right?"
    ).json()
    assert "1 question to answer" in browser_for(world.north_coordinator).get("/studies/walk/").text
    assert (
        post(world.north_coordinator, f"questions/{question['id']}/answer", answer="Yes.").json()["state"]
        == "answered"
    )
    assert "north_coordinator answered" in browser_for(world.investigator).get("/studies/walk/review/").text
    assert post(world.investigator, f"questions/{question['id']}/close").json()["state"] == "closed"
    assert (
        post(world.north_coordinator, f"questions/{question['id']}/answer", answer="No.").status_code == 400
    )


def test_nothing_in_a_locked_visit_changes(world):
    trial, api = upload(world.manager, world.person), api_for(world.manager)
    scale = post(world.manager, "assessments", visit=trial.visit_id, scale="abc", values={"total": 5}).json()[
        "id"
    ]
    assert post(world.investigator, f"visits/{trial.visit_id}/lock").json()["locked_at"]
    attempts = [
        lambda: api.patch(f"/api/v1/visits/{trial.visit_id}/", {"mass_kg": 60}, format="json"),
        lambda: api.patch(f"/api/v1/trials/{trial.pk}/", {"condition": "fast"}, format="json"),
        lambda: api.patch(f"/api/v1/assessments/{scale}/", {"values": {"total": 6}}, format="json"),
        lambda: post(world.manager, "assessments", visit=trial.visit_id, scale="fga", values={"total": 5}),
        lambda: post(world.manager, f"trials/{trial.pk}/review", review="accepted"),
        lambda: api.post(
            "/api/v1/trials/",
            {"participant": world.person.pk, "task": "walk", "files": ContentFile(b"x", "x")},
        ),
        *(
            lambda r=route: delete(world.manager, r)
            for route in (f"assessments/{scale}", f"trials/{trial.pk}", f"participants/{world.person.pk}")
        ),
    ]
    assert all("is locked" in attempt().text for attempt in attempts)
    post(world.manager, f"visits/{trial.visit_id}/unlock")
    assert all(attempt().status_code < 300 for attempt in attempts)


def test_deleting_goes_through_the_trash(world):
    early, late = (upload(world.manager, world.person, walk_file(seed)) for seed in (1, 2))
    work()
    user, api = world.north_coordinator, api_for(world.north_coordinator)
    assert [
        delete(user, route).status_code for route in (f"trials/{early.pk}", f"participants/{world.person.pk}")
    ] == [204, 204]
    assert not any(
        api.get(f"/api/v1/{route}/").json()["results"]
        for route in ("participants", "visits", "trials", "runs", "files")
    )
    trial, person = (item["id"] for item in api.get("/api/v1/trash/").json()["results"])
    assert "in the trash too" in post(user, f"trash/{trial}/restore").text
    twin = Participant.objects.create(site=world.north, code="n01")
    assert "added meanwhile" in post(user, f"trash/{person}/restore").text
    twin.delete()
    assert post(user, f"trash/{person}/restore").status_code == 204
    assert list(Trial.objects.all()) == [late]
    stored = Path(SensorFile.objects.get(trial=early).content.path)
    assert [delete(who, f"trash/{trial}").status_code for who in (user, world.manager)] == [403, 204]
    work()
    assert (stored.exists(), Run.objects.count()) == (False, 1)


def test_a_comparison_on_a_freeze_is_the_same_whatever_happens_later(world):
    people = enrol(world, 2)
    asked = {
        "study": "walk",
        "test": "manova",
        "measures": [RANGE, "stride_length_m_affected"],
        "covariates": ["age"],
    }
    assert post(world.investigator, "freezes", study="walk", name="Paper").status_code == 403
    assert post(world.manager, "freezes", study="walk", name="Paper").status_code == 201
    before = post(world.investigator, "comparisons", **asked).json()["id"]
    work()
    api = api_for(world.manager)
    api.patch(
        f"/api/v1/participants/{people[0].pk}/",
        {"group": "stroke", "affected_side": "left", "site": "east"},
        format="json",
    )
    api.patch(
        f"/api/v1/visits/{people[1].visits.get().pk}/", {"age_years": 20, "height_m": 1.5}, format="json"
    )
    assert "still being analysed" in post(world.manager, "freezes", study="walk", name="Too soon").text
    services.review_trial(world.manager, people[2].visits.get().trials.get(), "excluded", "Late doubts")
    item = trash.move_to_trash(world.manager, people[3])
    upload(world.manager, people[4], walk_file(40))
    assert "holds this" in delete(world.manager, f"trash/{item.pk}").text
    work()
    frozen, today = (
        post(world.investigator, "comparisons", **asked, freeze=name).json()["id"] for name in ("paper", "")
    )
    work()
    before, frozen, today = (api.get(f"/api/v1/comparisons/{pk}/").json() for pk in (before, frozen, today))
    assert (frozen["rows"], frozen["result"]) == (before["rows"], before["result"])
    assert (len(today["rows"]), "freeze “Paper”" in frozen["methods"]) == (6, True)
    own = post(world.north_investigator, "comparisons/preview", **asked, freeze="Paper").json()
    assert own["groups"] == {"control": 2, "stroke": 2}


def test_a_studys_new_analysis_waits_behind_new_uploads(world, django_capture_on_commit_callbacks):
    enrol(world, 2)
    spool = settings.EQUIPOISE_HOME / "queue" / "equipoise"
    known = set(spool.glob("*.json"))
    assert post(world.manager, "studies/walk/analyse").json()["queued"] == 0
    Run.objects.update(version="0.0.1")
    with django_capture_on_commit_callbacks(execute=True):
        assert post(world.manager, "studies/walk/analyse").json()["queued"] == 8
    queue.sweep()
    queue.sweep()
    assert (len(set(spool.glob("*.json")) - known), queue.oldest_waiting_s()) == (4, None)
    with django_capture_on_commit_callbacks(execute=True):
        upload(world.manager, world.person)
    assert len(set(spool.glob("*.json")) - known) == 5


def test_a_withdrawal_leaves_nothing_of_the_person_and_marks_what_used_them(world):
    enrol(world, 2)
    files = {
        "participants.csv": b"code,group,age\nZULU7,stroke,61.125\n",
        "trials.csv": b"file,participant,task\nZULU7.trc,ZULU7,walk\n",
        "ZULU7.trc": walk_file(30, "stroke"),
    }
    batches.confirm(
        world.manager,
        staging.stage_files(
            world.manager, world.north, [ContentFile(content, name) for name, content in files.items()]
        ),
    )
    work()
    work()
    person = Participant.objects.get(code="ZULU7")
    trial = person.visits.get().trials.get()
    value, stored = (
        repr(trial.run.measure_values()[RANGE]),
        [Path(trial.run.series.path), Path(trial.files.get().content.path)],
    )
    services.ask(world.investigator, person, "Is ZULU7 really 61.125?")
    api_for(world.manager).get(f"/api/v1/trials/{trial.pk}/series/")
    freeze = make_freeze(world.manager, world.study, "Paper")
    comparisons = [
        start_comparison(world.manager, world.study, "manova", measures=[RANGE], covariates=["age"]),
        start_comparison(world.manager, world.study, "pca", curve="knee_flexion", freeze=freeze),
        start_comparison(
            world.manager, world.study, "bland-altman", measures=[RANGE, "momentum_range_sagittal"]
        ),
    ]
    model = start_training(
        world.manager,
        world.study,
        "trip-risk",
        settings={
            "label": "group",
            "positive": "stroke",
            "sensors": ["1"],
            "classifiers": ["knn"],
            "keep": "knn",
        },
    )
    export = start_export(world.manager, world.study, "csv")
    work()
    set_active(world.manager, model, True)
    export.refresh_from_db()
    stored += [Path(model.weights.path), Path(export.file.path)]
    entries = AuditEvent.objects.count()

    assert post(world.manager, f"participants/{person.pk}/withdraw", code="N01").status_code == 400
    assert post(world.manager, f"participants/{person.pk}/withdraw", code="zulu7").status_code == 204
    work()
    everything = serializers.serialize(
        "json", [row for own in apps.get_models() for row in own._base_manager.all()]
    )
    assert not [text for text in ("zulu7", "61.125", value) if text in everything.lower()]
    assert not any(path.exists() for path in stored)
    assert (AuditEvent.objects.count() > entries, chain.check().faults) == (True, [])
    browser = browser_for(world.manager)
    for row in (*comparisons, model, freeze, export):
        row.refresh_from_db()
        assert row.withdrawals == 1, row
    assert (
        model.is_active,
        len(comparisons[0].rows),
        json.dumps(comparisons[0].rows).count("withdrawn"),
    ) == (False, 9, 1)
    for address in (*(f"/comparisons/{own.pk}/" for own in comparisons), "/studies/walk/data/"):
        assert "withdrew" in browser.get(address).text
    assert "withdrawn consent" in browser.get(f"/models/{model.pk}/").text
    assert browser.get(f"/api/v1/comparisons/{comparisons[0].pk}/data/").text.count("\n") == 9
    assert "(redacted)" in browser.get("/studies/walk/audit/?action=finished").text
