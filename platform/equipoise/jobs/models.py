from collections.abc import Callable
from typing import ClassVar

from django.db import models

from equipoise.records import Record


class Status(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    #: The data cannot serve, and the message says what to do.
    FAILED = "failed"
    #: A fault of Equipoise's, logged with its trace.
    ERRORED = "errored"


PENDING = (Status.QUEUED, Status.RUNNING)
#: Training has workers of its own, so that it never holds up an upload.
MAIN_QUEUE, TRAINING_QUEUE = "equipoise", "equipoise-training"


class Job(Record):
    queue: ClassVar[str] = MAIN_QUEUE
    #: For one attempt.
    time_limit_s: ClassVar[int] = 15 * 60

    status = models.CharField(max_length=10, choices=Status.choices, default=Status.QUEUED, db_index=True)
    message = models.TextField(blank=True)
    #: Counts claims. A worker may write only while the count is still that of its own claim.
    attempts = models.PositiveSmallIntegerField(default=0)
    #: While queued, when a worker was last woken; while running, the worker's last sign of life.
    signalled_at = models.DateTimeField(null=True, blank=True)
    #: Whether it waits for all other jobs.
    background = models.BooleanField(default=False, editable=False)
    finished_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        abstract = True

    @property
    def pending(self) -> bool:
        return self.status in PENDING

    def work(self) -> Callable[[], None]:
        """Do the slow part, outside any transaction, and return a function that stores its result.

        Raise DataError for a fault in the data. This may run twice; the function that it returns runs
        once at most, in the transaction that marks the job as done.
        """
        raise NotImplementedError
