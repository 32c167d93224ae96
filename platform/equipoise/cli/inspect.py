"""equipoise inspect"""

import argparse
import math
from dataclasses import asdict
from typing import Any

from equipoise.cli import output
from equipoise_analysis.arrays import seen
from equipoise_analysis.quality import sensor_findings
from equipoise_analysis.readers import file_bytes, read_recording
from equipoise_analysis.readers.privacy import privacy_warning
from equipoise_analysis.readers.recording import Sensor


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file")
    output.add_json_option(parser)


def run(options: argparse.Namespace) -> None:
    recording = read_recording(file_bytes(options.file), options.file)
    markers = recording.markers
    facts = {"format": recording.format, "rate_hz": recording.rate_hz, "frames": recording.frames}
    names = {
        "markers": list(markers.names if markers else ()),
        "emg": [channel.name for channel in recording.emg],
        "force_plates": [plate.name for plate in recording.plates],
    }
    sensors = [_describe(sensor) for sensor in recording.sensors]
    warnings = [
        *recording.warnings,
        *(markers.warnings if markers else ()),
        *privacy_warning(recording.identifiers),
    ]
    warnings += (
        sensor_findings(recording)
        if recording.rate_hz
        else ["The file does not say how fast it was sampled."]
    )
    if options.json:
        events = [asdict(event) for event in recording.events]
        output.print_json(facts | names | {"sensors": sensors, "events": events, "warnings": warnings})
        return
    listed = [(key, ", ".join(found)) for key, found in names.items() if found]
    output.print_table([*facts.items(), *listed, ("events", len(recording.events))])
    if sensors:
        rows = [(*list(s.values())[:-1], *(s["first_acc_m_s2"] or [None] * 3)) for s in sensors]
        output.print_table(
            [("Sensor", "Placement", "Hz", "Gyroscope", "Gravity", "First m/s²: x", "y", "z"), *rows]
        )
    output.print_warnings(warnings)


def _describe(sensor: Sensor) -> dict[str, Any]:
    acc, rate_hz = sensor.acc_m_s2, sensor.signals[0].rate_hz
    complete = acc.values[seen(acc.values)] if acc else ()
    return {
        "name": sensor.name,
        "placement": sensor.placement,
        "rate_hz": rate_hz if math.isfinite(rate_hz) else None,
        "has_gyroscope": sensor.gyr_rad_s is not None,
        "has_gravity": sensor.has_gravity,
        "first_acc_m_s2": next((row.tolist() for row in complete), None),
    }
