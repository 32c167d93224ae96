"""Read any table of IMU and EMG samples: by its titles, its vendor's description or a site's map."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from equipoise_analysis.arrays import Floats, seen, typical
from equipoise_analysis.errors import UnmappedError, UnreadableFileError, listed
from equipoise_analysis.readers.columns import Column, classify
from equipoise_analysis.readers.maps import SensorMap
from equipoise_analysis.readers.placements import placement_of
from equipoise_analysis.readers.recording import Clock, EmgChannel, Recording, Sensor, Signal
from equipoise_analysis.readers.sensors import UnknownUnitError, build_sensor, stamped
from equipoise_analysis.readers.sheet import Sheet
from equipoise_analysis.readers.table_clock import row_times
from equipoise_analysis.readers.table_header import Header, read_header
from equipoise_analysis.readers.units import VOLTS
from equipoise_analysis.readers.vendors import GENERIC

_COUNTS = re.compile(
    r"Epoch Period \(hh:mm:ss\) (?!00:00:00)|\bAxis ?1\W+Axis ?2\b|activity counts?", re.IGNORECASE
)
#: Delsys rates are multiples of this, and older files round them.
_DELSYS_FRAME_HZ = 1 / 0.0135

#: (sensor, kind) → its columns in the order of their axes.
_Groups = dict[tuple[str, str], list[Column]]


def read_sensor_table(sheet: Sheet, file_name: str, maps: Mapping[str, SensorMap]) -> Recording:
    header = read_header(sheet)
    if _COUNTS.search(header.text):
        raise UnreadableFileError(
            "The file holds activity counts, which sum movement over epochs. Every analysis needs the raw "
            "acceleration: export that instead."
        )
    file_name = PurePosixPath(file_name).name
    named = enumerate(zip(header.titles, header.sensors, strict=True))
    columns = [
        c
        for index, (title, sensor) in named
        if (c := classify(index, title, sensor, header.vendor, file_name))
    ]
    layout = header.layout(sheet, recognised=bool(_groups(columns)))
    site_map = maps.get(layout.signature, SensorMap())
    if site_map.columns:
        columns = [c for index, title in enumerate(layout.titles) if (c := site_map.column(index, title))]
    elif site_map.time_unit:
        columns = [replace(c, unit=site_map.time_unit) if c.kind == "time" else c for c in columns]
    groups = _groups(columns)
    if not groups:
        if header.vendor is not GENERIC and any(header.titles):
            raise UnreadableFileError(
                f"The {header.vendor.format} file holds no acceleration, angular velocity or EMG, only other "
                "outputs such as orientation. Export it again with those signals."
            )
        raise UnmappedError(
            f"The table's columns are not known: {', '.join(layout.titles[:8])}. Map them once for this "
            "site.",
            layout,
        )

    warnings = _unused(columns, groups, layout.titles) if header.vendor.format != "shimmer" else []
    signals, clock, samples = _signals(sheet, header, columns, groups, site_map, warnings)
    try:
        sensors = _sensors(signals, groups, header, site_map, file_name, warnings)
    except UnknownUnitError as error:
        raise UnmappedError(f"{error} State the unit in this site's map.", layout) from error
    emg = tuple(
        EmgChannel(
            name,
            replace(signal, values=signal.values * VOLTS[_unit(groups[name, kind], header, site_map) or "V"]),
        )
        for (name, kind), signal in signals.items()
        if kind == "emg"
    )
    if not sensors and not emg:
        raise UnreadableFileError("The file's sensor columns are empty. Export it again.")
    return Recording(
        "mapped-table" if site_map.columns else header.vendor.format,
        sensors=sensors,
        emg=emg,
        clock=clock,
        samples=samples,
        layout=layout,
        warnings=tuple(dict.fromkeys(warnings)),
        identifiers=header.identifiers,
    )


def _groups(columns: Sequence[Column]) -> _Groups:
    """Where a signal comes twice the first is used, and acceleration with gravity wins over that without."""
    axes: dict[tuple[str, str], dict[int, Column]] = {}
    for column in columns:
        if column.kind in ("acc", "free_acc", "gyr", "emg"):
            axes.setdefault((column.sensor, column.kind), {}).setdefault(column.axis, column)
    whole = {
        key: [found[n] for n in sorted(found)]
        for key, found in axes.items()
        if key[1] == "emg" or len(found) == 3
    }
    kept = {
        key: group for key, group in whole.items() if key[1] != "free_acc" or (key[0], "acc") not in whole
    }
    return dict(sorted(kept.items(), key=lambda item: item[0][1] == "emg"))


def _unused(columns: Sequence[Column], groups: _Groups, titles: Sequence[str]) -> list[str]:
    used = {column.index for group in groups.values() for column in group}
    spare = [titles[c.index] for c in columns if c.kind in ("acc", "gyr", "emg") and c.index not in used]
    return [f"Columns that repeat others or lack an axis were left out: {listed(spare, 6)}."] if spare else []


def _signals(
    sheet: Sheet,
    header: Header,
    columns: Sequence[Column],
    groups: _Groups,
    site_map: SensorMap,
    warnings: list[str],
) -> tuple[dict[tuple[str, str], Signal], Clock | None, int]:
    """The signals that have values, the file's clock, and the number of samples in the first."""
    clocks = (
        [column.index for column in columns if column.kind == "time"] if header.vendor.mixed_rates else []
    )
    wanted = [*clocks, *(column.index for group in groups.values() for column in group)]
    table = dict(zip(wanted, sheet.numbers(header.data_rows, wanted).T, strict=True))
    values = {
        key: np.column_stack([table[column.index] for column in group]) for key, group in groups.items()
    }
    values = {key: samples for key, samples in values.items() if seen(samples).any()}
    if not header.vendor.mixed_rates:
        rate_hz = site_map.rate_hz or header.rate_hz or _rate_from_increments(sheet, header)
        times = row_times(sheet, header, columns, rate_hz, warnings)
        return (
            {key: times.signal(samples, warnings) for key, samples in values.items()},
            times.clock,
            len(header.data_rows),
        )
    signals = {}
    for key, samples in values.items():
        first = groups[key][0]
        own = [table[index] for index in clocks if index < first.index][-1:]
        signals[key] = _own_clock(
            samples, own[0] if own else None, first.rate_hz or site_map.rate_hz, warnings
        )
    return signals, None, next((len(signal.values) for signal in signals.values()), 0)


def _own_clock(samples: Floats, time_s: Floats | None, rate_hz: float | None, warnings: list[str]) -> Signal:
    """Slower columns end early, and are padded with blanks or zeros."""
    samples = samples[: np.flatnonzero(seen(samples))[-1] + 1]
    if rate_hz and abs((frames := round(rate_hz / _DELSYS_FRAME_HZ)) * _DELSYS_FRAME_HZ - rate_hz) < 0.6:
        rate_hz = frames * _DELSYS_FRAME_HZ
    if time_s is None:
        return Signal(rate_hz or np.nan, samples)
    count = min(int(np.nan_to_num(time_s, nan=-np.inf).argmax()) + 1, len(samples))
    rows = np.flatnonzero(np.isfinite(time_s[:count]))
    return stamped(time_s[rows], samples[rows], rate_hz, warnings)


def _rate_from_increments(sheet: Sheet, header: Header) -> float | None:
    """Xsens states no rate, but its velocity increments are the acceleration divided by it."""
    titles = [f"{name}_{axis}" for name in ("Acc", "VelInc") for axis in "XYZ"]
    if not set(titles) <= set(header.titles):
        return None
    table = sheet.numbers(header.data_rows[:500], [header.titles.index(title) for title in titles])
    acc, increments = np.linalg.norm(table.reshape(-1, 2, 3), axis=2).T
    rate_hz = typical(acc[increments > 0] / increments[increments > 0])
    return float(round(rate_hz)) if 1 <= rate_hz <= 2000 else None


def _unit(group: Sequence[Column], header: Header, site_map: SensorMap) -> str | None:
    kind = group[0].kind.removeprefix("free_")
    return site_map.unit(kind) or group[0].unit or getattr(header.vendor, f"{kind}_unit")


def _sensors(
    signals: Mapping[tuple[str, str], Signal],
    groups: _Groups,
    header: Header,
    site_map: SensorMap,
    file_name: str,
    warnings: list[str],
) -> tuple[Sensor, ...]:
    sensors = []
    for name in dict.fromkeys(name for name, kind in signals if kind != "emg"):
        acc, free, gyr = (
            (signals[name, kind], _unit(groups[name, kind], header, site_map))
            if (name, kind) in signals
            else None
            for kind in ("acc", "free_acc", "gyr")
        )
        own_name = name or _lone_name(header, file_name)
        sensor = build_sensor(own_name, acc or free, gyr, warnings, site_map.gravity_removed or bool(free))
        sensors.append(
            sensor if name or sensor.placement else replace(sensor, placement=placement_of(file_name))
        )
    return tuple(sensors)


def _lone_name(header: Header, file_name: str) -> str:
    pattern = header.vendor.sensor_name
    found = re.search(pattern, f"file: {file_name}\n{header.text}") if pattern else None
    return next(filter(None, found.groups())) if found else placement_of(file_name) or "sensor"
