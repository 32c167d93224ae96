"""An ankle accelerometer's signal, in the paper's axes and at its rate."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import uniform_filter1d

from equipoise_analysis.ankle import strides
from equipoise_analysis.ankle.strides import Swing, find_swings
from equipoise_analysis.arrays import Mask, Rotations, Vectors, seen
from equipoise_analysis.body.geometry import length, square_to, unit
from equipoise_analysis.body.joint_centres import LEFTWARD
from equipoise_analysis.errors import DataError
from equipoise_analysis.readers.recording import Recording, Sensor, Signal
from equipoise_analysis.signals.filters import low_pass
from equipoise_analysis.signals.gaps import fill_short_gaps, spans

RATE_HZ = 1000.0
_SLOWEST_HZ, _SHORTEST_S, _BLOCK_SAMPLES = 25.0, 0.5, 200_000
#: In walking, the acceleration's size varies over two seconds by this much, and by this share of the most.
_LEAST_UNREST_M_S2, _LEAST_UNREST_SHARE = 0.25, 0.25
#: How sensors are worn. Signals of one kind cannot be compared with those of another.
WEARS = {
    "shank": "at the ankle",
    "foot": "on the foot",
    "shank-free": "at the ankle, without gravity",
    "foot-free": "on the foot, without gravity",
}


@dataclass(frozen=True)
class Ankle:
    side: str
    #: A key of WEARS. Only "shank" is turned into the paper's axes and has swings; the others keep their own.
    wear: str
    #: At RATE_HZ from the recording's start: x forward, y up, z lateral. NaN in gaps.
    acc_m_s2: Vectors
    walking: Mask
    swings: tuple[Swing, ...]


def ankle_sensors(recording: Recording) -> dict[str, Sensor]:
    """By side: those on the shanks or, if there are none, those on the feet."""
    for part in ("shank", "foot"):
        found = {
            side: own
            for side in LEFTWARD
            if (own := [s for s in recording.sensors if s.placement == f"{side}_{part}" and s.acc_m_s2])
        }
        if found:
            return {side: own[0] for side, own in found.items()}
    return {}


def wear_of(sensor: Sensor) -> str:
    return str(sensor.placement).partition("_")[2] + "-free" * (not sensor.has_gravity)


def ankles_of(recording: Recording) -> list[Ankle]:
    """One for each side that has a sensor and walks. Raises DataError if none does."""
    sensors = ankle_sensors(recording)
    if not sensors:
        raise DataError("No accelerometer is placed at left_shank, right_shank, left_foot or right_foot.")
    if len({wear_of(sensor) for sensor in sensors.values()}) > 1:
        raise DataError("One ankle's acceleration has gravity and the other's has not. Export both alike.")
    ankles = [ankle for side, sensor in sensors.items() if (ankle := _ankle(side, sensor))]
    if not ankles:
        raise DataError("The ankle sensors show no steps.")
    return ankles


def _ankle(side: str, sensor: Sensor) -> Ankle | None:
    signal, wear = sensor.acc_m_s2, wear_of(sensor)
    assert signal is not None
    if signal.rate_hz < _SLOWEST_HZ:
        raise DataError(f"{sensor.name} has {signal.rate_hz:g} Hz, and {_SLOWEST_HZ:g} Hz or more is needed.")
    acc_m_s2, swings, step = _at_full_rate(signal), list[Swing](), round(RATE_HZ / strides.RATE_HZ)
    coarse = acc_m_s2[: len(acc_m_s2) // step * step].reshape(-1, step, 3).mean(axis=1)
    if len(coarse) < _SHORTEST_S * strides.RATE_HZ:
        return None
    walking = _walking(coarse)
    if not walking.any():
        return None
    if wear == "shank":
        swings, axes = _swings_and_axes(coarse, walking, side)
        if not swings:
            return None
        acc_m_s2 = acc_m_s2 @ axes
    walking = np.pad(walking.repeat(step), (0, len(acc_m_s2) % step), mode="edge")
    return Ankle(side, wear, acc_m_s2, walking, tuple(swings))


def _walking(coarse: Vectors) -> Mask:
    unrest, frames = np.zeros(len(coarse)), round(2 * strides.RATE_HZ)
    for span in spans(seen(coarse)):
        if span.stop - span.start >= _SHORTEST_S * strides.RATE_HZ:
            size = length(coarse[span])
            unrest[span] = np.sqrt(
                np.abs(uniform_filter1d(size**2, frames) - uniform_filter1d(size, frames) ** 2)
            )
    return np.asarray(unrest > max(_LEAST_UNREST_M_S2, _LEAST_UNREST_SHARE * np.percentile(unrest, 97)))


def _swings_and_axes(coarse: Vectors, walking: Mask, side: str) -> tuple[list[Swing], Rotations]:
    up, forward, swings = unit(coarse[walking].mean(axis=0)), np.zeros(3), []
    for span in spans(walking):
        if span.stop - span.start >= _SHORTEST_S * strides.RATE_HZ:
            own, evidence = find_swings(coarse[span], up)
            first_s = span.start / strides.RATE_HZ
            swings += [Swing(s.start_s + first_s, s.off_s + first_s, s.end_s + first_s) for s in own]
            forward += evidence
    forward = square_to(forward, up)
    return swings, np.column_stack([forward, up, LEFTWARD[side] * np.cross(up, forward)])


def _at_full_rate(signal: Signal) -> Vectors:
    values = fill_short_gaps(signal.values, signal.rate_hz)
    if signal.start_s == 0 and abs(signal.rate_hz - RATE_HZ) < 1e-4:
        return values
    if signal.rate_hz > 1.05 * RATE_HZ:
        values = low_pass(values, signal.rate_hz, 0.35 * RATE_HZ)
    own_s, full = signal.time_s, np.full((int(signal.end_s * RATE_HZ + 1e-6) + 1, 3), np.nan)
    for span in (span for span in spans(seen(values)) if span.stop - span.start > 3):
        # In blocks with a margin, so that memory does not grow with the recording.
        for first in range(span.start, span.stop - 1, _BLOCK_SAMPLES):
            last = min(first + _BLOCK_SAMPLES, span.stop - 1)
            known = slice(max(first - 20, span.start), min(last + 20, span.stop))
            wanted = np.arange(
                max(np.ceil(own_s[first] * RATE_HZ - 1e-6), 0), np.floor(own_s[last] * RATE_HZ + 1e-6) + 1
            )
            full[wanted.astype(int)] = CubicSpline(own_s[known], values[known])(wanted / RATE_HZ)
    return full
