"""Ground reaction forces from OpenSim's .mot and .sto files."""

import re
from dataclasses import replace

import numpy as np

from equipoise_analysis.errors import UnreadableFileError
from equipoise_analysis.readers.recording import Clock, ForcePlate, Recording
from equipoise_analysis.readers.sensors import stamped
from equipoise_analysis.readers.sheet import Sheet

_ROW_COUNT = re.compile(r"(?:nRows|datarows)\W+(\d{1,9})", re.IGNORECASE)


def is_opensim(text: str) -> bool:
    return "endheader" in text[:4000].lower()


def read_opensim(sheet: Sheet) -> Recording:
    end = next(row for row, line in enumerate(sheet.lines) if "endheader" in line.lower())
    rows = sheet.filled(end + 1)
    sheet.require_whole(rows[1:], "OpenSim file")
    stated = _ROW_COUNT.search("\n".join(sheet.lines[:end]))
    if stated and len(rows) < 0.95 * int(stated[1]):
        raise UnreadableFileError(
            f"The OpenSim file is cut off: it announces {stated[1]} rows. Copy it again."
        )
    titles = [title.lower() for title in sheet.cells(rows[0])]
    forces = [
        at for at, title in enumerate(titles) if "force" in title and title.endswith(("vx", "_fx", "_x"))
    ]
    if not forces:
        raise UnreadableFileError(
            "The OpenSim file holds no ground forces. Equipoise computes joint angles itself: send the "
            "TRC file."
        )
    table = sheet.numbers(rows[1:], range(max(len(titles), forces[-1] + 6)))
    if not np.isfinite(table[:, 0]).all():
        raise UnreadableFileError("A row of the OpenSim file has no time. Export it again.")
    time_s, plates = table[:, 0] - table[0, 0], []
    warnings: list[str] = []
    for number, at in enumerate(forces, 1):
        force = stamped(time_s, table[:, at : at + 3], None, warnings)
        has_centre = "".join(titles[at + 3 : at + 4]).endswith("px")
        centre = stamped(time_s, table[:, at + 3 : at + 6], None, []) if has_centre else None
        if centre and np.nanmax(np.abs(centre.values), initial=0) > 50:
            centre = replace(centre, values=centre.values / 1000)
        plates.append(ForcePlate(f"Force {number}", force, centre))
    return Recording(
        "opensim-forces", plates=tuple(plates), clock=Clock("lab", table[0, 0]), warnings=tuple(warnings)
    )
