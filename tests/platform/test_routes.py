"""Walk every route as people who must not get at the north site's data.

The routes come from Django's resolver, so a new one is walked as soon as it exists. An id in it is
filled with the private rows of the model that the address names just before it.
"""

import itertools
import re
from uuid import UUID

import pytest
from django.apps import apps
from django.core import serializers
from django.core.files.base import ContentFile
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from equipoise.accounts import tokens
from equipoise.accounts.models import User
from equipoise.assessments.models import Assessment, OwnScale
from equipoise.comparisons.models import Comparison
from equipoise.comparisons.services import start_comparison
from equipoise.estimators.services import start_training
from equipoise.exports.services import start_export
from equipoise.freezes.services import make_freeze
from equipoise.imports import batches, staging, tables
from equipoise.imports.models import Batch
from equipoise.records import Record
from equipoise.review import services as review
from equipoise.review import trash
from equipoise.review.models import Erasure
from equipoise.studies.models import Group, Membership, Participant, Study
from equipoise.studies.services import open_visit
from equipoise.trials import maps
from equipoise.trials.models import Run, Trial
from equipoise_analysis.imu import shipped
from tests.support.fixtures import OWN_SCALE, api_for, browser_for, upload, work
from tests.support.recordings import stance_file

PUBLIC = {
    "healthz", "login", "logout", "setup", "welcome", "api:schema", "api:docs", "account_login",
    "account_logout", "account_inactive", "account_reset_password", "account_reset_password_done",
    "account_reset_password_from_key", "account_reset_password_from_key_done", "openid_connect_login",
    "openid_connect_callback", "socialaccount_login_cancelled",
}  # fmt: skip
LOGOUTS = {"logout", "account_logout"}
#: These answer 404 until sign-on or a second factor is set up. See test_accounts.py.
SWITCHED_OFF = re.compile("openid_connect_.*|mfa_(deactivate|view|download|generate|reauthenticate).*")
#: The routes that each role may not use although it can see their rows. All others must let it through.
FOR_MANAGERS = re.compile(
    "settings|study-(edit|analyse)|protocol|scale-.*|(site|group|member)-.*|audit|model-(de)?activate|"
    "visit-unlock|trash-delete|participant-withdraw|api:(audit-.*|membership-detail|study-analyse|"
    "trainedmodel-(de)?activate|visit-unlock|participant-withdraw)"
)
FOR_INVESTIGATORS = re.compile(
    "cohort|comparison.*|data|models|model(-new|-loss|-cancel)?|(trial|participant)-ask|trial-review|"
    "question-close|visit-lock|api:((comparison|trainedmodel|export|freeze)-(?!list|preview|plans).*|"
    "trial-review|question-close|visit-lock)"
)
FOR_COORDINATORS = re.compile(
    "(participant|visit|trial)-(new|edit|entries|delete|analyse)|assessment-remove|map-.*|imports|batch|"
    "table-import|question-answer|trash-restore|api:((batch|tableimport|trashitem)-(?!list).*|"
    "sensorfile-download|trial-analyse|question-answer)"
)
METHODS = ("get", "post", "put", "patch", "delete")
SECRET = "hush"
#: Where the word before an id is not the plural of its model's name.
MODEL_NAMES = {
    "members": "membership",
    "scales": "ownscale",
    "files": "sensorfile",
    "maps": "sitemap",
    "batches": "batch",
    "tables": "tableimport",
    "table-imports": "tableimport",
    "models": "trainedmodel",
    "trash": "trashitem",
    "tokens": "apitoken",
}


def routes(resolver=None, namespace="", inherited=()):
    for entry in (resolver or get_resolver()).url_patterns:
        arguments = (*inherited, *entry.pattern.regex.groupindex)
        if isinstance(entry, URLResolver):
            yield from routes(
                entry, f"{namespace}{entry.namespace}:" if entry.namespace else namespace, arguments
            )
        else:
            assert entry.name, f"Name the route {entry}, so that it can be walked."
            yield namespace + entry.name, arguments


def all_rows():
    return [
        row
        for model in apps.get_models()
        if issubclass(model, Record)
        for row in model._base_manager.order_by("pk")
    ]


def snapshot():
    return serializers.serialize("json", [row for row in all_rows() if getattr(row, "name", "") != "test"])


@pytest.fixture
def private(world):
    """Rows of every kind that the east coordinator must not see, named so that a leak shows."""
    world.north.name = world.north.slug = SECRET
    world.north.save()
    world.person.delete()
    person = Participant.objects.create(site=world.north, code=SECRET, group=world.control)
    trial = upload(world.north_coordinator, person, name=f"{SECRET}.trc", visit=SECRET, condition=SECRET)
    start_comparison(
        world.investigator, world.study, "manova", name=SECRET, measures=["momentum_range_frontal"]
    )
    Comparison.objects.update(plan="bonora", plan_run=UUID(int=1))
    files = [ContentFile(b"", f"{SECRET}01.c3d")]
    draft, confirmed = (staging.stage_files(world.north_coordinator, world.north, files) for _ in range(2))
    batches.confirm(world.north_coordinator, confirmed)
    tables.start_import(world.north_coordinator, world.north, ContentFile(f"code,age\n{SECRET},5\n", SECRET))
    maps.save_map(world.north_coordinator, world.north, "markers", {SECRET: "c7"})
    stance = upload(world.north_coordinator, person, stance_file(), "one-leg-stance", visit=SECRET)
    work()
    result = {"n": 0, "h": 1.0, "df": 1, "p": 0.5, "groups": {}, "posthoc": [], "warnings": [SECRET]}
    context = {
        "versions": {"numpy": "", "scipy": ""},
        "settings": {},
        "site_effects": {"momentum_range_frontal": []},
    }
    Comparison.objects.update(test="kruskal", status="done", result=result, context=context)
    model = start_training(world.investigator, world.study, "imu-momentum", name=SECRET)
    model.status, model.report = "done", shipped.report() | {"people": [], "warnings": [SECRET]}
    model.weights.save("weights", ContentFile(shipped.model().content))
    review.ask(world.investigator, person, SECRET, trial)
    trash.move_to_trash(world.north_coordinator, open_visit(world.manager, person, f"{SECRET} again"), SECRET)
    work()
    make_freeze(world.manager, world.study, "A paper")
    start_export(world.investigator, world.study, "csv")
    work()
    tokens.issue(world.north_coordinator, SECRET)
    other = Study.objects.create(slug="other", name=SECRET)
    Group.objects.create(study=other, name=SECRET)
    OwnScale.objects.create(study=other, key="own_a", name=SECRET, definition=OWN_SCALE)
    Assessment.objects.create(visit=trial.visit, scale="fga", values={"total": 9}, entered_by=world.manager)
    shared = {world.study, world.east, world.control, world.stroke}
    rows = {
        type(row): row for row in all_rows() if row not in shared and not getattr(row, "trashed_with", None)
    }
    rows[Membership] = world.north_coordinator.memberships.get()
    rows[Erasure] = Erasure.objects.create(study=other, files=[])
    rows |= {Batch: draft, Trial: trial, Run: trial.run, Participant: person}
    missing = {model for model in apps.get_models() if issubclass(model, Record)} - rows.keys()
    assert not missing, f"Add a private row of {missing} here."
    return [*rows.values(), stance.run]


def addresses(private):
    """Each route's name, address, and whether the address names a private row."""
    values = {
        "pk": [UUID(int=0)],
        "slug": ["walk", "other"],
        "uidb64": ["MQ"],
        "token": ["a-b"],
        "scale": ["mini_best"],
        "uidb36": ["1"],
        "key": ["a-b"],
        "provider_id": ["institution"],
        "kind": ["imu-momentum"],
    }
    for name, arguments in routes():
        assert set(arguments) <= values.keys(), f"Say here what {name} takes."
        for chosen in itertools.product(*(values[argument] for argument in arguments)):
            address = reverse(name, kwargs=dict(zip(arguments, chosen, strict=True)))
            if "pk" not in arguments:
                yield name, address, "other" in chosen
                continue
            word = re.search(rf"([\w-]+)/{UUID(int=0)}", address)[1]
            rows = [row for row in private if row._meta.model_name == MODEL_NAMES.get(word, word[:-1])]
            assert rows, f"Say in MODEL_NAMES what {name} takes."
            yield from ((name, address.replace(str(UUID(int=0)), str(row.pk)), True) for row in rows)


def status_for(client, address):
    """Of the first method that the route takes. Nothing that it changes is kept."""
    with transaction.atomic():
        statuses = (getattr(client, method)(address).status_code for method in METHODS)
        status = next(status for status in statuses if status != 405)
        transaction.set_rollback(True)
    return status


def leaks(response, private, asked):
    text = response.getvalue().decode(errors="replace")
    return SECRET in text or any(str(row.pk) in text for row in private if str(row.pk) not in asked)


def test_an_anonymous_visitor_gets_nothing(private):
    before = snapshot()
    for name, address, _ in addresses(private):
        for method in METHODS:
            response = getattr(Client(), method)(address)
            assert not leaks(response, private, address), (method, address)
            if name not in PUBLIC:
                to_login = response.get("Location", "").startswith(reverse("login"))
                assert response.status_code == 401 or to_login, (method, address)
    assert snapshot() == before


def test_another_sites_coordinator_sees_and_changes_nothing(world, private):
    before, api, browser = snapshot(), api_for(world.east_coordinator), browser_for(world.east_coordinator)
    for name, address, foreign in addresses(private):
        for method in METHODS if name not in LOGOUTS else ():
            response = getattr(api if name.startswith("api:") else browser, method)(address)
            assert not leaks(response, private, address), (method, address)
            assert response.status_code in (404, 405) if foreign else response.status_code < 500, (
                method,
                address,
            )
    assert snapshot() == before


def test_the_walk_reaches_each_row_for_someone_who_may(world, private):
    """Otherwise the two tests above could pass on addresses that lead nowhere."""
    Membership.objects.create(
        study=Study.objects.get(slug="other"), user=world.north_coordinator, role="manager"
    )
    Membership.objects.create(study=world.study, user=world.north_coordinator, role="manager")
    browser = browser_for(world.north_coordinator)
    reached = {
        name
        for name, address, _ in addresses(private)
        if name in LOGOUTS or SWITCHED_OFF.fullmatch(name) or status_for(browser, address) not in (403, 404)
    }
    assert reached == {name for name, _ in routes()}
    assert leaks(browser.get(reverse("api:trial-list")), private, "")


@pytest.mark.parametrize(
    ("role", "barred"),
    [("coordinator", (FOR_MANAGERS, FOR_INVESTIGATORS)), ("investigator", (FOR_MANAGERS, FOR_COORDINATORS))],
)
def test_each_role_is_refused_exactly_the_routes_of_the_others(world, private, role, barred):
    """With every method. What a refused or a merely reading role sends changes nothing."""
    user = world.north_coordinator
    user.memberships.all().delete()
    own = [Membership.objects.create(study=study, user=user, role=role) for study in Study.objects.all()]
    rows = [own[0] if isinstance(row, Membership) else row for row in private]
    browser, before, wrong = browser_for(user), snapshot(), set()
    for name, address, _ in addresses(rows):
        if name in LOGOUTS or SWITCHED_OFF.fullmatch(name) or name in ("study-new",):
            continue
        if any(pattern.fullmatch(name) for pattern in barred):
            statuses = {getattr(browser, method)(address).status_code for method in METHODS}
            wrong |= set() if statuses <= {403, 404, 405} else {name}
        elif name.endswith("-detail") and name != "api:apitoken-detail":
            may_write = role == "coordinator" and re.search(
                "participant|visit|trial|assessment|batch|table", name
            )
            statuses = {
                getattr(browser, method)(address).status_code for method in METHODS[3:] if not may_write
            }
            wrong |= set() if statuses <= {403, 405} else {name}
    assert (wrong, snapshot()) == (set(), before)
    allowed = {name for name, _ in routes() if not any(p.fullmatch(name) for p in (*barred, SWITCHED_OFF))}
    reached = {
        name
        for name, address, _ in addresses(rows)
        if name in allowed - LOGOUTS and status_for(browser, address) not in (403, 404)
    }
    assert allowed - reached == {*LOGOUTS, "study-new"}


def test_foreign_ids_in_filters_and_bodies_reveal_and_change_nothing(world, private):
    before, api, browser = snapshot(), api_for(world.east_coordinator), browser_for(world.east_coordinator)
    lists = [
        (name, address) for name, address, foreign in addresses(private) if not foreign and name not in PUBLIC
    ]
    ids = {row._meta.model_name: str(row.pk) for row in private}
    foreign = {key: ids[key] for key in ("participant", "trial", "site", "visit")}
    for name, address in lists:
        client = api if name.startswith("api:") else browser
        for key, pk in foreign.items():
            assert not leaks(client.get(address, {key: pk}), private, pk), (address, key)
        for site in (ids["site"], SECRET):
            own = {"study": "walk", "site": site, "sites": site, "code": "X", "label": "X", "task": "walk"}
            client.post(address, foreign | own)
    assert snapshot() == before


def test_a_superuser_without_a_role_sees_no_data(private):
    api = api_for(User.objects.create_superuser("admin"))
    for name, address, _ in addresses(private):
        if re.fullmatch("api:.*-list", name):
            assert not leaks(api.get(address), private, "")
