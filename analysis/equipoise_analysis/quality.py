"""Findings about sensors and EMG that a coordinator can act on. Those about markers are in body/checks.py."""

from collections import Counter

import numpy as np

from equipoise_analysis.errors import listed
from equipoise_analysis.readers.recording import Recording, Signal

#: Clipping shows as this many samples that stay at the limit, and no sensor has a range below these.
_CLIPPED_SAMPLES = 6
_SMALLEST_RANGE = {"acceleration": 18.0, "angular velocity": 2.0, "EMG": 0.0}


def sensor_findings(recording: Recording) -> list[str]:
    sensors = recording.sensors
    signals = [
        (kind, sensor.name, signal)
        for sensor in sensors
        for kind, signal in (("acceleration", sensor.acc_m_s2), ("angular velocity", sensor.gyr_rad_s))
        if signal
    ] + [("EMG", channel.name, channel.volts) for channel in recording.emg]
    places = Counter(sensor.placement for sensor in sensors if sensor.placement)
    rates = sorted({round(signal.rate_hz, 1) for kind, _, signal in signals if kind != "EMG"})
    findings = {
        "Clipped at the sensor's limit, so peaks are too low: {}. Record with a wider range.": [
            f"{name} ({kind})" for kind, name, signal in signals if _is_clipped(signal, _SMALLEST_RANGE[kind])
        ],
        "These signals never change: {}. Check that the sensors were on.": [
            f"{name} ({kind})" for kind, name, signal in signals if kind != "EMG" and _is_flat(signal)
        ],
        "No accelerometer: {}. Every analysis of sensors needs one; send its file with this trial.": [
            sensor.name for sensor in sensors if not sensor.acc_m_s2
        ],
        "No gravity in the acceleration: {}. It cannot serve analyses that need the sensor's tilt; "
        "export the raw acceleration if you can.": [
            s.name for s in sensors if s.acc_m_s2 and not s.has_gravity
        ],
        "No gyroscope: {}. It cannot serve analyses that need angular velocity.": [
            sensor.name for sensor in sensors if not sensor.gyr_rad_s
        ],
        "The placement is not known for: {}. Give it in this site's map.": [
            s.name for s in sensors if not s.placement
        ],
        "More than one sensor has the placement: {}. Check this site's map.": [
            p for p, n in places.items() if n > 1
        ],
        "The signals have different rates: {} Hz. Each keeps its own.": [
            f"{rate:g}" for rate in rates if len(rates) > 1
        ],
    }
    return [text.format(listed(names, 6)) for text, names in findings.items() if names]


def _is_flat(signal: Signal) -> bool:
    return (
        len(signal.values) > 20 and not (np.fmax.reduce(signal.values) > np.fmin.reduce(signal.values)).any()
    )


def _is_clipped(signal: Signal, smallest_range: float) -> bool:
    """Real peaks are single samples. A signal that stays at its largest value has met the sensor's limit."""
    for column in np.abs(np.nan_to_num(signal.values)).T:
        at_limit = column >= 0.9995 * column.max()
        stands_out = (
            column.max() > max(smallest_range, 1.5 * np.median(column)) and len(np.unique(column[:5000])) > 20
        )
        if stands_out and (at_limit[2:] & at_limit[1:-1] & at_limit[:-2]).sum() >= _CLIPPED_SAMPLES:
            return True
    return False
