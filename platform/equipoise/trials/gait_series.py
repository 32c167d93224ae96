"""The gait analysis's part of a run's archive."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from django.http import Http404, HttpResponseBase

from equipoise.trials.models import Run
from equipoise.trials.series import columns_download, download, open_archive
from equipoise_analysis.arrays import Floats
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.export import table_csv
from equipoise_analysis.gait.strides import Stride, StrideTable
from equipoise_analysis.gait.tables import angle_columns, stride_rows
from equipoise_analysis.on_demand import OnDemand
from equipoise_analysis.readers.recording import Event

if TYPE_CHECKING:
    from equipoise_analysis.gait.pipeline import GaitResult


@dataclass(frozen=True)
class StoredGait:
    rate_hz: float
    angles_deg: Mapping[str, Floats]
    #: Each event, and whether the strides rest on it.
    events: list[tuple[Event, bool]]
    strides: StrideTable


def gait_arrays(gait: "GaitResult", rate_hz: float) -> dict[str, Any]:
    table, used = gait.strides, set(gait.used_events)
    return {
        "gait_rate_hz": rate_hz,
        **{f"angles_{side}": values.astype(np.float32) for side, values in gait.angles_deg.items()},
        "event_kinds": [[event.name, event.side, event.source] for event in gait.events],
        "event_times_s": [event.time_s for event in gait.events],
        "event_used": [event in used for event in gait.events],
        "stride_sides": [stride.side for stride in table.strides],
        "stride_times_s": [
            (s.start_s, s.other_off_s, s.other_strike_s, s.off_s, s.end_s) for s in table.strides
        ],
        "stride_excluded": [stride.excluded for stride in table.strides],
        "stride_value_names": list(table.values),
        "stride_values": list(table.values.values()),
        "stride_curve_names": list(table.curves),
        **{f"curves_{name}": curves for name, curves in table.curves.items()},
    }


def load_gait(run: Run) -> StoredGait:
    arrays = open_archive(run)
    if "gait_rate_hz" not in arrays:
        raise Http404("This run has no gait analysis.")
    events = [
        (Event(name, side, time_s, source), used)
        for (name, side, source), time_s, used in _together(
            arrays, "event_kinds", "event_times_s", "event_used"
        )
    ]
    angles = OnDemand(SIDES, lambda side: arrays[f"angles_{side}"])
    return StoredGait(float(arrays["gait_rate_hz"]), angles, events, _strides(arrays))


def load_strides(run: Run) -> StrideTable:
    return _strides(open_archive(run)) if run.has_gait else StrideTable()


def angles_download(run: Run) -> HttpResponseBase:
    gait = load_gait(run)
    return columns_download(run, "angles", angle_columns(gait.angles_deg, gait.rate_hz))


def strides_download(run: Run) -> HttpResponseBase:
    rows = stride_rows(load_gait(run).strides)
    titles = list(rows[0]) if rows else ["side"]
    return download(run, "strides", table_csv([titles, *(list(row.values()) for row in rows)]))


def _strides(arrays: Any) -> StrideTable:
    rows = _together(arrays, "stride_sides", "stride_times_s", "stride_excluded")
    values = dict(zip(arrays["stride_value_names"].tolist(), arrays["stride_values"], strict=True))
    names = arrays["stride_curve_names"].tolist()
    curves: Mapping[str, Floats] = OnDemand(names, lambda name: arrays[f"curves_{name}"])
    if "stride_curves" in arrays:
        curves = dict(zip(names, arrays["stride_curves"], strict=True))
    return StrideTable(
        tuple(Stride(*(side, *times_s, excluded)) for side, times_s, excluded in rows), values, curves
    )


def _together(arrays: Any, *names: str) -> list[Any]:
    return list(zip(*(arrays[name].tolist() for name in names), strict=True))
