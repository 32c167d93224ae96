"""The quick ways of storing and reading give back what was stored, on either database."""

import numpy as np
from django.core.management import call_command

from equipoise.comparisons.models import Comparison
from equipoise.comparisons.services import start_comparison
from equipoise.ids import Among, Few
from equipoise.studies.models import Participant
from equipoise.trials.models import Measure
from tests.support.fixtures import upload, work
from tests.support.recordings import walk_file

ROWS = [{"code": "Zoë \"'\\", "values": {"speed": 0.1 + 0.2, "none": None}, "runs": []}]


def comparison_with(world, rows):
    pk = start_comparison(world.manager, world.study, "manova", measures=["momentum_range_frontal"]).pk
    Comparison.objects.filter(pk=pk).update(rows=rows)


def test_measures_are_read_to_the_last_bit(world):
    random, run = np.random.default_rng(0), upload(world.manager, world.person).run
    numbers = [3.0, 1e22, 2.0**63, *(random.normal(size=200) * 10.0 ** random.integers(-300, 300, 200))]
    values = {f"m{at}": float(number) for at, number in enumerate(numbers)}
    Measure.add(run, values)
    for keys in (None, list(values)):
        (found,) = Measure.by_run([run.pk], keys).values()
        assert {key: repr(n) for key, n in found.items()} == {key: repr(n) for key, n in values.items()}


def test_a_listed_trial_is_the_same_as_when_it_is_asked_for_alone(world, api):
    upload(world.manager, world.person)
    upload(world.manager, world.person, walk_file(1))
    work()
    listed = api.get("/api/v1/trials/").json()["results"]
    assert listed == [api.get(f"/api/v1/trials/{trial['id']}/").json() for trial in listed]
    assert [api.get(trial["files"][0]["url"]).getvalue() for trial in listed] == [walk_file(), walk_file(1)]


def test_rows_are_found_by_their_ids(world):
    others = [Participant.objects.create(site=world.east, code=code) for code in "AB"]
    for kind in (Among, Few):
        for wanted in ([], others[:1], others):
            found = Participant.objects.filter(kind("pk", (person.pk for person in wanted * 2)))
            assert list(found.order_by("code")) == wanted


def test_a_comparison_keeps_an_integer_of_any_size(world):
    comparison_with(world, [*ROWS, {"steps": 2**70 + 1}])
    assert Comparison.objects.get().rows == [*ROWS, {"steps": 2**70 + 1}]


def test_a_comparisons_rows_outlast_their_migration_to_text(transactional_db, world):
    comparison_with(world, ROWS)
    call_command("migrate", "comparisons", "0002", verbosity=0)
    call_command("migrate", verbosity=0)
    assert Comparison.objects.get().rows == ROWS
