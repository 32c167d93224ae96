import math
import threading
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from equipoise.jobs import queue, runner
from equipoise.trials.models import Run
from tests.support.fixtures import upload, work


@pytest.fixture
def run(world):
    return upload(world.manager, world.person).run


def abandon(run, attempts, silent_s=60):
    silent_since = timezone.now() - timedelta(seconds=silent_s)
    Run.objects.filter(pk=run.pk).update(status="running", attempts=attempts, signalled_at=silent_since)


def state(run):
    run.refresh_from_db()
    return run.status, run.attempts


@pytest.mark.django_db(transaction=True)
def test_workers_that_race_for_a_job_run_it_once(run):
    start = threading.Barrier(4)

    def worker():
        start.wait()
        runner.perform(Run, run.pk)
        connection.close()

    threads = [threading.Thread(target=worker) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert state(run) == ("done", 1)


def test_the_sweep_requeues_an_abandoned_job_and_leaves_a_live_one(run):
    abandon(run, 1, silent_s=5)
    queue.sweep()
    assert state(run) == ("running", 1)
    abandon(run, 1)
    queue.sweep()
    work()
    assert state(run) == ("done", 2)


@pytest.mark.parametrize("is_up", [True, False])
def test_the_sweep_wakes_a_worker_only_for_a_job_whose_message_was_not_sent(
    world, is_up, monkeypatch, django_capture_on_commit_callbacks
):
    monkeypatch.setattr(queue, "_broker_failed_at", -math.inf if is_up else math.inf)
    with django_capture_on_commit_callbacks(execute=True):
        run = upload(world.manager, world.person).run
    run.refresh_from_db()
    sent_at = run.signalled_at
    monkeypatch.setattr(queue, "_broker_failed_at", -math.inf)
    queue.sweep()
    run.refresh_from_db()
    assert run.signalled_at
    assert (run.signalled_at == sent_at) == is_up


def test_a_job_that_keeps_killing_its_worker_ends(run):
    abandon(run, queue.MAX_ATTEMPTS)
    queue.sweep()
    assert state(run)[0] == "errored"
    assert "worker stopped" in run.message


def test_a_worker_that_lost_its_claim_stores_nothing(run, monkeypatch):
    analyse = Run.work

    def overtaken(job):
        store = analyse(job)
        abandon(job, job.attempts + 1, silent_s=0)
        return store

    monkeypatch.setattr(Run, "work", overtaken)
    work()
    assert (state(run), run.measures.count()) == (("running", 2), 0)


def test_a_fault_of_ours_is_logged_and_not_blamed_on_the_data(run, caplog):
    Run.objects.update(parameters={})
    work()
    assert state(run)[0] == "errored"
    assert str(run.pk) in run.message
    assert "KeyError" in caplog.text


def test_health_reports_the_oldest_waiting_job(run, client):
    Run.objects.update(created_at=timezone.now() - timedelta(hours=1))
    assert client.get("/healthz").json()["oldest_waiting_job_s"] >= 3600
    work()
    assert client.get("/healthz").json()["oldest_waiting_job_s"] is None
