"""equipoise train"""

import argparse
import json
import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from equipoise.cli import output
from equipoise.cli.batch import collect
from equipoise.cli.sources import source_trials
from equipoise_analysis.errors import DataError
from equipoise_analysis.learning.card import card_text, score_tables
from equipoise_analysis.learning.kinds import KINDS, Option
from equipoise_analysis.learning.progress import Progress
from equipoise_analysis.learning.saved import FILE_NAME
from equipoise_analysis.learning.sources import SourceTrial
from equipoise_analysis.learning.training import train_model
from equipoise_analysis.readers import file_bytes
from equipoise_analysis.readers.maps import SensorMap
from equipoise_analysis.readers.table import fold
from equipoise_analysis.readers.text import decode

_TELL_EVERY_S = 5.0


def arguments(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", required=True)
    for key, kind in KINDS.items():
        own = kinds.add_parser(
            key, help=kind.name, description=f"{kind.purpose} {kind.needs}".replace("%", "%%")
        )
        own.add_argument("batches", nargs="+", type=Path, metavar="BATCH", help="a folder or a ZIP file")
        own.add_argument("--out", required=True, type=Path, metavar="DIR", help="for the model and its card")
        own.add_argument("--groups", type=_names, metavar="A,B", help="train on these groups only")
        own.add_argument("--map", type=Path, metavar="FILE.json", help="a map for tables that need one")
        for name, option in kind.options.items():
            own.add_argument(f"--{name.replace('_', '-')}", default=option.default, **_flag(option))
        output.add_json_option(own)


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _flag(option: Option) -> dict[str, Any]:
    meaning = " ".join(
        [option.help or option.label, *([f"Of: {', '.join(option.choices)}."] * bool(option.choices))]
    )
    told = {"help": meaning.replace("%", "%%")}
    if isinstance(option.default, bool):
        return told | {"action": argparse.BooleanOptionalAction}
    return told | {"type": _names if isinstance(option.default, list) else type(option.default)}


def run(options: argparse.Namespace) -> None:
    settings = KINDS[options.kind].settings(
        {name: getattr(options, name) for name in KINDS[options.kind].options}
    )
    if (options.out / FILE_NAME).exists():
        raise DataError(f"{options.out} holds a model already. Choose another folder.")
    sensor_map = _sensor_map(options.map) if options.map else None
    with ExitStack() as opened:
        trials = [
            trial
            for path in options.batches
            for trial in source_trials(collect([path], opened), path, settings.get("label"), sensor_map)
        ]
        output.make_folder(options.out)
        trained = train_model(options.kind, _of_groups(trials, options.groups), settings, _Teller())
    report = trained.report
    output.write_file(options.out / "report.json", json.dumps(report, allow_nan=False))
    output.write_file(options.out / "CARD.md", card_text(options.kind, KINDS[options.kind].name, report))
    output.write_file(options.out / FILE_NAME, trained.model.content)
    if options.json:
        return output.print_json(report)
    print(report["headline"], end="\n\n")
    for table in score_tables(options.kind, report):
        print(table.title)
        output.print_table([table.columns, *table.rows])
    left_out = [f"{row['name']} was left out. {row['reason']}" for row in report["left_out"]]
    return output.print_warnings([*left_out, *report["warnings"]])


def _of_groups(trials: list[SourceTrial], groups: Sequence[str] | None) -> list[SourceTrial]:
    if not groups:
        return trials
    known, chosen = {trial.subject.group for trial in trials}, set(map(fold, groups))
    if not chosen <= set(map(fold, known)):
        raise DataError(f"Choose --groups from: {', '.join(sorted(known))}.")
    return [replace(t, subject=replace(t.subject, trains=fold(t.subject.group) in chosen)) for t in trials]


def _sensor_map(path: Path) -> SensorMap:
    try:
        return SensorMap.parse(json.loads(decode(file_bytes(path))))
    except json.JSONDecodeError as error:
        raise DataError(f"{path} is not JSON: {error}.") from error


class _Teller:
    """Tells the progress on standard error, now and then."""

    def __init__(self) -> None:
        self._told_at = time.monotonic()

    def __call__(self, progress: Progress) -> None:
        if time.monotonic() - self._told_at > _TELL_EVERY_S:
            self._told_at = time.monotonic()
            print(f"{progress.stage}: {progress.done} of {progress.total}", file=sys.stderr)
