"""Kept pools give what the series files give."""

from pathlib import Path

import pytest

from equipoise.review import trash
from equipoise.review.services import review_trial
from equipoise.trials import stride_pools
from equipoise.trials.models import Run, StridePool
from equipoise.trials.pooling import visit_values
from equipoise_analysis.gait.measures import gait_measures
from equipoise_analysis.momentum.cycles import stride_measures
from tests.support.fixtures import upload, work
from tests.support.recordings import walk_file


@pytest.fixture
def trials(world, django_capture_on_commit_callbacks):
    sent = [
        upload(world.manager, world.person, walk_file(seed), condition=condition)
        for seed, condition in enumerate(("fast", "usual", "usual"))
    ]
    with django_capture_on_commit_callbacks(execute=True):
        work()
    return sent


def from_files(trials):
    strides, _ = stride_pools.strides_of([str(trial.runs.get().pk) for trial in trials])
    values = gait_measures(strides) | stride_measures(strides)
    return {key: value for key, value in values.items() if value is not None and key in stride_pools.KEYS}


def test_workers_pool_each_condition_and_all_together_so_that_no_file_is_read_later(trials):
    expected = {"": from_files(trials), "fast": from_files(trials[:1]), "usual": from_files(trials[1:])}
    assert len(expected["usual"]) > 100
    for run in Run.objects.all():
        Path(run.series.path).unlink()
    for condition, values in expected.items():
        found = visit_values(trials[0].visit, "walk", condition)
        assert {key: found[key] for key in values} == pytest.approx(values, rel=1e-5, abs=1e-7)


def test_any_number_of_pools_is_read_with_one_query(trials, monkeypatch, django_assert_num_queries):
    monkeypatch.setattr(stride_pools, "_AT_ONCE", 1)
    visit, runs = str(trials[0].visit_id), [str(trial.runs.get().pk) for trial in trials]
    asked = [runs, [], runs[:1], runs[1:]]
    with django_assert_num_queries(1):
        found = stride_pools.values_of([(visit, own) for own in asked], ["speed_m_s_right"])
    assert [used for _, used in found] == asked
    assert found[3][0] == pytest.approx({"speed_m_s_right": from_files(trials[1:])["speed_m_s_right"]})


def test_an_exclusion_gives_a_new_pool_and_a_deletion_leaves_none(world, trials):
    review_trial(world.manager, trials[2], "excluded", "Slipped")
    assert visit_values(trials[0].visit, "walk").items() >= from_files(trials[:2]).items()
    assert StridePool.objects.count() == 4
    trash.delete_for_good(world.manager, trash.move_to_trash(world.manager, trials[2], "Wrong person"))
    assert not StridePool.objects.exists()
