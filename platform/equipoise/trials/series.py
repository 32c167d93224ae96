"""A run's time series, as one NumPy archive. Nothing in it is pickled."""

import io
import weakref
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from django.http import Http404, HttpResponseBase

from equipoise.downloads import attachment
from equipoise.trials.models import Run
from equipoise_analysis.arrays import Floats
from equipoise_analysis.body.landmarks import FIGURE_JOINTS
from equipoise_analysis.export import BLOCK_ROWS, series_blocks, series_csv
from equipoise_analysis.momentum.parts import PARTS, BodyScale
from equipoise_analysis.momentum.series import MomentumSeries
from equipoise_analysis.on_demand import OnDemand
from equipoise_analysis.readers.recording import Recording
from equipoise_analysis.signals.thinning import thinned

if TYPE_CHECKING:
    from equipoise_analysis.body.skeleton import Skeleton

#: Format 1 had all curves of the strides in one array.
FORMAT = 2
#: A larger archive stays on the disk, and gives one array at a time.
_READ_WHOLE_BYTES = 4 * 1024**2
#: The stick figure is kept at about this rate, and more thinly if it would pass this many frames.
_FIGURE_RATE_HZ, _FIGURE_FRAMES = 50, 6000
_TRACE_SAMPLES = 3000


@dataclass(frozen=True)
class Figure:
    """Markers and joint centres over time, for drawing."""

    rate_hz: float
    #: Anatomical names, and the file's labels; a joint centre's label is empty.
    names: list[str]
    labels: list[str]
    #: Shape (frames, points, 3), Z up.
    positions_m: Floats


@dataclass(frozen=True)
class Trace:
    """A sensor's or muscle's signal, thinned for drawing."""

    name: str
    #: "acc", "gyr" or "emg".
    kind: str
    time_s: Floats
    values: Floats


def pack(
    recording: Recording, skeleton: "Skeleton | None", momentum: MomentumSeries | None = None, **more: Any
) -> bytes:
    signals = [
        (s.placement or s.name, kind, signal)
        for s in recording.sensors
        for kind, signal in (("acc", s.acc_m_s2), ("gyr", s.gyr_rad_s))
        if signal
    ]
    signals += [(channel.name, "emg", channel.volts) for channel in recording.emg]
    arrays: dict[str, Any] = {"format": FORMAT, "traces": [[name, kind] for name, kind, _ in signals]}
    for number, (_, _, signal) in enumerate(signals):
        shown = np.unique(np.concatenate([thinned(column, _TRACE_SAMPLES) for column in signal.values.T]))
        arrays[f"trace_{number}"] = np.column_stack([signal.time_s[shown], signal.values[shown]]).astype(
            np.float32
        )
    if skeleton:
        markers = skeleton.markers
        points = dict(markers.points) | {
            name: skeleton.points[name] for name in FIGURE_JOINTS if name in skeleton.points
        }
        step = max(round(markers.rate_hz / _FIGURE_RATE_HZ), -(-markers.frames // _FIGURE_FRAMES), 1)
        arrays |= {
            "figure_rate_hz": markers.rate_hz / step,
            "figure_names": list(points),
            "figure_labels": [markers.label(name) or "" for name in points],
            "figure_m": np.stack([values[::step] for values in points.values()], axis=1).astype(np.float32),
        }
    if momentum:
        scale = momentum.scale
        arrays |= {
            "rate_hz": momentum.rate_hz,
            "scale": [scale.height_m, scale.mass_kg or np.nan, scale.speed_m_s],
            "centre_of_mass_m": momentum.centre_of_mass_m,
            **{f"momentum_{part}": values for part, values in momentum.per_kg_m2_s.items()},
        }
    return _archived(arrays | more)


def _archived(arrays: dict[str, Any]) -> bytes:
    """As `np.savez_compressed`, but measurements stay as they are: they hardly shrink, and slowly."""
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", compresslevel=1) as archive:
        for name, given in arrays.items():
            values = np.asarray(given)
            shrinks = values.nbytes > 1024 and (
                values.dtype.kind != "f" or np.count_nonzero(np.isnan(values)) > values.size / 4
            )
            archive.compression = zipfile.ZIP_DEFLATED if shrinks else zipfile.ZIP_STORED
            with archive.open(f"{name}.npy", "w", force_zip64=True) as stream:
                np.lib.format.write_array(stream, values, allow_pickle=False)
    return output.getvalue()


def load_traces(run: Run) -> list[Trace]:
    arrays = open_archive(run)
    tables = [
        (name, kind, arrays[f"trace_{n}"].astype(float))
        for n, (name, kind) in enumerate(arrays["traces"].tolist())
    ]
    return [Trace(name, kind, table[:, 0], table[:, 1:]) for name, kind, table in tables]


def load_figure(run: Run) -> Figure:
    arrays = open_archive(run)
    if "figure_m" not in arrays:
        raise Http404("This run has no markers.")
    names, labels = arrays["figure_names"].tolist(), arrays["figure_labels"].tolist()
    return Figure(float(arrays["figure_rate_hz"]), names, labels, arrays["figure_m"].astype(float))


def load_momentum(run: Run) -> MomentumSeries | None:
    arrays = open_archive(run)
    if "momentum_total" not in arrays:
        return None
    height_m, mass_kg, speed_m_s = arrays["scale"].tolist()
    return MomentumSeries(
        float(arrays["rate_hz"]),
        OnDemand(PARTS, lambda part: arrays[f"momentum_{part}"]),
        arrays["centre_of_mass_m"],
        BodyScale(height_m, mass_kg if np.isfinite(mass_kg) else None, speed_m_s),
    )


def csv_download(run: Run, normalisation: str) -> HttpResponseBase:
    momentum = load_momentum(run)
    if momentum is None:
        raise Http404("This run has no momentum series.")
    content = "estimated-momentum" if run.estimated else "momentum"
    return columns_download(run, content, momentum.columns(normalisation))


def columns_download(run: Run, content: str, columns: Mapping[str, Floats]) -> HttpResponseBase:
    is_long = len(columns["time_s"]) > BLOCK_ROWS
    return download(run, content, series_blocks(columns) if is_long else series_csv(columns))


def download(run: Run, content: str, text: str | Iterator[str]) -> HttpResponseBase:
    trial = run.trial
    parts = [
        trial.visit.participant.code,
        trial.visit.label,
        trial.task,
        content,
        f"v{run.version}",
        run.pk.hex[:8],
    ]
    return attachment(text, trial.study, parts, "csv", run)


def open_archive(run: Run) -> Any:
    if not run.series:
        raise Http404("This run has no series.")
    stream = run.series.storage.open(str(run.series.name))
    if stream.size <= _READ_WHOLE_BYTES:
        with stream:
            return np.load(io.BytesIO(stream.read()), allow_pickle=False)
    archive = np.load(stream, allow_pickle=False)
    weakref.finalize(archive, stream.close)
    return archive
