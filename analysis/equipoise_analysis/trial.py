"""Sort the files of one trial by what each is for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from equipoise_analysis.errors import DataError
from equipoise_analysis.readers import MarkerRecording, read_markers

#: In a static trial the typical marker stays within this distance.
_STILL_M = 0.05


@dataclass(frozen=True)
class TrialFiles:
    recording: MarkerRecording
    #: A standing trial that came with it.
    static: MarkerRecording | None = None
    warnings: tuple[str, ...] = ()


def read_trial(files: Sequence[tuple[str, bytes]]) -> TrialFiles:
    """From each file's name and content. A file that cannot be read is left out with a warning."""
    recordings, faults = [], []
    for name, content in files:
        try:
            recordings.append(read_markers(content))
        except DataError as error:
            if len(files) == 1:
                raise
            faults.append(f"{name} was not used. {error}")
    if not recordings:
        raise DataError(" ".join(faults))
    if len(recordings) == 1:
        return TrialFiles(recordings[0], None, tuple(faults))
    still = [recording for recording in recordings if _is_still(recording)]
    moving = [recording for recording in recordings if not _is_still(recording)]
    if len(still) != 1 or len(moving) != 1:
        raise DataError(
            f"These files hold {len(recordings)} marker recordings. Give each as a trial of its own."
        )
    return TrialFiles(moving[0], still[0], tuple(faults))


def _is_still(recording: MarkerRecording) -> bool:
    positions = recording.positions_m
    reach_m = np.linalg.norm(np.fmax.reduce(positions) - np.fmin.reduce(positions), axis=1)
    return bool(np.median(np.nan_to_num(reach_m)) < _STILL_M)
