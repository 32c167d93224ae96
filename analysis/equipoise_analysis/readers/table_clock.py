"""When each row of a sensor table was sampled."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from equipoise_analysis.arrays import Floats, seen, typical
from equipoise_analysis.errors import UnreadableFileError
from equipoise_analysis.readers.columns import Column
from equipoise_analysis.readers.recording import Clock, Signal
from equipoise_analysis.readers.sensors import stamped
from equipoise_analysis.readers.sheet import Sheet
from equipoise_analysis.readers.table_header import TIME_OF_DAY, Header
from equipoise_analysis.readers.units import SECONDS
from equipoise_analysis.signals.timing import unwrapped

_DATE = re.compile(r"\w+[-/. ]\w+[-/. ]+\d+")
_DAY_S = 86_400
#: From 2001 to 2096.
_EPOCH_S = (1e9, 4e9)
#: With no rate known, samples are counted as if at this one, so that lost packets can still be placed.
_STAND_IN_HZ = 100.0


@dataclass(frozen=True)
class RowTimes:
    #: From the first row; NaN for a row that has no time.
    time_s: Floats
    stated_hz: float | None
    clock: Clock | None
    rate_is_known: bool = True

    def signal(self, values: Floats, warnings: list[str]) -> Signal:
        rows = np.isfinite(self.time_s)
        if seen(values).sum() < rows.sum() / 2:  # This signal is slower, and leaves the other rows empty.
            return stamped(self.time_s[rows & seen(values)], values[rows & seen(values)], None, warnings)
        signal = stamped(self.time_s[rows], values[rows], self.stated_hz, warnings)
        return signal if self.rate_is_known else replace(signal, rate_hz=np.nan)


def row_times(
    sheet: Sheet, header: Header, columns: Sequence[Column], rate_hz: float | None, warnings: list[str]
) -> RowTimes:
    """The best clock that the table has: ticks, a time column, a packet counter, or else the rows alone."""
    rows, found = header.data_rows, []
    for column in (column for column in columns if column.kind == "time"):
        if times := _time_column(sheet, rows, column, rate_hz, warnings):
            found.append(times)
    ticks, counter = (_complete(sheet, rows, columns, kind) for kind in ("ticks", "counter"))
    if ticks is not None and (tick_s := header.vendor.tick_s):
        return _from_counter(ticks, 2**32, tick_s, header.vendor.format, rate_hz, warnings)
    if found and not (counter is not None and rate_hz):
        return min(found, key=_rank)
    step_s = 1 / (rate_hz or _STAND_IN_HZ)
    if counter is None:
        return RowTimes(np.arange(len(rows), dtype=float) * step_s, 1 / step_s, None, rate_hz is not None)
    period = 2 ** next((bits for bits in (8, 16) if counter.max() < 2**bits), 32)
    times = _from_counter(counter, period, step_s, f"{header.vendor.format} counter", 1 / step_s, warnings)
    clock = times.clock and replace(times.clock, period_s=max(period, 2**16) * step_s)
    return replace(times, clock=clock if rate_hz else None, rate_is_known=rate_hz is not None)


def _rank(times: RowTimes) -> tuple[bool, bool]:
    """Stamps that tell every sample apart come first, and then those that can align files."""
    is_coarse = bool((np.diff(times.time_s) == 0).mean() > 0.1)
    return is_coarse, times.clock is None or times.clock.name != "epoch"


def _complete(sheet: Sheet, rows: list[int], columns: Sequence[Column], kind: str) -> Floats | None:
    values = sheet.numbers(rows, [column.index for column in columns if column.kind == kind][:1]).ravel()
    return values if values.size and np.isfinite(values).all() and np.ptp(values) > 0 else None


def _from_counter(
    counter: Floats, period: int, step_s: float, name: str, rate_hz: float | None, warnings: list[str]
) -> RowTimes:
    counted, wraps = unwrapped(counter, period)
    if wraps:
        warnings.append("The sensor's counter started again from zero, and was counted on.")
    return RowTimes(
        (counted - counted[0]) * step_s, rate_hz, Clock(name, counted[0] * step_s, period * step_s)
    )


def _time_column(
    sheet: Sheet, rows: list[int], column: Column, rate_hz: float | None, warnings: list[str]
) -> RowTimes | None:
    first = sheet.texts(rows[:1], column.index)[0]
    if TIME_OF_DAY.search(first):
        return _time_of_day(sheet.texts(rows, column.index), rate_hz)
    try:
        values = sheet.numbers(rows, [column.index])[:, 0]
    except UnreadableFileError:
        if not _DATE.search(first):
            raise
        return None  # It holds dates.
    present = values[np.isfinite(values)]
    if len(present) < 2 or not np.ptp(present):
        return None
    epoch = next(
        (unit for unit, size in SECONDS.items() if _EPOCH_S[0] < present[0] * size < _EPOCH_S[1]), None
    )
    unit = epoch or column.unit or _unit_by_step(typical(np.diff(np.unique(present))), rate_hz, warnings)
    if unit is None:
        return None
    clock = Clock("epoch" if epoch else "lab", present[0] * SECONDS[unit])
    return RowTimes((values - present[0]) * SECONDS[unit], rate_hz, clock)


def _unit_by_step(step: float, rate_hz: float | None, warnings: list[str]) -> str | None:
    if step < 0.2:
        return "s"
    if rate_hz:
        return next((unit for unit, size in SECONDS.items() if 0.7 < step * size * rate_hz < 1.4), None)
    if step == 1 or step > 200:  # A count of samples, or a unit that cannot be told.
        return None
    warnings.append(f"The time column has no unit. Its steps of {step:.3g} were taken as milliseconds.")
    return "ms"


def _time_of_day(texts: list[str], rate_hz: float | None) -> RowTimes:
    """The date is ignored, so that the order of day and month cannot matter."""
    seconds = np.full(len(texts), np.nan)
    for row, text in enumerate(texts):
        if found := TIME_OF_DAY.search(text):
            hours = int(found[1])
            if (half := text[-2:].upper()) in ("AM", "PM"):
                hours = hours % 12 + 12 * (half == "PM")
            seconds[row] = 3600 * hours + 60 * int(found[2]) + float(found[3].replace(",", "."))
    present = np.isfinite(seconds)
    seconds[present] = unwrapped(seconds[present], _DAY_S)[0]
    return RowTimes(seconds - seconds[0], rate_hz, Clock("time of day", seconds[0], _DAY_S))
