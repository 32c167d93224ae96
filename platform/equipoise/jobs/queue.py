"""Queue jobs, and find the ones that were lost."""

import logging
import time
from collections.abc import Sequence
from datetime import datetime, timedelta

from django.apps import apps
from django.conf import settings
from django.db import transaction
from django.db.models import Min, Q
from django.dispatch import Signal
from django.utils import timezone
from kombu.exceptions import OperationalError

from equipoise.jobs.celery import app
from equipoise.jobs.models import MAIN_QUEUE, PENDING, Job, Status

TASK = "equipoise.perform"
#: A job with no signal for this long has lost its message or its worker.
PATIENCE = timedelta(seconds=settings.JOB_PATIENCE_S)
MAX_ATTEMPTS = 3
#: Repeated wake-ups are harmless, but a long backlog must not multiply them.
_WAKE_AT_ONCE = 200
#: So few background jobs are in the broker at a time that an upload never waits long behind them.
_BACKGROUND_AT_ONCE = 4
#: After the broker fails, uploads skip it for this long and leave the waking to the sweep.
_BROKER_REST_S = 5.0

#: Sent by each worker about once an hour, for clearing things away.
housekeeping = Signal()
#: Sent after every sweep.
swept = Signal()

log = logging.getLogger(__name__)
_broker_failed_at = -_BROKER_REST_S


def job_models() -> list[type[Job]]:
    return [model for model in apps.get_models() if issubclass(model, Job)]


def enqueue(*jobs: Job) -> None:
    """Wake a worker for each of these jobs of one kind, once their rows are committed."""
    if due := [job for job in jobs if not job.background]:
        # Noted ahead, which saves a commit. If this process dies in between, the sweep waits for PATIENCE.
        _note_signal(due, timezone.now())
        transaction.on_commit(lambda: _note_signal([job for job in due if not _send(job)], None), robust=True)


def wake(job: Job) -> None:
    if _send(job):
        _note_signal([job], timezone.now())


def _note_signal(jobs: Sequence[Job], at: datetime | None) -> None:
    if jobs:
        rows = type(jobs[0])._default_manager.filter(pk__in=[job.pk for job in jobs], status=Status.QUEUED)
        rows.update(signalled_at=at)


def _send(job: Job) -> bool:
    global _broker_failed_at
    if time.monotonic() - _broker_failed_at < _BROKER_REST_S:
        return False
    try:
        app.send_task(
            TASK,
            args=(job._meta.label, str(job.pk)),
            queue=job.queue,
            time_limit=job.time_limit_s,
            ignore_result=True,
        )
    except (OperationalError, OSError) as error:
        _broker_failed_at = time.monotonic()
        log.warning("The broker cannot be reached (%s). Jobs stay queued until it can.", type(error).__name__)
        return False
    return True


def sweep(wake_all: bool = False) -> None:
    """Requeue jobs whose worker has died, give up on those that keep killing it, and repeat lost wake-ups."""
    now = timezone.now()
    silent = Q(signalled_at=None) | Q(signalled_at__lt=now - PATIENCE)
    for model in job_models():
        jobs = model._default_manager
        if not jobs.filter(status__in=PENDING).exists():
            continue
        abandoned = jobs.filter(silent, status=Status.RUNNING)
        if abandoned.exists():
            abandoned.filter(attempts__gte=MAX_ATTEMPTS).update(
                status=Status.ERRORED,
                finished_at=now,
                message=f"The worker stopped {MAX_ATTEMPTS} times while on this job, perhaps for lack of "
                "memory or time. Nothing was lost. Tell your administrator.",
            )
            abandoned.update(status=Status.QUEUED, signalled_at=None)
        waiting = jobs.filter(Q() if wake_all else silent, status=Status.QUEUED, background=False).order_by(
            "created_at"
        )
        for job in list(waiting.only("pk")[:_WAKE_AT_ONCE]):
            wake(job)
        feed_background(model)
    swept.send(None)


def feed_background(model: type[Job], count: int | None = None) -> None:
    """Wake so many of the next background jobs, or enough to keep a few in the broker."""
    waiting = model._default_manager.filter(status=Status.QUEUED, background=True)
    is_woken = Q(signalled_at__gte=timezone.now() - PATIENCE)
    room = count or max(_BACKGROUND_AT_ONCE - waiting.filter(is_woken).count(), 0)
    for job in list(waiting.exclude(is_woken).order_by("created_at").only("pk")[:room]):
        wake(job)


def oldest_waiting_s(queue: str = MAIN_QUEUE) -> float | None:
    """How long the oldest queued job has waited."""
    queued = (
        model._default_manager.filter(status=Status.QUEUED, background=False)
        for model in job_models()
        if model.queue == queue
    )
    times = [oldest for jobs in queued if (oldest := jobs.aggregate(at=Min("created_at"))["at"])]
    return (timezone.now() - min(times)).total_seconds() if times else None
