"""APDM's HDF5 files, in the layouts of versions 5 and earlier."""

import io
from typing import Any

import numpy as np

from equipoise_analysis import limits
from equipoise_analysis.arrays import Floats
from equipoise_analysis.errors import DataError, UnreadableFileError
from equipoise_analysis.readers.privacy import identifiers_in
from equipoise_analysis.readers.recording import Clock, Recording
from equipoise_analysis.readers.sensors import build_sensor, stamped

HDF5 = b"\x89HDF"
_SIGNALS = (("Accelerometer", "Calibrated/Accelerometers"), ("Gyroscope", "Calibrated/Gyroscopes"))


def read_apdm(content: bytes) -> Recording:
    import h5py

    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            return _read(file)
    except DataError:
        raise
    except (OSError, KeyError, RuntimeError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise UnreadableFileError("The HDF5 file is cut off or damaged. Copy it again.") from error


def _read(file: Any) -> Recording:
    root = _child(file, "Sensors") or file
    groups = {
        key: group for key in root if hasattr(group := _child(root, key), "keys") and _child(group, "Time")
    }
    labels = dict(
        zip(
            *(map(_text, np.ravel(file.attrs.get(key, []))) for key in ("CaseIdList", "MonitorLabelList")),
            strict=False,
        )
    )
    limits.check_shape(max((len(group["Time"]) for group in groups.values()), default=0), 6 * len(groups))
    times = {key: _array(group["Time"]) for key, group in groups.items() if len(group["Time"])}
    start_us = min((time[0] for time in times.values()), default=0.0)
    sensors = []
    warnings: list[str] = []
    for key, time_us in times.items():
        group = groups[key]
        settings = (_child(group, "Configuration") or group).attrs
        rate_hz = float(settings.get("Sample Rate", settings.get("SampleRate", 0))) or None
        acc, gyr = (
            stamped((time_us - start_us) / 1e6, _array(data).reshape(len(time_us), 3), rate_hz, warnings)
            if data
            else None
            for data in (_child(group, new) or _child(group, old) for new, old in _SIGNALS)
        )
        if acc or gyr:
            name = _text(settings.get("Label 0", "")) or labels.get(key) or key
            sensors.append(
                build_sensor(name, (acc, "m/s²") if acc else None, (gyr, "rad/s") if gyr else None, warnings)
            )
    if not sensors:
        raise UnreadableFileError("The HDF5 file holds no APDM sensor data. Export the raw recording.")
    return Recording(
        "apdm-h5",
        sensors=tuple(sensors),
        clock=Clock("epoch", start_us / 1e6),
        samples=len(next(iter(times.values()))),
        warnings=tuple(warnings),
        identifiers=identifiers_in((key, _text(value)) for key, value in file.attrs.items()),
    )


def _child(group: Any, path: str) -> Any:
    """Links are not followed, since they can lead to other files on the server."""
    import h5py

    for name in path.split("/"):
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            return None
        group = group[name]
    return group


def _array(dataset: Any) -> Floats:
    if dataset.external or dataset.is_virtual:
        raise UnreadableFileError("The HDF5 file keeps its data in other files. Export it as one file.")
    limits.check_shape(len(dataset), dataset.size // max(len(dataset), 1))
    return np.asarray(dataset[()], dtype=float)


def _text(value: Any) -> str:
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip("\0 ")
