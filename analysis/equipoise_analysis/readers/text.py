"""Decode text as people, Windows and spreadsheets save it."""

import codecs
import csv
import re

from equipoise_analysis.errors import UnreadableFileError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: Cells that mean "no value", in lower case.
BLANKS = frozenset({"", "na", "n/a", "#n/a", "nan", "-nan", "-nan(ind)", "null", "none", "-", "."})
MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def decode(content: bytes) -> str:
    """Follow a byte-order mark; without one try UTF-16, UTF-8 and then Windows-1252."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    head = content[:200]
    if head.count(0) > len(head) // 3:
        return content.decode("utf-16-le" if head[1::2].count(0) else "utf-16-be", errors="replace")
    return content.decode("cp1252" if is_legacy(content) else "utf-8-sig", errors="replace")


def is_legacy(content: bytes) -> bool:
    """Whether text is in a code page, and not UTF-16 or UTF-8 with at most a stray byte."""
    if (
        content.isascii()
        or content.startswith((codecs.BOM_UTF8, *(mark for mark, _ in _MARKS)))
        or 0 in content[:200]
    ):
        return False
    text = content.decode(errors="replace")
    return 2 * text.count("\ufffd") >= len(text) - len(text.encode("ascii", errors="ignore"))


def split_lines(text: str) -> list[str]:
    """Split at Unix, Windows and old Mac line ends only, so that line numbers match an editor's."""
    return text.rstrip("\x1a\x00").replace("\r\n", "\n").replace("\r", "\n").split("\n")


def split_cells(line: str, delimiter: str | None) -> list[str]:
    """Split one line; a delimiter of None stands for any run of spaces."""
    if delimiter is None or '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise UnreadableFileError(f"The file's quotation marks are damaged ({error}).") from error


def to_number(cell: str, decimal_comma: bool = False) -> float:
    """A cell's number, or NaN if it is blank. Anything else is a ValueError."""
    cell = cell.strip().replace("\u2212", "-")
    if cell.lower() in BLANKS:
        return float("nan")
    if "_" in cell:
        raise ValueError(cell)
    return float(cell.replace(",", ".") if decimal_comma else cell)


def number_or_nan(cell: str) -> float:
    try:
        return to_number(cell, decimal_comma=True)
    except ValueError:
        return float("nan")
