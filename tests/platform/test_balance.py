"""One-leg stances, scales and the protocol, through the API, imports and pages."""

import pytest
from django.core.files.base import ContentFile

from equipoise.assessments.models import Assessment, OwnScale
from equipoise.imports import tables
from equipoise.studies.models import Participant
from equipoise.studies.services import open_visit
from tests.platform.test_comparisons import compare
from tests.support.fixtures import OWN_SCALE, api_for, browser_for, upload, work
from tests.support.recordings import stance_file, walk_file


@pytest.fixture
def visit(world):
    return open_visit(world.manager, world.person)


def stand(world, *arguments, person=None, **lift):
    return upload(
        world.manager, person or world.person, stance_file(*arguments, **lift), "one-leg-stance", "s.csv"
    )


def test_a_moved_instant_is_recorded_and_the_measures_follow(world, api):
    address = f"/api/v1/trials/{stand(world, 'right', 5.0).pk}/"
    work()
    before = api.get(address).json()
    start_s = next(event["time_s"] for event in before["details"]["events"] if event["name"] == "start")
    assert (
        api.patch(address, {"edits": {"stance": {"instants": {"stop": 99}}}}, format="json").status_code
        == 400
    )
    api.patch(address, {"edits": {"stance": {"instants": {"stop": start_s + 2}}}}, format="json")
    work()
    after = api.get(address).json()
    assert [t["measures"]["balance_duration_s"] for t in (before, after)] == pytest.approx([5, 2], abs=0.1)
    assert [api.get(f"/api/v1/runs/{t['run']}/").json()["edited_by"] for t in (before, after)] == [
        None,
        "north_coordinator",
    ]
    assert api.get(f"{address}series/").text.startswith("time_s,left_shank_rad_s")


def test_a_visit_gives_the_most_affected_side(world, api):
    for trial in (("left", 6.0), ("left", 2.0), ("right", 4.0)):
        visit = stand(world, *trial).visit
    work()
    for affected, most_s in (("", 4), ("left", 6)):
        api.patch(f"/api/v1/participants/{world.person.pk}/", {"affected_side": affected})
        found = api.get(f"/api/v1/visits/{visit.pk}/measures/").json()
        assert (found["balance_duration_s"], found["balance_duration_s_least_affected"]) == pytest.approx(
            (most_s, 10 - most_s), abs=0.1
        )
    assert "Left lifted, most affected" in browser_for(world.investigator).get(f"/visits/{visit.pk}/").text


def test_someone_who_never_lifts_has_a_page_and_can_be_given_a_leg(world):
    trial, browser = stand(world, None), browser_for(world.north_coordinator)
    work()
    assert "Say which leg" in browser.get(f"/trials/{trial.pk}/").text
    assert browser.get(f"/runs/{trial.run_id}/stance.json").json()["data"]
    assert "in this order" in browser.post(f"/runs/{trial.run_id}/", {"start": 3, "stop": 2}).text
    browser.post(f"/runs/{trial.run_id}/", {"side": "right"})
    work()
    assert "right leg lifted" in browser.get(f"/trials/{trial.pk}/").text


def test_a_stance_with_markers_alone_gets_momentum(world, api):
    trial = upload(world.manager, world.person, walk_file(), "one-leg-stance")
    work()
    assert api.get(f"/api/v1/trials/{trial.pk}/").json()["details"]["analyses"] == ["momentum"]


def test_the_command(cli, tmp_path):
    (tmp_path / "s.csv").write_bytes(stance_file("right"))
    status, result, _ = cli("analyze", "one-leg-stance", tmp_path / "s.csv", "--json")
    assert (status, result["measures"]["balance_duration_s"]) == (0, pytest.approx(3, abs=0.1))
    assert [(e["name"], e["side"]) for e in result["events"]] == [
        (name, "right") for name in ("onset", "peak", "lift", "start", "stop")
    ]
    assert "ml_peak_m_s2" in cli("analyze", "one-leg-stance", tmp_path / "s.csv")[1]
    assert cli("analyze", "one-leg-stance", tmp_path / "s.csv", "--placements", "nose")[0] == 2


def test_assessments_are_checked_scored_and_scoped(world, api, visit):
    def send(client, **body):
        return client.post(
            "/api/v1/assessments/",
            {"visit": visit.pk, "scale": "tug", "values": {"time": 9.5}} | body,
            format="json",
        )

    refused = (
        send(api, scale="none"),
        send(api, values={"time": 0}),
        send(api_for(world.investigator)),
        send(api_for(world.east_coordinator)),
    )
    assert [response.status_code for response in refused] == [400, 400, 403, 404]
    made = send(api).json()
    assert (made["scores"], made["entered_by"], send(api).status_code) == (
        {"time": 9.5},
        "north_coordinator",
        400,
    )
    assert api.patch(f"/api/v1/assessments/{made['id']}/", {"values": {"time": 8}}, format="json").json()[
        "scores"
    ] == {"time": 8}
    assert api.get(f"/api/v1/visits/{visit.pk}/measures/").json() == {"tug_time": 8}
    assert api.delete(f"/api/v1/assessments/{made['id']}/").status_code == 204


def test_scores_and_stances_are_outcomes_and_covariates(world):
    manager = api_for(world.manager)
    key = manager.post(
        "/api/v1/scales/", {"study": "walk", "name": "Dr. X <b>", "definition": OWN_SCALE}, format="json"
    ).data["key"]
    own = manager.get("/api/v1/studies/walk/scales/").json()["results"][-1]["scores"][0]["measure"]
    for number in range(8):
        person = Participant.objects.create(
            site=world.north, code=f"P{number}", group=(world.control, world.stroke)[number % 2]
        )
        visit = stand(world, "left", 9.0 - 5 * (number % 2) + number / 4, person=person).visit
        for scale, values in (
            (key, {"a": number % 3, "b": number % 5}),
            ("mmse", {"total": 30 - number * 3 % 7}),
        ):
            Assessment.objects.create(visit=visit, scale=scale, values=values, entered_by=world.manager)
    work()
    found = compare(world.investigator, measures=["balance_duration_s", own], covariates=["mmse_total"])
    assert found["result"]["n"] == 8
    assert found["rows"][3]["values"] == pytest.approx(
        {"balance_duration_s": 4.75, own: 3, "mmse_total": 28}, abs=0.1
    )
    browser = browser_for(world.investigator)
    for address in (
        f"/comparisons/{found['id']}/",
        "/studies/walk/comparisons/new/",
        f"/participants/{person.pk}/",
    ):
        assert "Dr. X &lt;b&gt;: Total" in browser.get(address).text
    assert manager.delete(f"/api/v1/scales/{OwnScale.objects.get().pk}/").status_code == 400


def test_a_manager_declares_a_scale_and_a_protocol_and_a_visit_shows_what_it_lacks(world, api, visit):
    manager, coordinator = browser_for(world.manager), browser_for(world.north_coordinator)
    form = {"name": "Bed", "items": "Roll; 0; 3; Lying\nSit; 0; 3; Lying\nTime; 0; 60.0", "method": "sum"}
    assert coordinator.post("/studies/walk/settings/scales/new/", form).status_code == 403
    assert "Item 1" in manager.post("/studies/walk/settings/scales/new/", form | {"items": "Roll"}).text
    manager.post("/studies/walk/settings/scales/new/", form)
    manager.post("/studies/walk/settings/protocol/", {"0_walk": 2, "0_own_bed": "on", "0_fga": "on"})
    assert api.get("/api/v1/studies/walk/protocol/").json() == {
        "baseline": {"trials": {"walk": 2}, "scales": ["fga", "own_bed"]}
    }
    for wrong in (
        {"later": {}},
        {"baseline": {"scales": ["x"]}},
        {"baseline": {"trials": {"walk": "2"}}},
        [],
    ):
        assert (
            api_for(world.manager).post("/api/v1/studies/walk/protocol/", wrong, format="json").status_code
            == 400
        )

    def states():
        return {
            row["key"]: (row["complete"], row["state"])
            for row in api.get(f"/api/v1/visits/{visit.pk}/checklist/").json()["results"]
        }

    upload(world.manager, world.person)
    upload(world.manager, world.person, b"")
    work()
    coordinator.post(f"/visits/{visit.pk}/scales/fga/", {"v-1": "2"})
    assert states() == {
        "walk": (False, "1 of 2 analysed, 1 not"),
        "fga": (False, "1 of 10 items"),
        "own_bed": (False, "Not entered"),
    }
    coordinator.post(f"/visits/{visit.pk}/scales/own_bed/", {"v-1": "2", "v-2": "0", "v-3": "4,5"})
    assert visit.assessments.get(scale="own_bed").scores() == {"total": 6.5, "lying": 2}
    assert "still expects: Walk; FGA." in coordinator.get(f"/visits/{visit.pk}/").text
    assert (
        browser_for(world.investigator).post(f"/visits/{visit.pk}/scales/fga/", {"v-1": "3"}).status_code
        == 403
    )


def test_a_table_fills_in_scales_and_its_faults_name_their_cell(world):
    def read(text):
        table = tables.start_import(world.manager, world.north, ContentFile(text, "t.csv"))
        work()
        table.refresh_from_db()
        return table

    (problem,) = tables.dry_run(world.manager, read("code,FGA 1\nN01,2\nN02,3\nN03,9\n")).plan.problems
    assert (problem.line, problem.column) == (4, "FGA 1")
    tables.confirm(world.manager, read("code,FGA,MMSE\nN01,20,\nN02,25,29\n"))
    items = ",".join(f"FGA {number}" for number in range(1, 11))
    tables.confirm(world.manager, read(f"code,{items}\nN01{',1' * 10}\n"))
    assert [(a.scale, a.scores()) for a in world.person.visits.get().assessments.all()] == [
        ("fga", {"total": 10})
    ]
