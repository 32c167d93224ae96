"""Write results as CSV that spreadsheets open safely."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from equipoise_analysis.arrays import Floats

Cell = str | float | None


def series_csv(columns: Mapping[str, Floats]) -> str:
    """One row for each sample. A cell with no value is empty."""
    template = ",".join(["%.9g"] * len(columns))
    rows = (template % tuple(row) for row in np.column_stack(list(columns.values())).tolist())
    return ",".join(columns) + "\n" + "\n".join(rows).replace("nan", "") + "\n"


def table_csv(rows: Iterable[Sequence[Cell]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    output = io.StringIO()
    csv.writer(output).writerows([_inert(cell) for cell in row] for row in rows)
    return output.getvalue()


def _inert(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
    return cell if cell is not None and math.isfinite(cell) else None
