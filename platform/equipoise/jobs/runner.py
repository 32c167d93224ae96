"""Run one job, so that running it twice does no harm."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.db import DatabaseError, InterfaceError, OperationalError, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from equipoise.audit import trail
from equipoise.jobs import queue
from equipoise.jobs.models import Job, Status
from equipoise.storage import is_out_of_space
from equipoise_analysis.errors import DataError

_HEARTBEAT_S = queue.PATIENCE.total_seconds() / 6

log = logging.getLogger(__name__)


def perform(model: type[Job], pk: str) -> None:
    row = model._default_manager.filter(pk=pk)
    with transaction.atomic():
        claimed = row.filter(status=Status.QUEUED).update(
            status=Status.RUNNING, attempts=F("attempts") + 1, signalled_at=timezone.now()
        )
        if not claimed:
            return
        job = row.get()
    with trail.acting("worker", lambda: ""):
        _run(job, row.filter(status=Status.RUNNING, attempts=job.attempts))
    if job.background:
        queue.feed_background(model, 1)


def _run(job: Job, claim: QuerySet) -> None:
    model, pk = type(job), job.pk
    try:
        with _heartbeat(claim):
            store = job.work()
        _finish(job, claim, Status.DONE, "", store)
    except DataError as error:
        _finish(job, claim, Status.FAILED, "".join(c if c.isprintable() else "?" for c in str(error)))
    except (OperationalError, InterfaceError):
        log.exception("The database failed during %s %s. The sweep will queue it again.", model.__name__, pk)
    except Exception as error:
        if is_out_of_space(error):
            log.error("There is no space to store %s %s. The sweep will queue it again.", model.__name__, pk)
            claim.update(attempts=job.attempts - 1, status=Status.QUEUED, signalled_at=timezone.now())
            return
        log.exception("%s %s errored.", model.__name__, pk)
        message = (
            f"Equipoise met a fault of its own. Nothing was lost. Give your administrator this id: {pk}."
        )
        _finish(job, claim, Status.ERRORED, message)


@transaction.atomic
def _finish(
    job: Job, claim: QuerySet, status: Status, message: str, store: Callable[[], None] | None = None
) -> None:
    if claim.update(status=status, message=message, finished_at=timezone.now()):
        if store:
            store()
        trail.record("finished", job, {"status": (Status.RUNNING, status)})


@contextmanager
def _heartbeat(claim: QuerySet) -> Iterator[None]:
    """Keep telling the sweep that this job's worker is alive."""
    stopped = threading.Event()

    def beat() -> None:
        while not stopped.wait(_HEARTBEAT_S):
            try:
                claim.update(signalled_at=timezone.now())
            except DatabaseError:
                log.warning("A heartbeat could not be written.")
            finally:
                connection.close()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        stopped.set()
