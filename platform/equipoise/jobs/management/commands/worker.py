import gc
import os
from importlib import import_module
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from equipoise import memory
from equipoise.jobs.models import TRAINING_QUEUE
from equipoise.jobs.worker import app


class Command(BaseCommand):
    help = "Run a Celery worker that analyses trials and comparisons, or one that trains models."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--processes", type=int, help="jobs at a time (default: cores; 1 for training)")
        parser.add_argument("--training", action="store_true", help="take trainings, and nothing else")

    def handle(self, *args: Any, **options: Any) -> None:
        # Loaded once before the fork, so that the children share them and the first job is not slow.
        for module in ("equipoise.trials.analysis", "equipoise.comparisons.analysis", "h5py"):
            import_module(module)
        gc.freeze()
        memory.keep_spare()
        os.environ.setdefault("CELERY_SKIP_CHECKS", "1")
        solitary = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
        own = [f"--concurrency={options['processes'] or (1 if options['training'] else os.cpu_count())}"]
        if options["training"]:
            os.nice(10)
            # PyTorch is loaded in the child, and its memory is given back when the child ends.
            own += [f"--queues={TRAINING_QUEUE}", "--max-tasks-per-child=1"]
        app.start(["--quiet", "worker", *own, "--loglevel=WARNING", *solitary])
