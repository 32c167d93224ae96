"""Read a batch's trials.csv."""

import posixpath
from collections import defaultdict
from collections.abc import Sequence

from equipoise_analysis.errors import DataError
from equipoise_analysis.readers.table import Table, fold, parse_table
from equipoise_analysis.readers.text import decode

NAMES = ("participants.csv", "trials.csv")
COLUMNS = ("file", "participant", "task", "visit", "condition", "trial", "placement")
Row = dict[str, str]


def find(paths: list[str], name: str) -> str | None:
    found = [path for path in paths if posixpath.basename(path).lower() == name]
    if len(found) > 1:
        raise DataError(
            f"There are {len(found)} files called {name}. Send each folder as a batch of its own."
        )
    return found[0] if found else None


def table_of(content: bytes, path: str) -> Table:
    try:
        return parse_table(decode(content).replace("\0", ""))
    except DataError as error:
        raise DataError(f"{path}: {error}") from error


def listed(table: Table, own_path: str, paths: list[str]) -> list[Row]:
    """Paths count from the manifest's folder. Their case need not match, as on Windows."""
    present = {fold(name) for name in table.names}
    if lacking := [name for name in COLUMNS[:3] if name not in present]:
        raise DataError(
            f"trials.csv needs a column “{lacking[0]}”. Its columns are: {', '.join(table.names)}."
        )
    columns = {name: table.cells(name) if name in present else [""] * len(table.rows) for name in COLUMNS}
    spelled = {path.lower(): path for path in paths} | {path: path for path in paths}
    rows = [dict(zip(COLUMNS, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    for row in rows:
        path = posixpath.normpath(posixpath.join(posixpath.dirname(own_path), row["file"].replace("\\", "/")))
        row |= {
            "file": spelled.get(path) or spelled.get(path.lower(), path),
            "task": fold(row["task"]).replace(" ", "-"),
        }
    return rows


def by_trial(rows: Sequence[Row]) -> list[list[Row]]:
    """Rows that share a participant, a visit and a `trial` are the files of one trial."""
    groups: dict[tuple, list[Row]] = defaultdict(list)
    for number, row in enumerate(rows):
        groups[fold(row["participant"]), fold(row["visit"]), row["trial"] or number].append(row)
    return list(groups.values())
