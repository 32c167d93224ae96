import csv
import json
import logging

import pytest
from django.core.management import call_command
from django.db.models import F
from django.test import Client

from equipoise.audit import chain
from equipoise.audit.models import AuditEvent, ChainEnd
from equipoise.logs import PrivateFormatter
from equipoise.studies.models import Participant
from tests.support.fixtures import api_for, browser_for, upload, work


def entries(world, query=""):
    return api_for(world.manager).get(f"/api/v1/studies/walk/audit/?page_size=1000&{query}").json()["results"]


def test_the_trail_says_who_changed_what_through_page_api_worker_and_command(world):
    trial = upload(world.north_coordinator, world.person)
    work()
    edit = {"site": world.north.pk, "code": "=N02", "group": world.stroke.pk, "sex": "F"}
    browser_for(world.north_coordinator).post(f"/participants/{world.person.pk}/edit/", edit)
    api = api_for(world.north_coordinator)
    api.patch(f"/api/v1/visits/{trial.visit_id}/", {"age_years": 1e2, "entries": {}}, format="json")
    api.get(f"/api/v1/files/{trial.files.get().pk}/download/")
    api.get(f"/api/v1/trials/{trial.pk}/series/")
    call_command("token", "investigator", name="For a script")
    Client().post("/accounts/login/", {"username": "investigator", "password": "wrong"})
    Client().post("/accounts/login/", {"username": "a mistyped password", "password": "wrong"})
    seen = {(e["actor"], e["source"], e["action"], e["kind"]): e["content"] for e in entries(world)}
    changes = seen["north_coordinator", "page", "changed", "participant"]["changes"]
    assert changes == {"code": ["N01", "=N02"], "group": ["control", "stroke"]}
    assert seen["north_coordinator", "api", "changed", "visit"]["changes"] == {"age_years": [None, 100]}
    assert {key[2:] for key in seen} > {
        ("downloaded", "sensor file"),
        ("downloaded", "run"),
        ("logged in", "user"),
        ("failed to log in", "user"),
    }
    assert ("", "worker", "finished", "run") in seen
    assert AuditEvent.objects.filter(source="command", content__label="For a script").exists()
    assert "mistyped" not in json.dumps(list(AuditEvent.objects.values()), default=str)
    assert {e["kind"] for e in entries(world, "code==N02&action=changed")} == {"participant", "visit"}
    download = api_for(world.manager).get("/api/v1/studies/walk/audit/download/?action=changed")
    assert ("N01", "'=N02") in {
        (row["old"], row["new"]) for row in csv.DictReader(download.getvalue().decode().splitlines())
    }
    assert "=N02" in browser_for(world.manager).get("/studies/walk/audit/?kind=participant").text
    assert chain.check().faults == []


def forge(event):
    event.pk, event.position, event.actor, event._state.adding = None, None, "someone", True
    event.save()


def cut_the_end(event):
    last = AuditEvent.objects.order_by("-position")[1]
    AuditEvent.objects.filter(position__gt=last.position).delete()
    ChainEnd.objects.update(position=last.position, link=last.link)


def alter(**values):
    return lambda event: AuditEvent.objects.filter(pk=event.pk).update(**values)


def alter_with_a_fitting_digest(event):
    content = {"label": "x", "changes": {}}
    alter(content=content, content_digest=chain.content_digest(content, event.salt))(event)


@pytest.mark.parametrize(
    "tamper",
    [
        alter(actor="someone"),
        alter(content={"label": "x", "changes": {}}),
        alter(content=None, salt=""),
        alter(position=F("position") + 1000),
        alter(position=None),
        alter_with_a_fitting_digest,
        forge,
        cut_the_end,
        lambda event: AuditEvent.objects.filter(pk=event.pk).delete(),
        lambda event: AuditEvent.objects.filter(position=ChainEnd.objects.get().position).delete(),
        lambda event: AuditEvent.objects.all().delete(),
    ],
)
def test_tampering_shows_even_after_later_entries(world, tamper):
    assert chain.check().faults == []
    tamper(AuditEvent.objects.get(kind="site", content__label="East"))
    Participant.objects.create(site=world.north, code="N02")
    assert chain.check().faults


def test_a_checkpoint_shows_a_trail_that_was_started_anew(world):
    checkpoint = chain.check().checkpoint
    Participant.objects.create(site=world.north, code="N02")
    assert chain.check(checkpoint).faults == []
    AuditEvent.objects.all().delete()
    ChainEnd.objects.update(position=0, link="")
    assert "rolled back" in chain.check(checkpoint).faults[0]


def test_two_editors_cannot_overwrite_each_other_unknowingly(world):
    first, second, address = (
        browser_for(world.manager),
        browser_for(world.north_coordinator),
        f"/participants/{world.person.pk}/edit/",
    )
    assert 'name="revision" value="1"' in second.get(address).text
    form = {"site": world.north.pk, "code": "N01", "group": world.control.pk, "sex": "F", "revision": 1}
    assert first.post(address, form | {"sex": "M"}).status_code == 302
    refused = second.post(address, form | {"code": "N09"}).text
    assert all(
        text in refused for text in ("manager saved this", "sex is now M", 'name="revision" value="2"', "N09")
    )
    assert Participant.objects.values_list("code", "sex").get() == ("N01", "M")
    assert second.post(address, form | {"code": "N09", "revision": 2}).status_code == 302
    api, route = api_for(world.manager), f"/api/v1/participants/{world.person.pk}/"
    assert [
        api.patch(route, {"sex": "M", "revision": seen}, format="json").status_code for seen in (2, 3)
    ] == [409, 200]


def test_two_people_entering_one_new_scale_are_told(world):
    visit = upload(world.manager, world.person).visit
    answers = [
        browser_for(world.manager).post(f"/visits/{visit.pk}/scales/abc/", {"v-total": total, "revision": 0})
        for total in (50, 60)
    ]
    assert (answers[0].status_code, "saved this while" in answers[1].text) == (302, True)


def test_a_logged_fault_quotes_no_data():
    code = "N0" + "1"
    try:
        {}[code]
    except KeyError as error:
        record = logging.LogRecord(
            "x", logging.ERROR, "", 0, "At %s", ("/accounts/welcome/MQ/abc/",), (KeyError, error, None)
        )
    text = PrivateFormatter().format(record)
    assert all(word in text for word in ("KeyError", "test_audit.py"))
    assert not any(word in text for word in (code, "MQ/abc"))
