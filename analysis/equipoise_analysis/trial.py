"""Sort the files of one trial by what each is for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from equipoise_analysis.errors import DataError, UnmappedError
from equipoise_analysis.quality import sensor_findings
from equipoise_analysis.readers import markers_of, read_recording
from equipoise_analysis.readers.alignment import join
from equipoise_analysis.readers.maps import SensorMap
from equipoise_analysis.readers.privacy import privacy_warning
from equipoise_analysis.readers.recording import Layout, MarkerRecording, Recording

#: In a static trial the typical marker stays within this distance.
_STILL_M = 0.05


@dataclass(frozen=True)
class TrialFile:
    name: str
    content: bytes = field(repr=False)
    #: Where its one sensor sat, if the file does not say.
    placement: str = ""


@dataclass(frozen=True)
class TrialRecording:
    #: All the files on one time line.
    recording: Recording
    #: A standing trial that came with them.
    static: MarkerRecording | None = None
    #: The layouts of its tables, which a site can map.
    layouts: tuple[Layout, ...] = ()


def read_trial(files: Sequence[TrialFile], maps: Mapping[str, SensorMap] | None = None) -> TrialRecording:
    """An unreadable file is left out with a warning, unless it is alone or a map would help."""
    recordings, faults = [], []
    for file in files:
        try:
            recordings.append(_placed(read_recording(file.content, file.name, maps), file, maps or {}))
        except DataError as error:
            if len(files) == 1 or isinstance(error, UnmappedError):
                raise
            faults.append(f"{file.name} was not used. {error}")
    if not recordings:
        raise DataError(" ".join(faults))
    marked = [recording for recording in recordings if recording.markers]
    still = [recording for recording in marked if len(marked) == 2 and _is_still(markers_of(recording))]
    static = still[0] if len(still) == 1 else None
    joined = join([recording for recording in recordings if recording is not static])
    identifiers = tuple(found for recording in recordings for found in recording.identifiers)
    warnings = (*faults, *privacy_warning(identifiers), *joined.warnings, *sensor_findings(joined))
    return TrialRecording(
        replace(joined, warnings=warnings, identifiers=identifiers),
        markers_of(static) if static else None,
        tuple({r.layout.signature: r.layout for r in recordings if r.layout}.values()),
    )


def _placed(recording: Recording, file: TrialFile, maps: Mapping[str, SensorMap]) -> Recording:
    layout, sensors = recording.layout, recording.sensors
    if layout and any(np.isnan(signal.rate_hz) for signal in recording.signals):
        raise UnmappedError(
            "The file does not say how fast it was sampled. Give the rate once for this site.", layout
        )
    if file.placement and len(sensors) > 1:
        raise DataError(f"The file has {len(sensors)} sensors, so one placement cannot be given for it.")
    placements = maps[layout.signature].placements if layout and layout.signature in maps else {}
    placed = (replace(s, placement=file.placement or placements.get(s.name) or s.placement) for s in sensors)
    return replace(recording, sensors=tuple(placed))


def _is_still(recording: MarkerRecording) -> bool:
    positions = recording.positions_m
    reach_m = np.linalg.norm(np.fmax.reduce(positions) - np.fmin.reduce(positions), axis=1)
    return bool(np.median(np.nan_to_num(reach_m)) < _STILL_M)
