"""Import a participant table: convert it, show a dry run, then write all of it or none."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.core.files.base import ContentFile
from django.db import transaction

from equipoise.accounts.models import User
from equipoise.assessments.models import scales_of
from equipoise.imports.models import TableImport
from equipoise.imports.people import PeoplePlan, plan_people, write_people
from equipoise.imports.staging import forget
from equipoise.jobs.models import Status
from equipoise.jobs.queue import enqueue
from equipoise.studies import scope
from equipoise.studies.models import Site
from equipoise.studies.scope import Right
from equipoise_analysis import limits
from equipoise_analysis.errors import DataError
from equipoise_analysis.readers.privacy import names_a_person
from equipoise_analysis.readers.table import Table, parse_table, table_texts
from equipoise_analysis.readers.text import is_legacy
from equipoise_analysis.tables.cells import Answers
from equipoise_analysis.tables.participants import Problem, Reading, read_participants
from equipoise_analysis.tables.roles import propose_roles

_SHOWN_PROBLEMS = 200


@dataclass(frozen=True)
class DryRun:
    sheets: list[str]
    sheet: str
    table: Table | None
    roles: dict[str, str]
    reading: Reading
    plan: PeoplePlan

    def describe(self) -> dict[str, Any]:
        rows = self.table.rows if self.table else []
        return {
            "sheets": self.sheets,
            "sheet": self.sheet,
            "columns": [
                {
                    "title": title,
                    "role": role,
                    "examples": [] if names_a_person(title) else _examples(rows, at),
                }
                for at, (title, role) in enumerate(self.roles.items())
            ],
            "questions": sorted(self.reading.questions),
            "problem_count": len(self.plan.problems),
            "problems": [asdict(problem) for problem in self.plan.problems[:_SHOWN_PROBLEMS]],
            "notes": self.reading.notes,
            "groups": self.plan.groups,
            "new": self.plan.new,
            "updated": self.plan.existing,
            "new_variables": self.plan.new_variables,
            "new_categories": self.plan.new_categories,
            "scales": self.plan.scales,
        }


@transaction.atomic
def start_import(user: User, site: Site, file: File) -> TableImport:
    scope.require(user, site, Right.ENTER)
    if file.size > limits.TABLE_BYTES:
        raise ValidationError(
            {"file": f"The table is larger than the limit of {limits.TABLE_BYTES >> 20} MB."}
        )
    table = TableImport(site=site, created_by=user, name=str(file.name)[-255:])
    table.content.save("table", file)
    enqueue(table)
    return table


def convert(table: TableImport) -> Callable[[], None]:
    """Workbooks are opened by a native library, so this is a worker's job."""
    with table.content.open("rb") as stream:
        content = stream.read()
    texts = table_texts(content)
    sheets = json.dumps({"sheets": texts, "is_legacy": "" in texts and is_legacy(content)}).encode()
    limits.check_size(len(sheets), 3 * limits.TABLE_BYTES, "Unpacked, the table")

    def store() -> None:
        forget(table.content)
        table.content.save("sheets", ContentFile(sheets), save=False)
        table.save(update_fields=["content"])

    return store


def is_open(table: TableImport) -> bool:
    return table.status == Status.DONE and table.summary is None


def dry_run(user: User, table: TableImport) -> DryRun:
    with table.content.open("rb") as stream:
        stored = json.load(stream)
    sheets, choices = stored["sheets"], table.choices
    sheet = choices["sheet"] if choices.get("sheet") in sheets else next(iter(sheets))
    try:
        parsed = parse_table(sheets[sheet], choices.get("header_line"))
    except DataError as error:
        return DryRun(
            list(sheets), sheet, None, {}, Reading(), PeoplePlan(problems=[Problem(None, "", str(error))])
        )
    scales = list(scales_of(table.site.study).values())
    roles = {
        title: choices.get("roles", {}).get(title, role)
        for title, role in propose_roles(parsed, scales).items()
    }
    reading = read_participants(parsed, roles, Answers(**choices.get("answers", {})), scales)
    if stored["is_legacy"]:
        reading.notes.append(
            "The file is not UTF-8, and was read as Windows-1252. Check any accented letters."
        )
    plan = plan_people(user, table.site, reading.entries, choices.get("groups", {}))
    plan.problems = sorted(reading.problems + plan.problems, key=lambda problem: problem.line or 0)
    return DryRun(list(sheets), sheet, parsed, roles, reading, plan)


def choose(user: User, table: TableImport, choices: dict[str, Any]) -> TableImport:
    _require_open(user, table)
    table.choices = table.choices | choices
    table.save(update_fields=["choices"])
    return table


@transaction.atomic
def confirm(user: User, table: TableImport) -> TableImport:
    table = TableImport.objects.select_for_update().get(pk=table.pk)
    _require_open(user, table)
    run = dry_run(user, table)
    write_people(user, table.site.study, run.plan)
    forget(table.content)
    table.content = ""
    table.summary = {"new": run.plan.new, "updated": run.plan.existing, "notes": run.reading.notes}
    table.save(update_fields=["content", "summary"])
    return table


def discard(user: User, table: TableImport) -> None:
    scope.require(user, table, Right.ENTER)
    forget(table.content)
    table.delete()


def _require_open(user: User, table: TableImport) -> None:
    scope.require(user, table, Right.ENTER)
    if not is_open(table):
        raise ValidationError("This table has not been read yet, or has already been imported.")


def _examples(rows: Any, at: int) -> list[str]:
    return list(dict.fromkeys(cells[at][:24] for _, cells in rows[:200] if cells[at]))[:3]
