"""Make a sensor from its signals, with units checked against gravity."""

from dataclasses import replace

import numpy as np

from equipoise_analysis.arrays import Floats, seen, typical
from equipoise_analysis.errors import DataError
from equipoise_analysis.readers.placements import placement_of
from equipoise_analysis.readers.recording import Sensor, Signal
from equipoise_analysis.readers.units import ACCELERATION, G_M_S2, ROTATION
from equipoise_analysis.signals.timing import even_samples

#: Gyroscopes end at 2000 °/s, which is 35 rad/s.
_FASTEST_RAD_S = 36.0
#: Where a unit is not stated, the mean acceleration must be this near to 1 g.
_GRAVITY_G = (0.75, 1.25)
_LEAST_GRAVITY_G = 0.4


class UnknownUnitError(DataError):
    """No unit makes the acceleration fit gravity."""


def stamped(time_s: Floats, values: Floats, stated_hz: float | None, warnings: list[str]) -> Signal:
    even = even_samples(time_s, values, stated_hz)
    warnings += even.notes
    return Signal(even.rate_hz, even.values, even.start_s)


def build_sensor(
    name: str,
    acc: tuple[Signal, str | None] | None,
    gyr: tuple[Signal, str | None] | None,
    warnings: list[str],
    gravity_removed: bool = False,
) -> Sensor:
    """Each signal comes with the unit that the file states, or None."""
    acc_m_s2 = gyr_rad_s = None
    has_gravity = False
    if acc:
        unit = (acc[1] or "m/s²") if gravity_removed else _acceleration_unit(name, *acc, warnings)
        acc_m_s2 = replace(acc[0], values=acc[0].values * ACCELERATION[unit])
        has_gravity = not gravity_removed and _gravity_level(acc_m_s2) > _LEAST_GRAVITY_G * G_M_S2
    if gyr:
        gyr_rad_s = replace(gyr[0], values=gyr[0].values * ROTATION[_rotation_unit(name, *gyr, warnings)])
    return Sensor(name, placement_of(name), acc_m_s2, gyr_rad_s, has_gravity)


def _gravity_level(acc: Signal) -> float:
    """The usual size of the mean over half a second, in which movement largely cancels and gravity stays."""
    values = acc.values[seen(acc.values) & acc.values.any(axis=1)]
    if not len(values):
        return 0.0
    window = max(min(round(np.nan_to_num(acc.rate_hz, nan=100) / 2), len(values)), 1)
    means = values[: len(values) // window * window].reshape(-1, window, 3).mean(axis=1)
    return typical(np.linalg.norm(means, axis=1))


def _acceleration_unit(name: str, acc: Signal, stated: str | None, warnings: list[str]) -> str:
    level = _gravity_level(acc)
    fitting = [
        unit for unit, size in ACCELERATION.items() if _GRAVITY_G[0] < level * size / G_M_S2 < _GRAVITY_G[1]
    ]
    if stated and (stated in fitting or not fitting):
        if level * ACCELERATION[stated] > 3 * G_M_S2:
            raise UnknownUnitError(
                f"In {stated}, the sensor {name} would read {level * ACCELERATION[stated] / G_M_S2:.0f} "
                "g on average. The values may be uncalibrated counts: export calibrated acceleration."
            )
        return stated
    if not fitting:
        raise UnknownUnitError(
            f"The file states no unit for the sensor {name}, and none makes it fit gravity. "
            "Gravity may have been removed, or the values may be uncalibrated."
        )
    if stated and ACCELERATION[fitting[0]] > ACCELERATION[stated] and not _is_steady(acc):
        return stated  # Small readings that vary widely are movement without gravity.
    if stated:
        warnings.append(
            f"The acceleration is not in {stated}: gravity shows that it is in {fitting[0]}, which was used."
        )
    return fitting[0]


def _is_steady(acc: Signal) -> bool:
    """Whether the mean stands out from the readings, as gravity does."""
    return _gravity_level(acc) > 0.7 * typical(np.linalg.norm(acc.values, axis=1))


def _rotation_unit(name: str, gyr: Signal, stated: str | None, warnings: list[str]) -> str:
    sizes = np.abs(gyr.values[seen(gyr.values)])
    too_fast = bool(sizes.size and np.percentile(sizes, 99.9) > _FASTEST_RAD_S)
    if too_fast and stated == "rad/s":
        warnings.append("The angular velocity is too large for rad/s, so it was taken as °/s.")
    elif not too_fast and stated is None:
        warnings.append(
            "The file states no unit of angular velocity. Its size suggests rad/s, which was used."
        )
    return "°/s" if too_fast else stated or "rad/s"
