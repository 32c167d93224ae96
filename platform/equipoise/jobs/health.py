"""The health route."""

import logging
import threading

from django.contrib.auth.decorators import login_not_required
from django.db import DatabaseError, InterfaceError
from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_safe

from equipoise.jobs.celery import broker_is_up
from equipoise.jobs.models import TRAINING_QUEUE
from equipoise.jobs.queue import oldest_waiting_s

#: Set while `equipoise serve` is still loading the demo.
starting = threading.Event()
logging.getLogger("django.request").addFilter(
    lambda record: not (starting.is_set() and getattr(record, "status_code", None) == 503)
)


@login_not_required
@require_safe
def healthz(request: HttpRequest) -> JsonResponse:
    """Without its broker the server still takes uploads, so that alone answers 200."""
    if starting.is_set():
        return JsonResponse({"status": "starting"}, status=503)
    broker = "ok" if broker_is_up() else "down"
    try:
        waits = {
            "oldest_waiting_job_s": oldest_waiting_s(),
            "oldest_waiting_training_s": oldest_waiting_s(TRAINING_QUEUE),
        }
    except (DatabaseError, InterfaceError):
        return JsonResponse({"status": "no database", "database": "down", "broker": broker}, status=503)
    return JsonResponse(
        {"status": "ok" if broker == "ok" else "no broker", "database": "ok", "broker": broker, **waits}
    )
