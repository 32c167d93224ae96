"""Measure each stride: time and distance, swing kinematics, foot clearance and muscle activity."""

from collections.abc import Mapping, Sequence

import numpy as np

from equipoise_analysis.arrays import Floats
from equipoise_analysis.body.geometry import length, unit
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.body.skeleton import Skeleton
from equipoise_analysis.body.travel import flat_frames
from equipoise_analysis.gait.names import ANGLES, SAGITTAL
from equipoise_analysis.gait.strides import Stride, StrideTable, between
from equipoise_analysis.readers.recording import Signal
from equipoise_analysis.signals.filters import derivative

_Values = dict[str, float]


def measure_strides(
    strides: Sequence[Stride],
    skeleton: Skeleton,
    belt_m_s: Floats,
    angles: Mapping[str, Floats],
    activity: Mapping[tuple[str, str], Signal],
) -> StrideTable:
    """`activity` is each (side, muscle)'s EMG in per cent of its maximum."""
    rate_hz = skeleton.rate_hz
    # Seen from the belt, a treadmill walk is an ordinary one.
    travelled = np.outer(np.arange(skeleton.markers.frames) / rate_hz, belt_m_s)
    points = {name: values - travelled for name, values in skeleton.points.items()}
    toe_velocity = {side: derivative(points[f"{side}_toe"], rate_hz) for side in SIDES}
    flat = {side: flat_frames(skeleton, side) for side in SIDES}
    left, right = (points[f"{side}_heel"] + points[f"{side}_forefoot"] for side in ("left", "right"))
    apart = (left - right) / 2
    rows: list[_Values] = []
    curves: list[dict[str, Floats]] = []
    for stride in strides:
        side = stride.side
        clearance, toe_height = _clearance(stride, points, toe_velocity[side], flat[side], rate_hz)
        rows.append(
            _spatiotemporal(stride, points, apart, rate_hz)
            | _swing_kinematics(stride, angles[side], rate_hz)
            | clearance
        )
        for (at, muscle), signal in activity.items():
            if at == side:
                swing = signal.values[(signal.time_s >= stride.off_s) & (signal.time_s <= stride.end_s)]
                rows[-1][f"{muscle}_swing_peak_pct"] = float(swing.max()) if swing.size else np.nan
        cycle = between(angles[side], rate_hz, stride.start_s, stride.end_s)
        curves.append(dict(zip(ANGLES, cycle.T, strict=True)) | {"toe_height_m": toe_height})
    names = dict.fromkeys(name for row in rows for name in row)
    return StrideTable(
        tuple(strides),
        {name: np.array([row.get(name, np.nan) for row in rows]) for name in names},
        {name: np.array([row[name] for row in curves]) for name in (curves[0] if curves else ())},
    )


def _spatiotemporal(stride: Stride, points: Mapping[str, Floats], apart: Floats, rate_hz: float) -> _Values:
    """`apart` leads from the middle of the right foot to that of the left."""
    first, last = between(points[f"{stride.side}_heel"], rate_hz, stride.start_s, stride.end_s, 2)
    travel, duration_s = (last - first) * (1, 1, 0), stride.end_s - stride.start_s
    sideways = np.cross([0, 0, 1], unit(travel))
    supports = ((stride.start_s, stride.other_off_s), (stride.other_strike_s, stride.off_s))
    return {
        "stride_time_s": duration_s,
        "stance_time_s": stride.off_s - stride.start_s,
        "swing_time_s": stride.end_s - stride.off_s,
        "stride_length_m": float(length(travel)),
        "speed_m_s": float(length(travel)) / duration_s,
        "cadence_steps_min": 120 / duration_s,
        "step_width_m": float(
            np.mean([np.abs(between(apart, rate_hz, *ends, 11) @ sideways) for ends in supports])
        ),
    }


def _swing_kinematics(stride: Stride, angles: Floats, rate_hz: float) -> _Values:
    values = {}
    for joint, column in SAGITTAL.items():
        swing = between(angles[:, column], rate_hz, stride.off_s, stride.end_s)
        peak_s = stride.off_s + (stride.end_s - stride.off_s) * swing.argmax() / (len(swing) - 1)
        values[f"{joint}_swing_peak_deg"] = float(swing.max())
        values[f"{joint}_swing_range_deg"] = float(np.ptp(swing))
        values[f"{joint}_swing_peak_time_pct"] = (
            100 * (peak_s - stride.start_s) / (stride.end_s - stride.start_s)
        )
    return values


def _clearance(
    stride: Stride, points: Mapping[str, Floats], toe_velocity: Floats, flat: np.ndarray, rate_hz: float
) -> tuple[_Values, Floats]:
    """Heights count from the toe's own height while the foot lay flat, so the marker's place drops out."""
    toe, hip, velocity = (
        between(values, rate_hz, stride.off_s, stride.end_s)
        for values in (points[f"{stride.side}_toe"], points[f"{stride.side}_hip"], toe_velocity)
    )
    count, at = max(round(0.1 * rate_hz), 1), int(flat.searchsorted(int(stride.off_s * rate_hz)))
    around = flat[max(at - count, 0) : at + count + 1]
    nearest = around[np.argsort(np.abs(around / rate_hz - stride.off_s))[:count]]
    ground_m = np.median(points[f"{stride.side}_toe"][nearest, 2])
    fastest = int((velocity @ unit((toe[-1] - toe[0]) * (1, 1, 0))).argmax())
    return {
        "mfc_m": float(toe[fastest, 2] - ground_m),
        "mfc_swing_pct": float(fastest) if np.isfinite(stride.end_s) else np.nan,
        "limb_shortening": float((length(hip - toe) / (hip[:, 2] - ground_m)).min()),
    }, toe[:, 2] - ground_m
