import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from importlib import import_module
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.core.wsgi import get_wsgi_application
from django.db import DatabaseError, connection
from waitress import create_server

from equipoise import memory
from equipoise.accounts.models import User
from equipoise.demo import study as demo
from equipoise.jobs import health
from equipoise.jobs.models import TRAINING_QUEUE
from equipoise.jobs.queue import oldest_waiting_s
from equipoise.jobs.worker import PARENT_VARIABLE
from equipoise_analysis import limits

_STOP_WITHIN_S = 6


class Command(BaseCommand):
    help = "Migrate the database, then run the web server and a worker until stopped."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--demo", action="store_true", help="load a study of simulated people")
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on")
        # One more than the cores, to use them while a job waits for the disk or the database.
        parser.add_argument(
            "--workers", type=int, default=min((os.cpu_count() or 1) + 1, 4),
            help="jobs at a time; 0 if workers run elsewhere",
        )  # fmt: skip

    def handle(self, *args: Any, **options: Any) -> None:
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            signal.signal(number, lambda *_: sys.exit(0))
        if options["demo"]:
            health.starting.set()
        memory.share_one_heap()
        server = _listen(options["host"], options["port"])
        call_command("migrate", verbosity=0, skip_checks=True)
        import_module(settings.ROOT_URLCONF)
        memory.settle()
        threading.Thread(target=server.run, daemon=True).start()
        url = settings.PUBLIC_URL or f"http://127.0.0.1:{getattr(server, 'effective_port', options['port'])}"
        worker = _Worker(options["workers"])
        trainer = _Worker(min(options["workers"], 1), "--training")
        try:
            worker.keep_running(0)
            notes = self._load_demo(worker) if options["demo"] else []
            if not User.objects.exists():
                how = "Run `equipoise createsuperuser`" if settings.PUBLIC_URL else "Open that address"
                notes.append(f"{how} to make the first account.")
            health.starting.clear()
            self._say(
                f"Equipoise is ready at {url}/",
                *notes,
                f"Data: {settings.EQUIPOISE_HOME}",
                "Stop with Ctrl-C.",
            )
            while True:
                worker.keep_running(1)
                if _is_training_waiting():
                    trainer.keep_running(0)
        finally:
            try:
                trainer.stop(within_s=0)
            finally:
                worker.stop()

    def _load_demo(self, worker: "_Worker") -> list[str]:
        self._say("Preparing the demo study. All its people are simulated.")
        try:
            password = demo.load()
        except demo.NameTakenError as error:
            raise CommandError(str(error), returncode=2) from error
        while not demo.finish():
            worker.keep_running(0.1)
        return [f"Logins: {', '.join(demo.USERS)}", f"Password: {password}"]

    def _say(self, *lines: str) -> None:
        self.stdout.write("\n".join(lines))
        self.stdout.flush()


def _is_training_waiting() -> bool:
    """The training worker starts only once it is needed."""
    try:
        return oldest_waiting_s(TRAINING_QUEUE) is not None
    except DatabaseError:
        connection.close()
        return False


def _listen(host: str, port: int) -> Any:
    try:
        return create_server(
            memory.tidied(get_wsgi_application()),
            host=host,
            port=port,
            threads=8,
            recv_bytes=256 * 1024,
            asyncore_use_poll=True,
            url_scheme=urlsplit(settings.PUBLIC_URL).scheme or "http",
            max_request_body_size=limits.REQUEST_BYTES,
            ident="equipoise",
            **(
                {"trusted_proxy": "*", "trusted_proxy_headers": {"x-forwarded-for"}}
                if settings.BEHIND_PROXY
                else {}
            ),
        )
    except (OSError, OverflowError, ValueError) as error:
        raise CommandError(
            f"Cannot listen on {host}:{port} ({error}). Try another --port.", returncode=2
        ) from error


class _Worker:
    """A Celery worker in a child process, started again whenever it ends."""

    def __init__(self, processes: int, *options: str) -> None:
        self._processes, self._options = processes, (f"--processes={processes}", *options)
        self._child: subprocess.Popen | None = None

    def keep_running(self, pause_s: float) -> None:
        if self._processes > 0 and (self._child is None or self._child.poll() is not None):
            self._kill_pool()
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", "equipoise", "worker", *self._options],
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ, PARENT_VARIABLE: str(os.getpid())},
                stdin=subprocess.DEVNULL,
                process_group=0,
            )
        threading.Event().wait(pause_s)

    def stop(self, within_s: float = _STOP_WITHIN_S) -> None:
        """Let running jobs finish for a moment. The sweep requeues any that do not."""
        if self._child:
            self._child.terminate()
            try:
                with suppress(subprocess.TimeoutExpired):
                    self._child.wait(within_s)
            finally:
                self._kill_pool()

    def _kill_pool(self) -> None:
        if self._child:
            with suppress(ProcessLookupError):
                os.killpg(self._child.pid, signal.SIGKILL)
