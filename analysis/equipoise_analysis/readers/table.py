"""Delimited text with a row of column names, however a spreadsheet saved it."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from equipoise_analysis import limits
from equipoise_analysis.arrays import Floats
from equipoise_analysis.errors import DataError, UnreadableFileError
from equipoise_analysis.readers import containers
from equipoise_analysis.readers.text import (
    BLANKS,
    MAYBE_THOUSANDS,
    decode,
    number_or_nan,
    split_lines,
    to_number,
)

_DELIMITERS = "\t;,|"
_SUMMARY = re.compile(r"(total|sum|mean|average|sd)s?:?", re.IGNORECASE)
_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Table:
    names: tuple[str, ...]
    #: Each row's line in the file, and its cells.
    rows: Sequence[_Row]
    delimiter: str
    #: The lines of titles, descriptions and totals that were passed over.
    skipped: tuple[int, ...] = ()

    def cells(self, name: str) -> list[str]:
        """A column by its name; case and spacing need not match."""
        found = [i for i, other in enumerate(self.names) if other == name] or [
            i for i, other in enumerate(self.names) if fold(other) == fold(name)
        ]
        if len(found) != 1:
            problem = f"{len(found)} columns named" if found else "no column"
            raise DataError(f"The table has {problem} “{name}”. Its columns are: {', '.join(self.names)}.")
        return [row[found[0]] for _, row in self.rows]

    def labels(self, name: str) -> list[str | None]:
        """A column of categories. Spellings that differ only in case count as the commonest of them."""
        cells = self.cells(name)
        spelling = {fold(cell): cell for cell, _ in reversed(Counter(cells).most_common())}
        return [None if cell.lower() in BLANKS - {"none"} else spelling[fold(cell)] for cell in cells]

    def numbers(self, name: str) -> Floats:
        cells = self.cells(name)
        with_comma = [cell for cell in cells if "," in cell]
        may_be_thousands = self.delimiter != ";" and all(map(MAYBE_THOUSANDS.fullmatch, with_comma))
        unclear = may_be_thousands or any("." in cell and cell != "." for cell in cells)
        # Where semicolons part the cells, 256 beside 6.000 may well be six thousand.
        unclear_points = (
            self.delimiter == ";"
            and all(MAYBE_THOUSANDS.fullmatch(cell.replace(".", ",")) for cell in cells if "." in cell)
            and any(len(cell) == 3 and cell.isdigit() for cell in cells)
        )
        values = []
        for (line, _), cell in zip(self.rows, cells, strict=True):
            if unclear_points and "." in cell:
                raise DataError(
                    f"Line {line}, column “{name}”: the point in “{cell}” could mark decimals or thousands. "
                    "Save the numbers with no thousands separator, and commas between the cells."
                )
            if unclear and MAYBE_THOUSANDS.fullmatch(cell):
                raise DataError(
                    f"Line {line}, column “{name}”: the comma in “{cell}” could mark decimals or thousands. "
                    "Save the numbers with a decimal point and no thousands separator."
                )
            try:
                values.append(to_number(cell, decimal_comma=True))
            except ValueError:
                values.append(np.inf)
            if np.isinf(values[-1]):
                raise DataError(
                    f"Line {line}, column “{name}”: “{cell[:30]}” is not a number. Correct or empty it."
                )
        return np.array(values)


def fold(text: str) -> str:
    """Text for comparing, without differences of case and spacing."""
    return re.sub(r"[\s_]+", " ", text).strip().casefold()


def read_table(content: bytes) -> Table:
    """The first sheet of a workbook, or a text file."""
    return parse_table(next(iter(table_texts(content).values())))


def table_texts(content: bytes) -> dict[str, str]:
    """A file's sheets as text, by name. A text file has one, with no name."""
    limits.check_size(len(content), limits.TABLE_BYTES, "The table")
    if content.startswith((containers.ZIP, containers.OLD_WORKBOOK)):
        sheets = containers.workbook_sheets(content)
    else:
        sheets = {"": decode(content).rstrip("\0")}
    if not sheets or any("\0" in text for text in sheets.values()):
        raise UnreadableFileError("The file is not a table with rows. Save it as CSV or XLSX.")
    return sheets


def parse_table(text: str, header_line: int | None = None) -> Table:
    """Without `header_line`, the names are on the first row that fills most columns."""
    text = unicodedata.normalize("NFC", text)
    if (count := text.count("\n")) > limits.TABLE_ROWS:
        raise DataError(f"The table has {count:,} rows, and the limit is {limits.TABLE_ROWS:,}. Split it.")
    lines = split_lines(text)
    stated = re.fullmatch(r"sep=(.)\s*", lines[0])
    if stated:
        lines[0] = ""
    delimiter = stated[1] if stated else max(_DELIMITERS, key=lambda option: _fit(lines[:60], option))
    rows = _rows(lines, delimiter)
    if len(rows) < 2:
        raise UnreadableFileError("The table is empty. It needs a row of column names and rows of values.")
    filled = [sum(map(bool, cells)) for _, cells in rows[:60]]
    first = next(index for index, count in enumerate(filled) if count > max(filled) / 2)
    if header_line:
        first = next((index for index, (line, _) in enumerate(rows[:-1]) if line >= header_line), first)
    names = rows[first][1]
    limits.check_shape(len(rows), len(names))
    for line, cells in rows[first + 1 :]:
        if any(cells[len(names) :]):
            raise UnreadableFileError(
                f"Line {line} has {len(cells)} cells, but the table has {len(names)} columns. "
                f"A value may hold a “{delimiter}” that needs quotation marks."
            )
    body = [
        (line, cells + [""] * (len(names) - len(cells)))
        for line, cells in rows[first + 1 :]
        if cells != names
    ]
    start = _description_rows(body)
    stop = len(body)
    while stop > start + 1 and _SUMMARY.fullmatch(body[stop - 1][1][0]):
        stop -= 1
    skipped = tuple(line for line, _ in rows[:first] + body[:start] + body[stop:])
    return Table(tuple(names), body[start:stop], delimiter, skipped)


def _description_rows(body: Sequence[_Row]) -> int:
    """How many rows under the names hold units or explanations: words alone, over numeric columns."""
    is_number = np.isfinite([[number_or_nan(cell) for cell in cells] for _, cells in body[:40]])
    if len(body) < 4:
        return 0
    numeric = is_number[2:].mean(axis=0) > 0.5
    for index, (_, cells) in enumerate(body[:2]):
        words = sum(cell.lower() not in BLANKS for cell, counts in zip(cells, numeric, strict=True) if counts)
        if is_number[index].any() or words < 2:
            return index
    return 2


def _rows(lines: Sequence[str], delimiter: str) -> list[_Row]:
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [" ".join(cell.split()) for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise UnreadableFileError(f"The table is damaged near line {reader.line_num}: {error}.") from error
    return [(line, cells) for line, cells in rows if any(cells) and not cells[0].startswith("```")]


def _fit(lines: Sequence[str], delimiter: str) -> int:
    """How many lines the delimiter cuts into one and the same number of cells."""
    widths = Counter(len(cells) for _, cells in _rows(lines, delimiter) if len(cells) > 1)
    return max(widths.values(), default=0)
