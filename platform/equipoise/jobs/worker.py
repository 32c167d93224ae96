"""What a Celery worker runs: the one task, and the sweep."""

import logging
import os
import signal
from typing import Any

from celery import bootsteps
from django.apps import apps
from django.db import DatabaseError, close_old_connections, connection

from equipoise.jobs import queue, runner
from equipoise.jobs.celery import app

#: Set by `equipoise serve`, so that its worker does not outlive it.
PARENT_VARIABLE = "EQUIPOISE_PARENT_PID"
_SWEEP_EVERY_S, _THOROUGH_EVERY_S = 2.0, 3600.0

log = logging.getLogger(__name__)


@app.task(name=queue.TASK)
def perform(label: str, pk: str) -> None:
    close_old_connections()
    runner.perform(apps.get_model(label), pk)


class Sweeper(bootsteps.StartStopStep):
    """Every worker sweeps, so no scheduler process is needed and a backlog cannot hold the sweep up."""

    requires = ("celery.worker.components:Timer", "celery.worker.components:Pool")

    def start(self, worker: Any) -> None:
        _sweep(thorough=True)
        worker.timer.call_repeatedly(_THOROUGH_EVERY_S, _sweep, (True,))
        worker.timer.call_repeatedly(_SWEEP_EVERY_S, _sweep)


def _sweep(thorough: bool = False) -> None:
    if os.environ.get(PARENT_VARIABLE, str(os.getppid())) != str(os.getppid()):
        os.kill(os.getpid(), signal.SIGTERM)
    try:
        queue.sweep(wake_all=thorough)
        if thorough:
            queue.housekeeping.send_robust(None)
    except DatabaseError as error:
        log.warning("The sweep could not reach the database (%s).", type(error).__name__)
    finally:
        # This process forks the pool's children, which must not inherit a connection.
        connection.close()


app.steps["worker"].add(Sweeper)
