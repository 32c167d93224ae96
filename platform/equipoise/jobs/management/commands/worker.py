import os
from importlib import import_module
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from equipoise.jobs.worker import app


class Command(BaseCommand):
    help = "Run a Celery worker that analyses trials and comparisons."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--processes", type=int, default=os.cpu_count(), help="jobs at a time (default: cores)"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        # Loaded once before the fork, so that the children share them and the first job is not slow.
        for module in ("equipoise.trials.analysis", "equipoise.comparisons.analysis", "h5py"):
            import_module(module)
        os.environ.setdefault("CELERY_SKIP_CHECKS", "1")
        solitary = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
        app.start(
            ["--quiet", "worker", f"--concurrency={options['processes']}", "--loglevel=WARNING", *solitary]
        )
