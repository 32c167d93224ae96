"""Turn a table and a mapping of its columns into one entry for each person and visit."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from equipoise_analysis.readers.privacy import names_a_person
from equipoise_analysis.readers.table import Table, fold
from equipoise_analysis.scales.columns import SCALE_ROLE
from equipoise_analysis.scales.scale import Scale, ScoreError
from equipoise_analysis.tables.cells import Answers, CellError, ColumnReader
from equipoise_analysis.tables.roles import SHARED_ROLES, column_titles, role_labels

#: The longest name of a study variable.
NAME_LENGTH = 60


@dataclass(frozen=True)
class Problem:
    line: int | None
    column: str
    message: str


@dataclass
class Entry:
    #: The first line that it was read from.
    line: int
    #: By role: code, group, age and so on.
    fields: dict[str, Any] = field(default_factory=dict)
    #: Study variables and categories, by name.
    extra: dict[str, float | str] = field(default_factory=dict)

    def scale_values(self, scale: Scale) -> dict[str, float]:
        prefix = f"{SCALE_ROLE}{scale.key}:"
        return {
            role.removeprefix(prefix): value for role, value in self.fields.items() if role.startswith(prefix)
        }


@dataclass
class Reading:
    entries: list[Entry] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    #: The keys of cells.QUESTIONS whose answers would settle some of the problems.
    questions: set[str] = field(default_factory=set)


def variable_name(title: str) -> str:
    return title if len(title) <= NAME_LENGTH else title[: NAME_LENGTH - 1].rstrip() + "…"


def read_participants(
    table: Table, roles: Mapping[str, str], answers: Answers | None = None, scales: Sequence[Scale] = ()
) -> Reading:
    """Rows with the same code, site and visit are one entry, and must not contradict each other."""
    titles = column_titles(table)
    used = {at: roles[title] for at, title in enumerate(titles) if roles.get(title, "ignore") != "ignore"}
    reading = Reading(
        problems=_mapping_problems({titles[at]: role for at, role in used.items()}, role_labels(scales))
    )
    if reading.problems:
        return reading
    commas = any(re.fullmatch(r"-?\d+,\d{1,2}", c) for _, row in table.rows[:500] for c in row)
    readers = {
        at: ColumnReader(titles[at], [row[at] for _, row in table.rows], answers or Answers(), commas)
        for at in used
    }
    entries: dict[tuple[str, ...], Entry] = {}
    for line, cells in table.rows:
        values = {}
        for at, role in used.items():
            try:
                values[at] = readers[at].read(role, cells[at])
            except CellError as error:
                reading.problems.append(Problem(line, titles[at], str(error)))
                reading.questions |= {error.question} if error.question else set()
        known = {used[at]: value for at, value in values.items() if value is not None}
        if "code" not in known:
            if known:
                reading.problems.append(
                    Problem(
                        line, next(titles[at] for at in used if used[at] == "code"), "The row has no code."
                    )
                )
            continue
        entry = entries.setdefault(
            tuple(fold(known.get(role, "")) for role in ("code", "site", "visit")), Entry(line)
        )
        for at, value in values.items():
            if value is not None and (earlier := _merge(entry, used[at], titles[at], value)) is not None:
                message = f"This person has “{value}” here, but “{earlier}” in an earlier row."
                reading.problems.append(Problem(line, titles[at], message))

    reading.entries = list(entries.values())
    reading.problems += _scale_problems(
        reading.entries, scales, {role: titles[at] for at, role in used.items()}
    )
    if table.skipped:
        reading.notes.append(
            f"Lines taken as titles, totals or descriptions: {', '.join(map(str, table.skipped))}."
        )
    if len(entries) < len(table.rows) and not reading.problems:
        reading.notes.append(
            f"{len(table.rows):,} rows were merged into {len(entries):,}, one for each person and visit."
        )
    reading.notes += [
        f"{r.title}: {note} ({n:,} ×)." for r in readers.values() for note, n in r.notes.most_common(5)
    ]
    return reading


def _scale_problems(
    entries: Sequence[Entry], scales: Sequence[Scale], titles: Mapping[str, str]
) -> list[Problem]:
    problems = []
    for scale in scales:
        prefix = f"{SCALE_ROLE}{scale.key}:"
        for entry in entries if any(role.startswith(prefix) for role in titles) else ():
            try:
                scale.check(entry.scale_values(scale))
            except ScoreError as error:
                problems += [
                    Problem(entry.line, titles[prefix + key], fault) for key, fault in error.faults.items()
                ]
    return problems


def _merge(entry: Entry, role: str, title: str, value: Any) -> Any:
    """Keep the value, or give the earlier one that it contradicts."""
    store, key = (entry.extra, variable_name(title)) if role in SHARED_ROLES else (entry.fields, role)
    earlier = store.setdefault(key, value)
    return None if fold(str(earlier)) == fold(str(value)) else earlier


def _mapping_problems(roles: Mapping[str, str], labels: Mapping[str, str]) -> list[Problem]:
    counts = Counter(roles.values())
    names = Counter(fold(variable_name(title)) for title, role in roles.items() if role in SHARED_ROLES)
    problems = [] if counts["code"] else [Problem(None, "", "Say which column holds the participant codes.")]
    for title, role in roles.items():
        if role not in labels:
            problems.append(Problem(None, title, f"A column cannot be imported as “{role[:60]}”."))
        elif counts[role] > 1 and role not in SHARED_ROLES:
            problems.append(Problem(None, title, f"Only one column can be: {labels[role]}."))
        elif role in SHARED_ROLES and names[fold(variable_name(title))] > 1:
            problems.append(
                Problem(None, title, "Another column has the same name. Rename one, or leave it out.")
            )
        elif names_a_person(title) and role not in ("group", "site", "visit"):
            problems.append(
                Problem(None, title, "This column seems to identify people, so it cannot be imported.")
            )
    return problems
