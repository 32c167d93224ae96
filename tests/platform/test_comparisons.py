import pytest

from equipoise.studies.models import Participant
from tests.support.fixtures import api_for, enrol, upload, work
from tests.support.recordings import walk_file

MEASURES = ["momentum_range_frontal", "momentum_range_sagittal"]


def ask(user, **options):
    body = {"study": "walk", "test": "manova", "measures": MEASURES} | options
    return api_for(user).post("/api/v1/comparisons/", body, format="json")


def compare(user, **options):
    pk = ask(user, **options).data["id"]
    work()
    return api_for(user).get(f"/api/v1/comparisons/{pk}/").json()


def test_the_result_is_what_the_command_gives_on_the_downloaded_rows(world, cli, tmp_path):
    people = enrol(world)
    Participant.objects.filter(pk=people[0].pk).update(code="=1+1")
    found = compare(world.investigator, covariates=["age"], factors=["site"])
    download = api_for(world.investigator).get(f"/api/v1/comparisons/{found['id']}/data/").content
    (tmp_path / "rows.csv").write_bytes(download)
    options = [
        "--group=group",
        f"--vars={','.join(MEASURES)}",
        "--covariates=age",
        "--factors=site",
        "--json",
    ]
    assert found["result"] == cli("stats", "manova", tmp_path / "rows.csv", *options)[1]
    assert found["result"]["n"] == 12
    assert found["result"]["anova"][MEASURES[0]]["p"] < 0.01
    assert b"\n'=1+1," in download


def test_a_person_counts_once_with_the_mean_of_one_visit(world):
    person = enrol(world)[0]
    trials = [person.visits.get().trials.get(), upload(world.manager, person, walk_file(50))]
    upload(world.manager, person, walk_file(51), visit="later")
    upload(world.manager, person, walk_file(52), task="turn")
    work()
    found = compare(world.investigator)
    row = next(row for row in found["rows"] if row["code"] == person.code)
    assert found["result"]["n"] == 12
    assert row["runs"] == [str(trial.run_id) for trial in trials]
    assert row["values"][MEASURES[0]] == pytest.approx(
        sum(t.run.measure_values()[MEASURES[0]] for t in trials) / 2
    )


def test_those_left_out_are_listed_with_the_reason_even_when_the_test_is_refused(world):
    ungrouped, spoiled, ageless = (
        Participant.objects.create(site=world.east, code=code, group=group)
        for code, group in (("E1", None), ("E2", world.stroke), ("E3", world.stroke))
    )
    upload(world.manager, ungrouped)
    upload(world.manager, spoiled, b"")
    upload(world.manager, ageless)
    work()
    found = compare(world.investigator, covariates=["age"])
    assert found["status"] == "failed"
    assert "nobody has all the values" in found["message"]
    assert {person["code"]: person["reason"] for person in found["left_out"]} == {
        "E1": "Not in a group",
        "E2": "None of their trials could be analysed",
        "E3": "No value for: Age",
        "N01": "No matching walk trial",
    }


def test_a_comparison_holds_only_ones_own_sites_and_opens_only_with_all_of_them(world):
    enrol(world)
    own, whole = compare(world.north_investigator), compare(world.investigator)
    assert {row["site"] for row in own["rows"] + own["left_out"]} == {"north"}
    api = api_for(world.north_investigator)
    assert [row["id"] for row in api.get("/api/v1/comparisons/").data["results"]] == [own["id"]]
    assert api.get(f"/api/v1/comparisons/{whole['id']}/").status_code == 404


def test_a_result_does_not_change_with_later_uploads(world):
    person = enrol(world)[0]
    found = compare(world.investigator)
    upload(world.manager, person, walk_file(50), height_m=1.5)
    work()
    assert api_for(world.investigator).get(f"/api/v1/comparisons/{found['id']}/").json() == found


@pytest.mark.parametrize(
    ("who", "options", "status"),
    [
        ("north_coordinator", {}, 403),
        ("north_investigator", {"sites": ["east"]}, 400),
        ("investigator", {"measures": ["nonsense"]}, 400),
        ("investigator", {"measures": []}, 400),
        ("investigator", {"measures": MEASURES * 2}, 400),
        ("investigator", {"groups": ["control"]}, 400),
        ("investigator", {"interaction": True}, 400),
        ("investigator", {"test": "astrology"}, 400),
    ],
)
def test_bad_requests_are_refused_at_once(world, who, options, status):
    assert ask(getattr(world, who), **options).status_code == status
    assert not world.study.comparisons.exists()
