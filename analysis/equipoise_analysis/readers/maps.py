"""What a site has said about files that Equipoise cannot understand alone."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from equipoise_analysis.errors import DataError
from equipoise_analysis.readers.columns import Column
from equipoise_analysis.readers.markers import RATES_HZ
from equipoise_analysis.readers.placements import PLACEMENTS
from equipoise_analysis.readers.units import ACCELERATION, ROTATION, SECONDS, VOLTS

_KINDS = {"acc": "Acceleration", "gyr": "Angular velocity"}
#: What a column can be mapped to.
ROLES = {f"{kind}_{axis}": f"{label} {axis}" for kind, label in _KINDS.items() for axis in "xyz"} | {
    "emg": "EMG",
    "time": "Time",
    "counter": "Sample counter",
}
UNIT_CHOICES = {"acc_unit": ACCELERATION, "gyr_unit": ROTATION, "emg_unit": VOLTS, "time_unit": SECONDS}


@dataclass(frozen=True)
class SensorMap:
    """For one layout of columns. Whatever is left empty is detected as usual."""

    #: Column title → its role and its sensor's placement or name.
    columns: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    rate_hz: float | None = None
    acc_unit: str | None = None
    gyr_unit: str | None = None
    emg_unit: str | None = None
    time_unit: str | None = None
    gravity_removed: bool = False
    #: Sensor name → placement.
    placements: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def parse(cls, given: Any) -> "SensorMap":
        """From JSON, with a DataError for anything wrong."""
        try:
            parsed = cls(**given)
            parsed._check()
        except (TypeError, AttributeError) as error:
            raise DataError(f"A sensor map has the fields {', '.join(cls.__dataclass_fields__)}.") from error
        return parsed

    def column(self, index: int, title: str) -> Column | None:
        if title not in self.columns:
            return None
        role, sensor = self.columns[title]
        kind, _, axis = role.partition("_")
        name = title if kind == "emg" and not sensor else sensor
        return Column(index, kind, name, "xyz".index(axis or "x"), self.unit(kind))

    def unit(self, kind: str) -> str | None:
        return getattr(self, f"{kind.removeprefix('free_')}_unit", None)

    def _check(self) -> None:
        if self.rate_hz is not None and not (
            math.isfinite(self.rate_hz) and RATES_HZ[0] <= self.rate_hz <= RATES_HZ[1]
        ):
            raise DataError(f"Give a rate from {RATES_HZ[0]:g} to {RATES_HZ[1]:,.0f} Hz.")
        for name, units in UNIT_CHOICES.items():
            if getattr(self, name) not in (None, *units):
                raise DataError(f"{name} must be one of: {', '.join(units)}.")
        if not set(self.placements.values()) <= set(PLACEMENTS):
            raise DataError(f"A placement must be one of: {', '.join(PLACEMENTS)}.")
        axes: dict[tuple[str, str], list[str]] = {}
        for entry in self.columns.values():
            if len(entry) != 2 or entry[0] not in ROLES or not entry[1].isprintable():
                raise DataError(f"Give each column as [role, sensor], with a role from: {', '.join(ROLES)}.")
            if entry[0][:3] in _KINDS:
                axes.setdefault((entry[1], entry[0][:3]), []).append(entry[0][-1])
        for (sensor, kind), found in axes.items():
            if sorted(found) != list("xyz"):
                raise DataError(
                    f"{_KINDS[kind]} of {sensor or 'the sensor'} needs one column each for x, y and z, "
                    f"and has: {', '.join(sorted(found))}."
                )
        roles = {role for role, _ in self.columns.values()}
        if roles and not (axes or "emg" in roles):
            raise DataError("Map at least one sensor or EMG channel.")
        if roles and "time" not in roles and self.rate_hz is None:
            raise DataError("Map a time column, or give the rate.")
