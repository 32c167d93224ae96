"""TRC, the text format of Motion Analysis and OpenSim."""

import re
from collections.abc import Sequence

import numpy as np

from equipoise_analysis import limits
from equipoise_analysis.arrays import Floats
from equipoise_analysis.errors import UnreadableFileError
from equipoise_analysis.readers.markers import build_markers
from equipoise_analysis.readers.recording import Clock, MarkerRecording, Recording
from equipoise_analysis.readers.text import number_or_nan, split_cells, split_lines, to_number

#: Trimming a file by hand leaves NumFrames a little too high. Below this share, the file was cut off.
_COMPLETE_SHARE = 0.95
#: The most frames that jumps in the time column may add.
_MAX_SKIPPED_FRAMES = 100_000
_COLUMN_HEADING = re.compile(r"""[\s"']*frame\s*#?[\s"',;]+time""", re.IGNORECASE)
_AXIS_HEADING = re.compile(r"""[\s"',;]*x\d*\b""", re.IGNORECASE)
_CONTENT = re.compile(r"""[^\s"',;]""")


def is_trc(text: str) -> bool:
    head = text[:2048].lower()
    return "pathfiletype" in head or ("datarate" in head and "nummarkers" in head)


def read_trc(text: str) -> Recording:
    all_lines = split_lines(text)
    lines = [(number, line) for number, line in enumerate(all_lines, 1) if _CONTENT.search(line)]
    heading = next((i for i, (_, line) in enumerate(lines[:30]) if _COLUMN_HEADING.match(line)), None)
    if heading is None:
        raise UnreadableFileError(
            "The TRC file is cut off or damaged: it has no line of marker names that starts with "
            "“Frame#” and “Time”. Export it again."
        )
    rows = [row for row in lines[heading + 1 :] if not _AXIS_HEADING.match(row[1])]
    if not rows:
        raise UnreadableFileError("The TRC file is cut off: it ends after its header. Export it again.")
    header = _header([line for _, line in lines[:heading]], _delimiter(lines[heading][1]))
    names = _names(lines[heading][1])
    if not names:
        raise UnreadableFileError("The TRC file names no markers. Export it again.")
    delimiter = _delimiter(rows[0][1])
    width = 2 + 3 * len(names)
    limits.check_shape(len(rows), width)

    stops_mid_line = rows[-1][0] == len(all_lines)
    warnings = _check_complete(header, rows, delimiter, width, stops_mid_line)
    table = _table(rows, delimiter, width, warnings)

    rate_hz, slots, time_warnings = _timing(number_or_nan(header.get("datarate", "")), table[:, 1], rows)
    positions = np.full((slots[-1] + 1, len(names), 3), np.nan)
    positions[slots] = table[:, 2:].reshape(len(rows), len(names), 3)
    markers = build_markers("trc", rate_hz, names, positions, header.get("units", ""), ())
    return Recording("trc", markers, clock=Clock("lab", table[0, 1]), warnings=(*warnings, *time_warnings))


def write_trc(recording: MarkerRecording, title: str, unit: str = "mm") -> bytes:
    """The recording as a TRC file in "mm" or "m", to a hundredth of a millimetre."""
    scale, decimals = {"mm": (1000.0, 2), "m": (1.0, 5)}[unit]
    rate, frames, markers = f"{recording.rate_hz:g}", recording.frames, len(recording.names)
    lines = [
        f"PathFileType\t4\t(X/Y/Z)\t{title}",
        "DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\tOrigDataRate\tOrigDataStartFrame\tOrigNumFrames",
        f"{rate}\t{rate}\t{frames}\t{markers}\t{unit}\t{rate}\t1\t{frames}",
        "Frame#\tTime\t" + "\t\t\t".join(recording.names) + "\t\t",
        "\t\t" + "\t".join(f"{axis}{number}" for number in range(1, markers + 1) for axis in "XYZ"),
        "",
    ]
    template = "%d\t%.6f" + f"\t%.{decimals}f" * (3 * markers)
    for frame, values in enumerate((recording.positions_m * scale).reshape(frames, -1).tolist()):
        lines.append((template % (frame + 1, frame / recording.rate_hz, *values)).replace("nan", ""))
    return ("\n".join(lines) + "\n").encode()


def _delimiter(line: str) -> str | None:
    for delimiter in "\t;,":
        if line.count(delimiter) >= 2:
            return delimiter
    return None


def _header(lines: Sequence[str], delimiter: str | None) -> dict[str, str]:
    """The header's values by their lower-case names. Exporters pad both lines as they please."""

    def words(line: str) -> list[str]:
        return " ".join(split_cells(line, delimiter)).split()

    for index, line in enumerate(lines[:-1]):
        if "datarate" in line.lower():
            return dict(zip(words(line.lower()), words(lines[index + 1]), strict=False))
    return {}


def _names(line: str) -> list[str]:
    cells = [cell.strip() for cell in split_cells(line, _delimiter(line))][2:]
    while cells and not cells[-1]:
        cells.pop()
    if any(cells[1::3]) or any(cells[2::3]):
        return [cell for cell in cells if cell]
    return [cell or f"Unnamed {number}" for number, cell in enumerate(cells[::3], 1)]


def _check_complete(
    header: dict[str, str],
    rows: list[tuple[int, str]],
    delimiter: str | None,
    width: int,
    stops_mid_line: bool,
) -> list[str]:
    stated = number_or_nan(header.get("numframes", ""))
    counts = f"its header announces {stated:.0f} frames and it holds {len(rows)}"
    if stops_mid_line and len(split_cells(rows[-1][1], delimiter)) < width:
        previous_is_whole = len(rows) < 2 or len(split_cells(rows[-2][1], delimiter)) >= width
        if previous_is_whole or len(rows) < stated:
            raise UnreadableFileError(
                f"The TRC file is cut off in the middle of line {rows[-1][0]}. Copy or export it again."
            )
    if len(rows) < _COMPLETE_SHARE * stated:
        raise UnreadableFileError(
            f"The TRC file is cut off: {counts}. Copy or export it again; "
            "if it was trimmed on purpose, correct NumFrames in its header."
        )
    if np.isfinite(stated) and stated != len(rows):
        return [f"The TRC file's frame count is off: {counts}. All of them were read."]
    return []


def _table(rows: list[tuple[int, str]], delimiter: str | None, width: int, warnings: list[str]) -> Floats:
    """Frame, time and the named markers. Motion Analysis appends unnamed markers to some rows."""
    table = np.full((len(rows), width), np.nan)
    has_unnamed = False
    for target, (number, line) in zip(table, rows, strict=True):
        cells = split_cells(line, delimiter)
        has_unnamed = has_unnamed or any(cell.strip() for cell in cells[width:])
        if delimiter is None and len(cells) < width:
            raise UnreadableFileError(
                f"Line {number} of the TRC file lacks values, and spaces do not show which. "
                "Export it with tabs between the columns."
            )
        try:
            target[: len(cells)] = [float(cell or "nan") for cell in cells[:width]]
        except ValueError:
            target[: len(cells)] = [_cell(number, cell) for cell in cells[:width]]
    present = np.isfinite(table[:, 2:]).reshape(len(rows), -1, 3)
    shifted = (present.any(axis=2) & ~present.all(axis=2)).any(axis=1)
    if has_unnamed and shifted.any():
        raise UnreadableFileError(
            f"The values on line {rows[shifted.argmax()][0]} of the TRC file do not line up with its marker "
            "names. Export it again."
        )
    if has_unnamed:
        warnings.append("The TRC file also holds markers with no name, which were left out.")
    return table


def _cell(number: int, cell: str) -> float:
    try:
        return to_number(cell, decimal_comma=True)
    except ValueError:
        raise UnreadableFileError(
            f"Line {number} of the TRC file has “{cell.strip()[:30]}” where a number belongs."
        ) from None


def _timing(
    stated_hz: float, time_s: Floats, rows: list[tuple[int, str]]
) -> tuple[float, list[int], list[str]]:
    """The rate, and the frame that each row belongs to. Rows that were left out become gaps."""
    unstamped = ~(np.abs(time_s) < 1e12)
    if unstamped.any():
        raise UnreadableFileError(f"Line {rows[unstamped.argmax()][0]} of the TRC file has no time.")
    steps = np.diff(time_s)
    if (steps < 0).any():
        raise UnreadableFileError(
            f"Time runs backward at line {rows[(steps < 0).argmax() + 1][0]} of the TRC file. "
            "Export each trial as a file of its own."
        )
    # Times are often rounded to 0.01 s or 0.001 s, so single steps are uneven and only their mean counts.
    jumps = steps > 1.6 * np.percentile(steps, 90) if steps.size else np.zeros(0, dtype=bool)
    duration_s = float(steps[~jumps].sum())
    if duration_s < 1e-6:
        return stated_hz, list(range(len(rows))), []
    rate_hz, warnings = stated_hz, []
    measured_hz = float((~jumps).sum() / duration_s)
    if not abs(stated_hz / measured_hz - 1) <= 0.005 + 0.01 / duration_s:
        rate_hz = round(measured_hz, 3)
        warnings.append(
            f"The TRC header does not give the rate of the time column, {rate_hz:g} Hz, which was used."
        )
    advance = np.where(jumps, np.maximum(np.rint(steps * rate_hz), 1), 1)
    skipped = advance.sum() - len(advance)
    if skipped > _MAX_SKIPPED_FRAMES:
        raise UnreadableFileError(
            f"Time jumps by {steps.max():g} s at line {rows[steps.argmax() + 1][0]} of the TRC file. "
            "Export each trial as a file of its own."
        )
    if skipped:
        warnings.append(f"The time column skips {skipped:.0f} frames, which count as a gap.")
    return rate_hz, [0, *np.cumsum(advance).astype(int).tolist()], warnings
