"""Write results as CSV that spreadsheets open safely."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from equipoise_analysis.arrays import Floats

Cell = str | float | None
BLOCK_ROWS = 5000


def series_csv(columns: Mapping[str, Floats], delimiter: str = ",", missing: str = "") -> str:
    """One row for each sample."""
    return "".join(series_blocks(columns, delimiter, missing))


def series_blocks(columns: Mapping[str, Floats], delimiter: str = ",", missing: str = "") -> Iterator[str]:
    """The same, a few thousand rows at a time."""
    template, arrays = delimiter.join(["%.9g"] * len(columns)) + "\n", list(columns.values())
    yield delimiter.join(columns) + "\n"
    for start in range(0, len(arrays[0]), BLOCK_ROWS):
        rows = np.column_stack([values[start : start + BLOCK_ROWS] for values in arrays]).tolist()
        yield "".join(template % tuple(row) for row in rows).replace("nan", missing)


def write_cells(sheet: Any, rows: Iterable[Sequence[Cell]]) -> None:
    """Fill an XlsxWriter sheet. Its own `write` would take some text for a formula or a link."""
    for line, row in enumerate(rows):
        for column, cell in enumerate(row):
            if cell is not None:
                (sheet.write_string if isinstance(cell, str) else sheet.write_number)(line, column, cell)


def table_csv(rows: Iterable[Sequence[Cell]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    output = io.StringIO()
    csv.writer(output).writerows([inert(cell) for cell in row] for row in rows)
    return output.getvalue()


def inert(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
    return cell if cell is not None and math.isfinite(cell) else None
