"""A small study, and ways to act in it."""

import json
from types import SimpleNamespace

import pytest
from django.core.files.base import ContentFile
from django.test import Client
from rest_framework.test import APIClient

from equipoise.accounts import tokens
from equipoise.accounts.models import User
from equipoise.audit.models import ChainEnd
from equipoise.cli import main
from equipoise.jobs import queue, runner
from equipoise.jobs.models import Status
from equipoise.studies.models import Group, Membership, Participant, Site, Study
from equipoise.trials.uploads import upload_trial
from tests.support.recordings import walk_file

OWN_SCALE = {
    "items": [{"key": key, "label": key.upper(), "low": 0, "high": 4} for key in "ab"],
    "scores": [{"key": "total", "label": "Total"}],
}


@pytest.fixture
def world(db):
    """A study with the sites north and east, two groups, and a user for each role."""
    # A migration makes this row, and a transactional test that ran earlier in this process has flushed it.
    ChainEnd.objects.get_or_create(pk=1)
    study = Study.objects.create(slug="walk", name="Walking")
    north, east = (
        Site.objects.create(study=study, slug=slug, name=slug.title()) for slug in ("north", "east")
    )
    control, stroke = (Group.objects.create(study=study, name=name) for name in ("control", "stroke"))
    users = {}
    for name, role, site in (
        ("manager", "manager", None),
        ("investigator", "investigator", None),
        ("north_investigator", "investigator", north),
        ("north_coordinator", "coordinator", north),
        ("east_coordinator", "coordinator", east),
    ):
        users[name] = User.objects.create_user(name, password="a long password")
        Membership.objects.create(study=study, user=users[name], role=role, site=site)
    person = Participant.objects.create(site=north, code="N01", group=control, sex="F", drawn_side="right")
    return SimpleNamespace(
        study=study, north=north, east=east, control=control, stroke=stroke, person=person, **users
    )


@pytest.fixture
def api(world):
    return api_for(world.north_coordinator)


@pytest.fixture
def cli(capsys):
    """Run the command; give its status, its output (parsed, with --json) and its errors."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in arguments and status == 0 else out, err

    return run


def api_for(user):
    return APIClient(headers={"Authorization": f"Bearer {tokens.issue(user, 'test')[1]}"})


def browser_for(user):
    client = Client()
    client.force_login(user)
    return client


def work():
    """Run all queued jobs in this process, as a worker would. Real workers are tested in tests/faults."""
    for model in queue.job_models():
        for pk in list(
            model.objects.filter(status=Status.QUEUED).order_by("created_at").values_list("pk", flat=True)
        ):
            runner.perform(model, pk)


def upload(user, person, content=None, task="walk", name="walk.trc", **details):
    return upload_trial(
        user, person, task, [ContentFile(walk_file() if content is None else content, name)], **details
    )[0]


def enrol(world, per_group=3):
    """Analysed walks for this many people in each group at each site."""
    people = []
    for site in (world.north, world.east):
        for group in (world.control, world.stroke):
            for _ in range(per_group):
                seed = len(people) + 1
                people.append(
                    Participant.objects.create(site=site, group=group, code=f"P{seed:02}", drawn_side="right")
                )
                upload(world.manager, people[-1], walk_file(seed, group.name), age_years=50 + seed * 7 % 20)
    work()
    return people
