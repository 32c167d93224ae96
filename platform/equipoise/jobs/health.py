"""The health route."""

import logging
import threading

from django.contrib.auth.decorators import login_not_required
from django.db import DatabaseError
from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_safe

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
    if starting.is_set():
        return JsonResponse({"status": "starting"}, status=503)
    try:
        return JsonResponse(
            {
                "status": "ok",
                "oldest_waiting_job_s": oldest_waiting_s(),
                "oldest_waiting_training_s": oldest_waiting_s(TRAINING_QUEUE),
            }
        )
    except DatabaseError:
        return JsonResponse({"status": "no database"}, status=503)
