"""The `equipoise` command. Django is loaded only for the commands that need a database."""

import argparse
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from equipoise_analysis import __version__
from equipoise_analysis.errors import DataError

#: Each is a module here with `arguments(parser)` and `run(options)`.
_STANDALONE = {
    "inspect": "Describe a recording",
    "analyze": "Analyse a trial's files",
    "virtual-imu": "Work out five wearable sensors' signals from markers",
    "train": "Train a model on batches of recordings",
    "select-features": "Choose a table's features by correlation",
    "stats": "Run a statistical test on a table",
    "upload": "Send a batch of recordings to a server",
}
_SERVER = {
    "serve": "Run the web server and a worker (--demo adds a simulated study)",
    "worker": "Run a worker alone",
    "token": "Print a new API token for a user",
    "backup": "Write the database and all files to one ZIP file",
    "restore": "Fill an empty installation from a backup",
    "verify": "Check every stored file and the audit trail, or a backup",
    "createsuperuser": "Make an administrator's account",
    "help --commands": "List every Django management command",
}


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    command, *rest = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if command in ("-h", "--help"):
        print("usage: equipoise COMMAND [--help]")
        for title, commands in (
            ("With no installation on this machine", _STANDALONE),
            ("On an installation", _SERVER),
        ):
            print(f"\n{title}:", *(f"  {name:<17} {text}" for name, text in commands.items()), sep="\n")
        return 0
    if command == "--version":
        print(__version__)
        return 0
    try:
        if command in _STANDALONE:
            module = import_module(f"equipoise.cli.{command.replace('-', '_')}")
            parser = argparse.ArgumentParser(f"equipoise {command}", description=_STANDALONE[command])
            module.arguments(parser)
            module.run(parser.parse_args(rest))
            sys.stdout.flush()
        else:
            _manage(command, rest)
    except DataError as error:
        print(f"equipoise: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return 0


def _manage(command: str, arguments: list[str]) -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "equipoise.settings")
    # Django's start and a cohort are each a million small objects, which the collector would walk often.
    gc.set_threshold(50_000)
    import django
    from django.core.management import execute_from_command_line, get_commands
    from django.db import OperationalError, ProgrammingError

    try:
        django.setup()
    except OSError as error:
        raise DataError(f"Cannot use {error.filename}: {error.strerror}. Check EQUIPOISE_HOME.") from error
    if command not in (*get_commands(), "help", "version"):
        raise DataError(f"There is no command “{command}”. See `equipoise --help`.")
    try:
        execute_from_command_line(["equipoise", command, *arguments])
    except (OperationalError, ProgrammingError) as error:
        raise DataError(
            f"The database cannot be used: {str(error).splitlines()[0]}. Check EQUIPOISE_HOME and "
            "DATABASE_URL; on a new installation, run `equipoise migrate` first."
        ) from error
