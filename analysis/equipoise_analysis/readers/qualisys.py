"""Qualisys Track Manager's TSV export of 3-D markers."""

import numpy as np

from equipoise_analysis.errors import UnreadableFileError
from equipoise_analysis.readers.events import tidy_events
from equipoise_analysis.readers.markers import build_markers
from equipoise_analysis.readers.recording import Clock, Recording
from equipoise_analysis.readers.sheet import Sheet
from equipoise_analysis.readers.text import number_or_nan


def is_qualisys(text: str) -> bool:
    return "NO_OF_FRAMES" in text[:500].upper()


def read_qualisys(sheet: Sheet) -> Recording:
    rows = sheet.filled(0)
    count = next(
        (i for i, row in enumerate(rows[:2000]) if not sheet.lines[row].lstrip('"')[:1].isalpha()), len(rows)
    )
    header = [cells for cells in map(sheet.cells, rows[: min(count, 2000)]) if cells]
    fields, data = {cells[0].upper(): cells[1:] for cells in header}, rows[count:]
    names = fields.get("MARKER_NAMES", [])
    if "".join(fields.get("DATA_INCLUDED", ["3D"])).upper() != "3D":
        raise UnreadableFileError("The Qualisys file holds no 3-D markers. Export it with the data type 3D.")
    sheet.require_whole(data, "Qualisys file")
    stated, rate_hz = (
        number_or_nan("".join(fields.get(key, [])[:1])) for key in ("NO_OF_FRAMES", "FREQUENCY")
    )
    if len(data) < 0.95 * stated:
        raise UnreadableFileError(
            f"The Qualisys file is cut off: it announces {stated:.0f} frames and holds {len(data)}. "
            "Copy it again."
        )
    # Frame and time columns are optional, and so is a column with each marker's type.
    width = max(len(sheet.cells(row)) for row in data[:50] + data[-50:])
    step = 4 if width >= 4 * len(names) > 4 else 3
    skip = 2 if "FRAME" in fields or width == step * len(names) + 2 else 0
    table = sheet.numbers(
        data, [*range(skip), *(skip + step * n + axis for n in range(len(names)) for axis in range(3))]
    )
    markers = build_markers(
        "qualisys", rate_hz, names, table[:, skip:].reshape(len(data), len(names), 3), "mm", ()
    )
    start_s = float(np.nan_to_num(table[0, 1])) if skip else 0.0
    events = [cells for cells in header if cells[0].upper() == "EVENT" and len(cells) >= 4]
    return Recording(
        "qualisys",
        markers,
        events=tidy_events([(c[1], "", number_or_nan(c[3]) - start_s) for c in events], len(data) / rate_hz),
        clock=Clock("lab", start_s),
    )
