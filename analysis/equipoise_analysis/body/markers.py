"""A recording's markers by anatomical name, in metres, with Z up."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from equipoise_analysis.arrays import Floats, Vectors, seen, typical
from equipoise_analysis.body.geometry import distance, length, unit
from equipoise_analysis.body.landmarks import SEGMENT_OF, SIDES
from equipoise_analysis.body.marker_sets import Recognition, recognise
from equipoise_analysis.errors import DataError
from equipoise_analysis.readers.recording import MarkerRecording

#: The pelvis markers of a toddler and of a very tall adult lie this far from the feet.
_PELVIS_HEIGHT_M = (0.3, 1.5)
_UNIT_ERRORS = (1000.0, 100.0, 10.0, 0.1, 0.01, 0.001)
#: A body that leans less than this stands along a lab axis.
_MAX_LEAN_DEG = 25.0
_STATIC_WINDOW_S = 0.2


@dataclass(frozen=True)
class BodyMarkers:
    rate_hz: float
    frames: int
    #: Landmarks and cluster markers that the recording shows at least once.
    points: Mapping[str, Vectors]
    recognition: Recognition
    #: The file's axis that points up, such as "+Y".
    up_axis: str
    warnings: tuple[str, ...]

    def label(self, name: str) -> str | None:
        """What the file calls a point, without the subject's prefix."""
        label = self.recognition.landmarks.get(name) or self.recognition.clusters.get(name)
        return label and self.recognition.shown(label)


def segment_of(name: str) -> str | None:
    """The segment of a landmark or a cluster marker."""
    return SEGMENT_OF.get(name) or (name.partition(":")[0] if ":" in name else None)


def recognition_of(recording: MarkerRecording, site_map: Mapping[str, str] | None = None) -> Recognition:
    """Of the markers that are seen at least once."""
    if not (names := tuple(_columns_seen(recording))):
        raise DataError("None of the file's markers is seen in any frame. Reconstruct and export it again.")
    return recognise(names, tuple((site_map or {}).items()))


def _columns_seen(recording: MarkerRecording) -> dict[str, int]:
    shown = np.isfinite(recording.positions_m[..., 0]).sum(axis=0)
    return {name: index for index, name in enumerate(recording.names) if shown[index]}


def body_markers(recording: MarkerRecording, site_map: Mapping[str, str] | None = None) -> BodyMarkers:
    """Name the markers, then check the unit against the body's size and the vertical against its posture."""
    recognition, column = recognition_of(recording, site_map), _columns_seen(recording)
    labels = {**recognition.landmarks, **recognition.clusters}
    points = {name: recording.positions_m[:, column[label]] for name, label in labels.items()}
    warnings = list(recording.warnings)

    pelvis = [points[name] for name in ("left_asis", "right_asis", "sacrum", "left_psis") if name in points]
    feet = [points[name] for name in _foot_landmarks(points)]
    if not pelvis or not feet:
        return BodyMarkers(recording.rate_hz, recording.frames, points, recognition, "+Z", tuple(warnings))
    scale = _unit_correction(typical(np.array([distance(a, b) for a in pelvis for b in feet])), warnings)
    up_axis, rotation = _upright(_body_axis(points, pelvis, feet), warnings)
    points = {name: values @ (scale * rotation.T) for name, values in points.items()}
    return BodyMarkers(recording.rate_hz, recording.frames, points, recognition, up_axis, tuple(warnings))


def standing_pose(markers: BodyMarkers) -> BodyMarkers:
    """A static trial as one frame: the mean of a moment in which most markers are seen."""
    if not markers.points:
        return replace(markers, frames=1)
    counts = np.sum([seen(values) for values in markers.points.values()], axis=0)
    best = np.flatnonzero(counts == counts.max())
    middle = best[len(best) // 2]
    window = best[np.abs(best - middle) <= _STATIC_WINDOW_S * markers.rate_hz / 2]
    pose = {
        name: np.nanmean(values[window], axis=0, keepdims=True)
        for name, values in markers.points.items()
        if np.isfinite(values[middle]).all()
    }
    return replace(markers, frames=1, points=pose)


def _foot_landmarks(points: Mapping[str, Vectors]) -> list[str]:
    """The lowest well-seen landmark of each leg."""
    names = []
    for side in SIDES:
        options = [f"{side}_{name}" for name in ("ankle_lateral", "heel", "metatarsal_2", "metatarsal_5")]
        names += [name for name in options if name in points][:1]
    return names


def _unit_correction(pelvis_height_m: float, warnings: list[str]) -> float:
    low, high = _PELVIS_HEIGHT_M
    if low <= pelvis_height_m <= high or np.isnan(pelvis_height_m):
        return 1.0
    for factor in _UNIT_ERRORS:
        if low <= pelvis_height_m * factor <= high:
            warnings.append(
                f"In the file's unit the legs would be {pelvis_height_m:.3g} m long, "
                f"so all lengths were multiplied by {factor:g}."
            )
            return factor
    raise DataError(
        f"The markers put the pelvis {pelvis_height_m:.3g} m from the feet, which fits no person. "
        "Check the file's unit of length and the labels of the pelvis and foot markers."
    )


def _body_axis(points: Mapping[str, Vectors], pelvis: list[Vectors], feet: list[Vectors]) -> Floats:
    """The mean direction from the feet to the shoulders, or to the pelvis in a lower-body set."""
    shoulders = [points[name] for name in ("left_acromion", "right_acromion") if name in points]
    for tops in (shoulders, pelvis):
        rises = np.concatenate([top - foot for top in tops for foot in feet] or [np.zeros((0, 3))])
        rises = rises[np.isfinite(rises).all(axis=1)]
        if len(rises) and length(rises.mean(axis=0)) > 1e-9:
            return unit(rises.mean(axis=0))
    return np.array([0.0, 0.0, 1.0])


def _upright(body_axis: Floats, warnings: list[str]) -> tuple[str, Floats]:
    """The file's up axis, and the rotation that turns it into Z while keeping X where it can."""
    index = int(np.abs(body_axis).argmax())
    up = np.sign(body_axis[index]) * np.eye(3)[index]
    name = f"{'+' if up[index] > 0 else '-'}{'XYZ'[index]}"
    if abs(body_axis[index]) < np.cos(np.radians(_MAX_LEAN_DEG)):
        up, name = body_axis, "oblique"
        warnings.append(
            "No axis of the file is near the body's upright, so the body's mean posture was taken as "
            "vertical. Check the lab's calibration."
        )
    x = np.eye(3)[1 if index == 0 else 0]
    x = unit(x - (x @ up) * up)
    return name, np.stack([x, np.cross(up, x), up])
