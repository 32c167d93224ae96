from django.db import connection
from django.test.utils import CaptureQueriesContext

from equipoise.comparisons.services import start_comparison
from equipoise.exports.services import start_export
from equipoise.freezes.services import make_freeze
from equipoise.review import services as review
from equipoise.review import trash
from equipoise.studies.models import Participant
from tests.support.fixtures import browser_for, upload, work
from tests.support.recordings import walk_file

PAGES = ("", "participants/", "trials/", "review/", "audit/", "comparisons/", "data/", "settings/", "import/")
LISTS = [
    "participants",
    "visits",
    "trials",
    "runs",
    "files",
    "comparisons",
    "questions",
    "trash",
    "freezes",
    "exports",
]


def add_rows(world, numbers):
    for number in numbers:
        person = Participant.objects.create(site=world.north, code=f"P{number}", group=world.control)
        review.ask(world.manager, person, "Why?", upload(world.manager, person))
        trash.move_to_trash(world.manager, upload(world.manager, person, walk_file(1)))
        start_comparison(world.manager, world.study, "manova", measures=["momentum_range_frontal"])
        start_export(world.manager, world.study, "csv")
        work()
        make_freeze(world.manager, world.study, f"Freeze {number}")


def query_counts(browser):
    counts = {}
    for path in (*(f"/studies/walk/{page}" for page in PAGES), *(f"/api/v1/{rows}/" for rows in LISTS)):
        with CaptureQueriesContext(connection) as queries:
            assert browser.get(path).status_code == 200
        counts[path] = len(queries)
    return counts


def test_no_list_asks_more_queries_for_more_rows(world):
    browser = browser_for(world.manager)
    add_rows(world, [0])
    before = query_counts(browser)
    add_rows(world, [1, 2])
    assert query_counts(browser) == before
