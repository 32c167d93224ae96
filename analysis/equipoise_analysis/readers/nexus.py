"""Vicon Nexus exports, comma- or tab-separated: sections of events, devices and trajectories."""

import re
from dataclasses import dataclass

import numpy as np

from equipoise_analysis.arrays import Floats
from equipoise_analysis.errors import UnreadableFileError
from equipoise_analysis.readers.events import tidy_events
from equipoise_analysis.readers.markers import METRES_PER_UNIT, RATES_HZ, build_markers
from equipoise_analysis.readers.muscles import is_emg
from equipoise_analysis.readers.privacy import identifiers_in
from equipoise_analysis.readers.recording import (
    Clock,
    EmgChannel,
    ForcePlate,
    MarkerRecording,
    Recording,
    Signal,
)
from equipoise_analysis.readers.sheet import Sheet
from equipoise_analysis.readers.text import number_or_nan
from equipoise_analysis.readers.units import VOLTS, unit_in

_TITLE = r"""["']?(Events|Devices|Trajectories|Model Outputs|Joints|Segments)["']?[\t ,;]*"""
_SECTION = re.compile(_TITLE, re.IGNORECASE)
_START = re.compile(rf"""(?:^|[\r\n]){_TITLE}[\r\n][\s,;]*["']?\d""", re.IGNORECASE)


@dataclass(frozen=True)
class _Section:
    rate_hz: float
    #: For each column: its marker or device, its component and its unit.
    groups: list[str]
    components: list[str]
    units: list[str]
    #: The first two columns are the frame and the sub-frame.
    table: Floats

    def triples(self) -> list[tuple[str, int]]:
        """Each group's name and first column, if it has three columns."""
        starts = [i for i in range(2, len(self.components) - 2) if self.components[i].lower().endswith("x")]
        return [(self.groups[i], i) for i in starts if self.groups[i] == self.groups[i + 2]]


def is_nexus(text: str) -> bool:
    return bool(_START.search(text[:2000]))


def read_nexus(sheet: Sheet) -> Recording:
    starts = [
        row
        for row, line in enumerate(sheet.lines)
        if line[:1] not in "0123456789" and _SECTION.fullmatch(line)
    ]
    sections = {
        sheet.lines[start].strip("\"'\t ,;").lower(): sheet.filled(start + 1, stop)
        for start, stop in zip(starts, [*starts[1:], None], strict=True)
    }
    trajectories, devices = (
        _section(sheet, sections[name]) if name in sections else None for name in ("trajectories", "devices")
    )
    first = trajectories or devices
    if first is None:
        raise UnreadableFileError(
            "The Nexus export has no trajectories or devices. Export it with Trajectories ticked."
        )
    frame_rate_hz = first.rate_hz / (np.nanmax(first.table[:, 1], initial=0) + 1)
    start_s = (first.table[0, 0] - 1) / frame_rate_hz
    if trajectories and devices and trajectories.table[-1, 0] < devices.table[-1, 0] - 1:
        raise UnreadableFileError(
            "The Nexus export is cut off: its trajectories end before its devices do. Copy it again."
        )
    events = [cells for cells in map(sheet.cells, sections.get("events", [])[2:]) if len(cells) >= 4]
    markers = _markers(trajectories) if trajectories else None
    offset_s = (devices.table[0, 0] - 1) / frame_rate_hz - start_s if devices else 0.0
    plates, emg = _devices(devices, offset_s) if devices else ((), ())
    if not (markers or plates or emg):
        raise UnreadableFileError(
            "The Nexus export holds no markers, force plates or EMG. Export it with Trajectories ticked."
        )
    return Recording(
        "nexus",
        markers,
        emg=emg,
        plates=plates,
        events=tidy_events(
            [(c[2], c[1], number_or_nan(c[3]) - start_s) for c in events],
            first.table[-1, 0] / frame_rate_hz - start_s,
        ),
        clock=Clock("lab", start_s),
        identifiers=identifiers_in(("subject", cells[0]) for cells in events),
    )


def _section(sheet: Sheet, rows: list[int]) -> _Section:
    sheet.require_whole(rows[4:], "Nexus export")
    rate, groups, components, units = (sheet.cells(row) for row in rows[:4])
    rate_hz = number_or_nan("".join(rate[:1]))
    table = sheet.numbers(rows[4:], range(len(components)))
    if not RATES_HZ[0] <= rate_hz <= RATES_HZ[1] or len(components) < 3 or not (table[:, :2] >= 0).all():
        raise UnreadableFileError(
            f"The Nexus export is damaged in the section at line {rows[0]}. Export it again."
        )
    named = [""]
    for column in range(len(components)):
        named.append("".join(groups[column : column + 1]) or named[-1])
    return _Section(rate_hz, named[1:], components, units + [""] * len(components), table)


def _markers(section: _Section) -> MarkerRecording:
    triples = [(name, at) for name, at in section.triples() if section.components[at].lower() == "x"]
    frames = section.table[:, 0] - section.table[0, 0]
    if (np.diff(frames) < 1).any() or frames[-1] > len(frames) + 100_000:
        raise UnreadableFileError("The Nexus export's frame numbers are out of order. Export it again.")
    positions = np.full((int(frames[-1]) + 1, len(triples), 3), np.nan)
    for index, (_, at) in enumerate(triples):
        positions[frames.astype(int), index] = section.table[:, at : at + 3]
    unit = section.units[triples[0][1]] if triples else ""
    return build_markers("nexus", section.rate_hz, [name for name, _ in triples], positions, unit, ())


def _devices(section: _Section, start_s: float) -> tuple[tuple[ForcePlate, ...], tuple[EmgChannel, ...]]:
    def signal(at: int, width: int, factor: float) -> Signal:
        return Signal(section.rate_hz, factor * section.table[:, at : at + width], start_s)

    plates: list[ForcePlate] = []
    for _, at in section.triples():
        if section.components[at].lower() == "fx":
            # Nexus gives the body's force on the plate.
            plates.append(ForcePlate(f"Plate {len(plates) + 1}", signal(at, 3, -1), None))
        elif section.components[at].lower() == "cx" and plates:
            centre = signal(at, 3, METRES_PER_UNIT.get(section.units[at], 0.001))
            plates[-1] = ForcePlate(plates[-1].name, plates[-1].force_n, centre)
    emg = tuple(
        EmgChannel(name, signal(at, 1, VOLTS[unit]))
        for at, name in enumerate(section.components)
        if (unit := unit_in(section.units[at], VOLTS)) and is_emg(name, section.groups[at])
    )
    return tuple(plates), emg
