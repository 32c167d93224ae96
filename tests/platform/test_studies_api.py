import hashlib
import io

import pytest
from django.core import serializers
from django.core.management import call_command
from rest_framework.test import APIClient

from equipoise.accounts.models import ApiToken, User
from equipoise.studies import members
from equipoise.studies.models import Membership, Study
from tests.support.fixtures import api_for


def post(api, route, **body):
    return api.post(f"/api/v1/{route}/", body, format="json")


def test_a_script_sets_up_a_study(world):
    api = api_for(world.manager)
    assert post(api, "studies", slug="falls", name="Falls", visit_labels=["pre", "post"]).status_code == 201
    assert post(api, "sites", study="falls", slug="south", name="South").status_code == 201
    assert post(api, "groups", study="falls", name="faller").status_code == 201
    member = post(
        api, "members", study="falls", username="new", role="coordinator", site="south", new_account=True
    )
    assert "/accounts/welcome/" in member.data["welcome_url"]
    coordinator = api_for(User.objects.get(username="new"))
    person = post(coordinator, "participants", study="falls", site="south", code="S1", group="Faller").data
    assert (person["study"], person["site"], person["group"]) == ("falls", "south", "faller")
    studies = coordinator.get("/api/v1/studies/").data["results"]
    assert [(study["slug"], study["groups"], study["sites"]) for study in studies] == [
        ("falls", ["faller"], ["south"])
    ]


def test_lists_are_paged_and_filtered(world):
    api = api_for(world.manager)
    for code in "ABC":
        post(api, "participants", study="walk", site="east", code=code)
    first = api.get("/api/v1/participants/?study=walk&site=east&page_size=2").json()
    assert first.keys() == {"next", "previous", "results"}
    assert [row["code"] for row in first["results"] + api.get(first["next"]).json()["results"]] == list("ABC")


@pytest.mark.parametrize(
    ("who", "route", "body", "status", "message"),
    [
        ("north_coordinator", "participants", {"site": "north", "code": "n01"}, 400, "already has"),
        ("north_coordinator", "participants", {"site": "east", "code": "X"}, 400, "no site"),
        (
            "north_coordinator",
            "participants",
            {"site": "north", "code": "X", "group": "?"},
            400,
            "control, stroke",
        ),
        (
            "north_coordinator",
            "participants",
            {"site": "north", "code": "X", "extra": {"a": 1}},
            400,
            "no participant field",
        ),
        ("north_coordinator", "participants", {"site": "north", "code": "X\0"}, 400, "Null"),
        ("east_coordinator", "participants", {"site": "east", "code": "N01"}, 201, "N01"),
        ("investigator", "participants", {"site": "north", "code": "X"}, 403, "coordinator or manager"),
        ("north_coordinator", "sites", {"slug": "x", "name": "X"}, 403, "manager"),
        (
            "north_coordinator",
            "members",
            {"username": "north_coordinator", "role": "manager"},
            403,
            "manager",
        ),
        ("north_coordinator", "studies", {"slug": "mine", "name": "Mine"}, 403, "managers"),
        ("manager", "sites", {"slug": "NORTH", "name": "X"}, 400, "short name"),
        ("manager", "members", {"username": "nobody", "role": "investigator"}, 400, "No account"),
        (
            "manager",
            "members",
            {"username": "Investigator", "role": "manager", "new_account": True},
            400,
            "taken",
        ),
        ("manager", "members", {"username": "investigator", "role": "investigator"}, 400, "already has"),
        (
            "manager",
            "members",
            {"username": "investigator", "role": "manager", "site": "east"},
            400,
            "whole study",
        ),
    ],
)
def test_rules(world, who, route, body, status, message):
    response = post(api_for(getattr(world, who)), route, study="walk", **body)
    assert response.status_code == status
    assert message in response.content.decode()


def test_a_participant_cannot_be_moved_to_a_site_that_one_may_only_read(world):
    Membership.objects.create(
        study=world.study, user=world.north_coordinator, role="investigator", site=world.east
    )
    response = api_for(world.north_coordinator).patch(
        f"/api/v1/participants/{world.person.pk}/", {"site": "east"}
    )
    world.person.refresh_from_db()
    assert (response.status_code, world.person.site) == (403, world.north)


def test_removing_a_member_cuts_access_at_once_but_the_last_manager_stays(world):
    manager, coordinator = api_for(world.manager), api_for(world.north_coordinator)
    assert (
        manager.delete(f"/api/v1/members/{world.north_coordinator.memberships.get().pk}/").status_code == 204
    )
    assert coordinator.get(f"/api/v1/participants/{world.person.pk}/").status_code == 404
    assert manager.delete(f"/api/v1/members/{world.manager.memberships.get().pk}/").status_code == 400


def test_only_an_unused_site_or_group_can_be_deleted(world):
    api = api_for(world.manager)
    assert api.delete(f"/api/v1/groups/{world.control.pk}/").status_code == 400
    assert api.delete(f"/api/v1/sites/{world.east.pk}/").status_code == 204
    assert not world.east_coordinator.memberships.exists()


def test_a_manager_cannot_take_over_an_account_invited_to_another_study(world):
    invited = members.add_member(
        world.manager, world.study, "new", "investigator", None, new_account=True
    ).user
    other = Study.objects.create(slug="other", name="Other")
    Membership.objects.create(study=other, user=world.east_coordinator, role="manager")
    members.add_member(world.east_coordinator, other, "new", "investigator", None)
    assert members.welcome_path(world.east_coordinator, invited) is None
    assert members.welcome_path(world.manager, world.investigator) is None


def test_tokens_are_stored_hashed_shown_once_and_revocable(world):
    api = api_for(world.investigator)
    made = post(api, "tokens", name="R script").data
    script = APIClient(headers={"Authorization": f"Bearer {made['token']}"})
    assert script.get("/api/v1/studies/").status_code == 200
    assert made["token"] not in serializers.serialize("json", ApiToken.objects.all())
    assert ApiToken.objects.get(pk=made["id"]).sha256 == hashlib.sha256(made["token"].encode()).hexdigest()
    assert made["token"] not in api.get("/api/v1/tokens/").content.decode()
    assert api.delete(f"/api/v1/tokens/{made['id']}/").status_code == 204
    assert script.get("/api/v1/studies/").status_code == 401


def test_a_deactivated_users_token_stops_working(world):
    api = api_for(world.manager)
    User.objects.update(is_active=False)
    assert api.get("/api/v1/studies/").status_code == 401


def test_the_schema_is_valid_and_the_migrations_are_complete(db):
    schema = io.StringIO()
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=schema)
    assert "/api/v1/trials/{id}/" in schema.getvalue()
    call_command("makemigrations", "--check", "--dry-run")


def test_a_number_too_long_for_64_bits_comes_back_as_it_was_sent(world):
    api, route = api_for(world.manager), f"/api/v1/participants/{world.person.pk}/"
    api.patch(f"/api/v1/studies/{world.study.slug}/", {"variables": ["steps"]}, format="json")
    assert api.patch(route, {"extra": {"steps": 2**70 + 1}}, format="json").status_code == 200
    assert api.get(route).json()["extra"] == {"steps": 2**70 + 1}
