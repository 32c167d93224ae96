"""The Celery application."""

import os
from typing import Any

import redis
from celery import Celery, signals
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "equipoise.settings")

app = Celery("equipoise", include=["equipoise.jobs.worker"])
app.conf.update(
    task_default_queue="equipoise",
    task_ignore_result=True,
    task_publish_retry=False,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    worker_enable_remote_control=False,
    worker_max_memory_per_child=2 * 1024**2,
    # Celery would otherwise connect to the database anew for each job.
    CELERY_DB_REUSE_MAX=1000,
)
if settings.REDIS_URL:
    app.conf.update(
        broker_url=settings.REDIS_URL,
        worker_prefetch_multiplier=1,
        # An upload must not wait for a Redis that is down.
        broker_transport_options={"max_retries": 0, "socket_connect_timeout": 1, "socket_timeout": 5},
    )
else:
    app.conf.update(
        broker_url="localhost",
        broker_transport="equipoise.jobs.spool:Transport",
        broker_transport_options={"folder": str(settings.EQUIPOISE_HOME / "queue")},
        # With a polled transport, a worker whose prefetch limit is reached idles for up to two seconds.
        worker_prefetch_multiplier=0,
    )


def broker_is_up() -> bool:
    if not settings.REDIS_URL:
        return os.access(settings.EQUIPOISE_HOME, os.W_OK)
    try:
        with redis.Redis.from_url(
            settings.REDIS_URL, socket_connect_timeout=1, socket_timeout=1, retry=None
        ) as broker:
            return bool(broker.ping())
    except redis.RedisError:
        return False


@signals.setup_logging.connect
def _keep_django_logging(**_: Any) -> None:
    """Celery leaves logging alone once anything listens for this signal."""
