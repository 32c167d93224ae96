"""Find where a sensor table's data start, and what stands above them."""

import hashlib
import re
from dataclasses import dataclass
from functools import cache

from equipoise_analysis.errors import UnreadableFileError
from equipoise_analysis.readers.columns import classify
from equipoise_analysis.readers.privacy import Identifiers, identifiers_in, scrub
from equipoise_analysis.readers.recording import Layout
from equipoise_analysis.readers.sheet import Sheet
from equipoise_analysis.readers.text import BLANKS, number_or_nan
from equipoise_analysis.readers.vendors import AXIVITY, GENERIC, Vendor, vendor_of

_MOST_HEADER_ROWS = 500
TIME_OF_DAY = re.compile(r"(?<!\d)(\d{1,2}):(\d\d):(\d\d(?:[.,]\d+)?)")
_RATE = re.compile(
    r"(?:\b(?:update|output|sampl\w*) ?(?:rate|frequency)|\bfs\b|\bat(?= \d+ Hz))[\s:=,;\"]*(\d+(?:\.\d+)?)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    vendor: Vendor
    #: The text above the data.
    text: str
    #: For each column, its title with any unit, and its sensor if a row names it.
    titles: list[str]
    sensors: list[str]
    data_rows: list[int]
    rate_hz: float | None
    identifiers: Identifiers

    def layout(self, sheet: Sheet, recognised: bool) -> Layout:
        titles = tuple(
            scrub(f"{sensor} {title}".strip(), self.identifiers)[:120] or f"Column {number}"
            for number, (sensor, title) in enumerate(zip(self.sensors, self.titles, strict=True), 1)
        )
        rows = tuple(
            tuple(_shown(cell) for cell in sheet.cells(row)[: len(titles)]) for row in self.data_rows[:5]
        )
        signature = hashlib.sha256("\n".join([self.vendor.format, *titles]).lower().encode()).hexdigest()[:24]
        return Layout(signature, titles, rows, recognised)


def read_header(sheet: Sheet) -> Header:
    head = sheet.filled(0, min(len(sheet.lines), _MOST_HEADER_ROWS))
    numeric = cache(lambda row: _is_data(sheet.cells(row)))
    start = next((i for i in range(len(head)) if all(map(numeric, head[i : i + 3]))), None)
    if start is None:
        raise UnreadableFileError(
            "The file is not a recording that Equipoise reads: it holds no table of numbers. "
            "Export the trial from the recording software as C3D, TRC or CSV."
        )
    above = [sheet.cells(row) for row in head[:start]]
    text = "\n".join(sheet.lines[row][:20_000] for row in head[:start])
    data_rows = sheet.filled(head[start])
    sheet.require_whole(data_rows)
    first = sheet.cells(data_rows[0])
    vendor = vendor_of(text)
    if not any(len(cells) > 1 for cells in above) and (
        TIME_OF_DAY.search(first[0]) or number_or_nan(first[0]) > 1e9
    ):
        vendor = AXIVITY if vendor is GENERIC else vendor
    width = max(len(sheet.cells(row)) for row in data_rows[:20])
    titles, sensors, count = _titles(above, width, vendor)
    fields = _fields(above[:count])
    stated = _RATE.search(text)
    rate_hz = float(stated[1]) if stated else number_or_nan(dict(fields).get("frequency", ""))
    return Header(
        vendor, text, titles, sensors, data_rows, rate_hz if rate_hz > 0 else None, identifiers_in(fields)
    )


def _is_data(cells: list[str]) -> bool:
    values = [cell for cell in cells[:200] if cell.lower() not in BLANKS]
    numbers = sum(
        number_or_nan(cell) == number_or_nan(cell) or bool(TIME_OF_DAY.search(cell)) for cell in values
    )
    return numbers >= 2 and numbers >= 0.6 * len(values)


def _titles(above: list[list[str]], width: int, vendor: Vendor) -> tuple[list[str], list[str], int]:
    """Each column's title and sensor, and how many rows above them hold other things."""
    last = range(max(len(above) - 4, 0), len(above))
    wide = [at for at in last if len(above[at]) > max(width / 2, 1) or len(above[at]) >= width]
    known = {at: sum(_has_meaning(cell, vendor) for cell in above[at][:200]) for at in wide}
    at = max(
        wide, key=lambda at: (known[at], at if known[at] else -abs(len(above[at]) - width)), default=None
    )
    if at is None or (vendor.titles and not known[at] > 1):
        given = next((list(titles) for titles in vendor.titles if len(titles) == width), [""] * width)
        return given, [""] * width, len(above)
    width = max(width, len(above[at]))
    names, *below = (cells[:width] + [""] * (width - len(cells)) for cells in above[at:])
    if below and sum(cell.lower() in ("x", "y", "z") for cell in below[0]) >= 3:
        names = _carried(names)
    titles = [" ".join(filter(None, parts)) for parts in zip(names, *below, strict=True)]
    if vendor.sensor_row is None or at < vendor.sensor_row:
        return titles, [""] * width, at
    row = above[at - vendor.sensor_row]
    return titles, _sensor_names(row[:width] + [""] * (width - len(row))), at - vendor.sensor_row


def _has_meaning(cell: str, vendor: Vendor) -> bool:
    """A title such as "Accelerometer" may have its axes on the next row. A unit alone is no title."""
    has_word = re.search(r"[^\W\d_]{3}|[agw][xyz]|x\[", re.sub(r"rad|deg", "", cell), re.IGNORECASE)
    return bool(has_word) and any(classify(0, title, "", vendor) for title in (cell, f"{cell} x"))


def _carried(cells: list[str]) -> list[str]:
    """A title that spans several columns stands only in the first."""
    for at in range(1, len(cells)):
        cells[at] = cells[at] or cells[at - 1]
    return cells


def _sensor_names(cells: list[str]) -> list[str]:
    """APDM starts a sensor's columns with its serial number, and gives its label further on."""
    serials = [at for at, cell in enumerate(cells) if cell.isdigit()]
    for start, stop in zip(serials, [*serials[1:], len(cells)], strict=False):
        label = next((cell for cell in cells[start + 1 : stop] if cell), cells[start])
        cells[start:stop] = [label] * (stop - start)
    return _carried(cells)


def _fields(rows: list[list[str]]) -> list[tuple[str, str]]:
    """Metadata, written as "name: value", as two cells, or as a row of names over a row of values."""
    fields = []
    for cells, following in zip(rows, [*rows[1:], []], strict=False):
        name, colon, value = "".join(cells[:1]).partition(":")
        if colon or len(cells) == 2:
            fields.append((name, " ".join([value, *cells[1:]]).strip()))
        else:
            # A bare "name" among these is the recording's.
            fields += [(a.lower(), b) for a, b in zip(cells, following, strict=False) if a.lower() != "name"]
    return fields


def _shown(cell: str) -> str:
    number = number_or_nan(cell)
    return f"{number:.6g}" if number == number else "(text)" if cell else ""
