"""Force plates and EMG from a C3D file's analog channels."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from equipoise_analysis.arrays import Floats
from equipoise_analysis.readers.c3d_parameters import Parameters
from equipoise_analysis.readers.muscles import is_emg
from equipoise_analysis.readers.recording import EmgChannel, ForcePlate, Signal
from equipoise_analysis.readers.units import VOLTS, unit_in

_CHANNELS_OF_TYPE = {1: 6, 2: 6, 3: 8, 4: 6}
#: Under less load the centre of pressure is noise.
_LEAST_LOAD_N = 10.0


@np.errstate(all="ignore")
def read_analog(
    samples: NDArray[Any], parameters: Parameters, point_rate_hz: float, metres: float, warnings: list[str]
) -> tuple[tuple[ForcePlate, ...], tuple[EmgChannel, ...]]:
    """`samples` has a row for each frame, and `metres` is the length of the file's unit."""
    count = int(parameters.number("ANALOG:USED") or 0)
    if not samples.size or count <= 0:
        return (), ()
    if samples.shape[1] % count:
        warnings.append("The C3D file's analog channels do not fit its header, and were left out.")
        return (), ()
    rate_hz, channel = point_rate_hz * (samples.shape[1] // count), _scaler(samples, count, parameters)

    plates, on_plates = [], set()
    types = parameters.numbers("FORCE_PLATFORM:TYPE")[: int(parameters.number("FORCE_PLATFORM:USED") or 0)]
    for index, kind in enumerate(types.tolist()):
        wired = np.nan_to_num(_share(parameters, "CHANNEL", index, len(types)))[: _CHANNELS_OF_TYPE.get(kind)]
        numbers = [int(number) - 1 for number in wired if 1 <= number <= count]
        on_plates |= set(numbers)
        outputs = (
            np.column_stack([channel(n) for n in numbers])
            if len(numbers) == _CHANNELS_OF_TYPE.get(kind)
            else None
        )
        if outputs is not None and (found := _plate(outputs, kind, parameters, index, len(types))):
            plates.append(
                ForcePlate(
                    f"Plate {index + 1}", Signal(rate_hz, found[0]), Signal(rate_hz, found[1] * metres)
                )
            )
        else:
            warnings.append(f"Force plate {index + 1} (type {kind:g}) cannot be read, and was left out.")

    labels, notes, units = (
        parameters.strings(f"ANALOG:{key}") + [""] * count for key in ("LABELS", "DESCRIPTIONS", "UNITS")
    )
    emg = tuple(
        EmgChannel(labels[n], Signal(rate_hz, channel(n)[:, None] * VOLTS[unit_in(units[n], VOLTS) or "V"]))
        for n in range(count)
        if n not in on_plates and is_emg(labels[n], notes[n])
    )
    return tuple(plates), emg


def _scaler(samples: NDArray[Any], count: int, parameters: Parameters) -> Callable[[int], Floats]:
    scales = np.r_[parameters.numbers("ANALOG:SCALE"), np.ones(count)] * (
        parameters.number("ANALOG:GEN_SCALE") or 1
    )
    offsets = np.r_[parameters.numbers("ANALOG:OFFSET"), np.zeros(count)]
    unsigned = [text.upper() for text in parameters.strings("ANALOG:FORMAT")] == ["UNSIGNED"]

    def channel(number: int) -> Floats:
        values, offset = samples[:, number::count].astype(float).ravel(), offsets[number]
        if unsigned:
            values, offset = values % 65536 if samples.dtype.kind == "i" else values, offset % 65536
        scaled = (values - offset) * scales[number]
        return np.where(np.abs(scaled) < 1e15, scaled, np.nan)

    return channel


def _share(parameters: Parameters, name: str, index: int, plates: int) -> Floats:
    """One plate's part of a parameter that lists all plates."""
    values = parameters.numbers(f"FORCE_PLATFORM:{name}")
    size = len(values) // max(plates, len(parameters.numbers("FORCE_PLATFORM:TYPE")))
    return values[index * size : (index + 1) * size]


def _plate(
    outputs: Floats, kind: float, parameters: Parameters, index: int, plates: int
) -> tuple[Floats, Floats] | None:
    """The ground's force on the body and the centre of pressure, in lab axes."""
    corners, origin, matrix = (
        _share(parameters, name, index, plates) for name in ("CORNERS", "ORIGIN", "CAL_MATRIX")
    )
    if len(corners) != 12 or len(origin) != 3 or (kind == 4 and len(matrix) not in (36, 64)):
        return None
    if kind == 4:
        outputs = outputs @ matrix.reshape(round(len(matrix) ** 0.5), -1)[:6, :6]
    if kind == 3:
        x12, x34, y14, y23, z1, z2, z3, z4 = outputs.T
        force = np.column_stack([x12 + x34, y14 + y23, z1 + z2 + z3 + z4])
        moment = np.column_stack([origin[1] * (z1 + z2 - z3 - z4), origin[0] * (z2 + z3 - z1 - z4), 0 * z1])
        origin = np.array([0, 0, origin[2]])
    else:
        force, moment = outputs[:, :3], outputs[:, 3:]
    if kind == 1:
        centre = moment * (1, 1, 0)
    else:
        # The origin points from the sensor up to the surface. Many files have its sign wrong.
        moment = moment + np.cross(force, -origin if origin[2] > 0 else origin)
        centre = np.column_stack([-moment[:, 1], moment[:, 0], 0 * moment[:, 0]]) / force[:, 2:]
    centre[~(np.abs(force[:, 2]) > _LEAST_LOAD_N)] = np.nan

    corners = corners.reshape(4, 3)
    x, z = corners[0] - corners[1], np.cross(corners[0] - corners[1], corners[0] - corners[3])
    axes = np.array([axis / np.linalg.norm(axis) for axis in (x, np.cross(z, x), z)])
    return (force @ axes, centre @ axes + corners.mean(axis=0)) if np.isfinite(axes).all() else None
