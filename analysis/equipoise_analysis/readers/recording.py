"""What readers return. Units are SI, axes are the file's own, and time counts from its first sample."""

from dataclasses import dataclass, field, replace

import numpy as np

from equipoise_analysis.arrays import Floats


@dataclass(frozen=True)
class MarkerRecording:
    """Evenly sampled markers."""

    format: str
    rate_hz: float
    names: tuple[str, ...]
    #: Shape (frames, markers, 3); NaN where a marker was not seen.
    positions_m: Floats
    warnings: tuple[str, ...] = ()

    @property
    def frames(self) -> int:
        return len(self.positions_m)

    @property
    def time_s(self) -> Floats:
        return np.arange(self.frames, dtype=float) / self.rate_hz


@dataclass(frozen=True)
class Signal:
    """Evenly spaced samples, with NaN in gaps."""

    #: NaN if the file does not tell.
    rate_hz: float
    #: Shape (samples, columns).
    values: Floats
    start_s: float = 0.0

    @property
    def time_s(self) -> Floats:
        return self.start_s + np.arange(len(self.values), dtype=float) / self.rate_hz

    @property
    def end_s(self) -> float:
        return self.start_s + (len(self.values) - 1) / self.rate_hz

    def later(self, by_s: float) -> "Signal":
        return replace(self, start_s=self.start_s + by_s)

    def at(self, time_s: Floats) -> Floats:
        """Linearly interpolated; NaN outside the signal and in its gaps."""
        own, near = self.time_s, np.clip(time_s, self.start_s, self.end_s)
        values = np.column_stack([np.interp(near, own, column) for column in self.values.T])
        values[np.abs(near - time_s) > 0.5 / self.rate_hz] = np.nan
        return values


@dataclass(frozen=True)
class Sensor:
    name: str
    #: One of placements.PLACEMENTS, or None.
    placement: str | None
    acc_m_s2: Signal | None
    gyr_rad_s: Signal | None
    has_gravity: bool = True

    @property
    def signals(self) -> list[Signal]:
        return [signal for signal in (self.acc_m_s2, self.gyr_rad_s) if signal]


@dataclass(frozen=True)
class EmgChannel:
    name: str
    volts: Signal


@dataclass(frozen=True)
class ForcePlate:
    name: str
    force_n: Signal
    centre_of_pressure_m: Signal | None


@dataclass(frozen=True)
class Event:
    #: "foot_strike", "foot_off", or a file's own label for anything else.
    name: str
    #: "left", "right" or "".
    side: str
    time_s: float
    source: str = "file"


@dataclass(frozen=True)
class Clock:
    """When a file starts. Files whose clocks have one name can be aligned."""

    name: str
    start_s: float
    #: After this long the clock starts again from zero.
    period_s: float | None = None


@dataclass(frozen=True)
class Layout:
    """A table's columns, as a coordinator sees them when mapping it. It holds no text from the data rows."""

    signature: str
    titles: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...] = ()
    #: Whether Equipoise understands the columns without a map.
    recognised: bool = True


@dataclass(frozen=True)
class Recording:
    format: str
    markers: MarkerRecording | None = None
    sensors: tuple[Sensor, ...] = ()
    emg: tuple[EmgChannel, ...] = ()
    plates: tuple[ForcePlate, ...] = ()
    events: tuple[Event, ...] = ()
    clock: Clock | None = None
    #: How many samples the file holds of its first sensor, before they are evenly spaced.
    samples: int | None = None
    layout: Layout | None = None
    warnings: tuple[str, ...] = ()
    #: Names and birth dates in the header, as (kind, text). They must never be stored or logged.
    identifiers: tuple[tuple[str, str], ...] = field(default=(), repr=False)

    @property
    def signals(self) -> list[Signal]:
        motion = [signal for sensor in self.sensors for signal in sensor.signals]
        return [*motion, *(channel.volts for channel in self.emg), *(plate.force_n for plate in self.plates)]

    @property
    def rate_hz(self) -> float | None:
        rate_hz = self.markers.rate_hz if self.markers else self.signals[0].rate_hz
        return rate_hz if np.isfinite(rate_hz) else None

    @property
    def frames(self) -> int:
        return self.markers.frames if self.markers else self.samples or len(self.signals[0].values)

    @property
    def duration_s(self) -> float:
        if self.markers:
            return self.markers.frames / self.markers.rate_hz
        return max(signal.end_s + 1 / signal.rate_hz for signal in self.signals)
