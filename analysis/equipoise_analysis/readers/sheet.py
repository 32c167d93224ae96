"""Lines of delimited text with fast access to their numbers. All table formats are read through this."""

import re
from collections.abc import Sequence

import numpy as np

from equipoise_analysis import limits
from equipoise_analysis.arrays import Floats
from equipoise_analysis.errors import UnreadableFileError
from equipoise_analysis.readers.text import MAYBE_THOUSANDS, split_cells, split_lines, to_number

_CHUNK = 5_000
_CONTENT = re.compile(r"""[^\s"',;|]""")


class Sheet:
    """Rows are numbered from zero, so row n is the file's line n + 1."""

    def __init__(self, text: str) -> None:
        limits.check_shape(text.count("\n"), 1)
        self.lines = split_lines(text)
        self.delimiter = self._delimiter()

    def cells(self, row: int) -> list[str]:
        line = self.lines[row] if 0 <= row < len(self.lines) else ""
        limits.check_shape(1, line.count(self.delimiter or "\t") // 10)
        cells = [cell.strip().strip('"') for cell in split_cells(line, self.delimiter)]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def is_blank(self, row: int) -> bool:
        return not _CONTENT.search(self.lines[row])

    def filled(self, start: int, stop: int | None = None) -> list[int]:
        return [
            row for row in range(start, len(self.lines) if stop is None else stop) if not self.is_blank(row)
        ]

    def require_whole(self, rows: Sequence[int], what: str = "file") -> None:
        """Refuse a table that has no rows, or whose last line stops short."""
        if not rows:
            raise UnreadableFileError(f"The {what} is cut off: it ends after its header. Export it again.")
        if len(rows) > 1 and rows[-1] == len(self.lines) - 1:
            last, before = (len(split_cells(self.lines[row], self.delimiter)) for row in (rows[-1], rows[-2]))
            if last < before:
                raise UnreadableFileError(
                    f"The {what} is cut off in the middle of line {rows[-1] + 1}. Copy or export it again."
                )

    def texts(self, rows: Sequence[int], column: int) -> list[str]:
        return [
            "".join(split_cells(self.lines[row], self.delimiter)[column : column + 1]).strip() for row in rows
        ]

    def numbers(self, rows: Sequence[int], columns: Sequence[int]) -> Floats:
        """Shape (rows, columns), with NaN for blank cells. Anything else is refused by its line."""
        limits.check_shape(len(rows), len(columns))
        table = np.empty((len(rows), len(columns)))
        for start in range(0, len(rows) if columns else 0, _CHUNK):
            chunk = rows[start : start + _CHUNK]
            try:
                table[start : start + _CHUNK] = self._quickly(chunk, columns)
            except ValueError:
                table[start : start + _CHUNK] = [self._carefully(row, columns) for row in chunk]
        table[~(np.abs(table) < 1e30)] = np.nan
        return table

    def _quickly(self, rows: Sequence[int], columns: Sequence[int]) -> Floats:
        text, mark = "\n".join([self.lines[row] for row in rows]), self.delimiter
        if mark != "," and "." not in text:
            text = text.replace(",", ".")
        if mark:
            text = f"\n{text}\n".replace(f"{mark} ", mark)
            for before, after in ((mark, mark), (mark, mark), (mark, "\n"), ("\n", mark)):
                text = text.replace(before + after, f"{before}nan{after}")
        lines = text.strip("\n").split("\n")
        table = np.loadtxt(lines, delimiter=mark, usecols=columns, ndmin=2, comments=None, quotechar='"')
        if len(table) != len(rows):
            raise ValueError("A quotation mark joined lines.")
        return table

    def _carefully(self, row: int, columns: Sequence[int]) -> list[float]:
        cells = split_cells(self.lines[row], self.delimiter)
        wanted = [cells[column] if column < len(cells) else "" for column in columns]
        has_points = any("." in cell for cell in wanted)
        values = []
        for column, cell in zip(columns, wanted, strict=True):
            try:
                if has_points and MAYBE_THOUSANDS.fullmatch(cell.strip()):
                    cell = cell.replace(",", "")
                values.append(to_number(cell, decimal_comma=True))
            except ValueError:
                raise UnreadableFileError(
                    f"Line {row + 1}, column {column + 1} holds text where a number belongs. Correct or "
                    "empty it."
                ) from None
        return values

    def _delimiter(self) -> str | None:
        """Judged on the data, since headers have commas of their own. None stands for spaces."""
        lines = [line for line in self.lines[len(self.lines) // 2 :][:20] + self.lines[-20:] if line.strip()]
        sample = [line for line in lines if line.lstrip(' "-')[:1].isdigit()] or lines
        return next(
            (mark for mark in "\t;|," if sum(mark in line for line in sample) > len(sample) / 2), None
        )
