"""From a recording to a skeleton: the start of every marker analysis."""

from collections.abc import Mapping

from equipoise_analysis.body import checks
from equipoise_analysis.body.joint_centres import TROCHANTERS
from equipoise_analysis.body.markers import body_markers
from equipoise_analysis.body.skeleton import Skeleton, build_skeleton
from equipoise_analysis.errors import DataError
from equipoise_analysis.readers.recording import MarkerRecording


def prepare(
    recording: MarkerRecording,
    static: MarkerRecording | None = None,
    marker_map: Mapping[str, str] | None = None,
    hip_centre: str = "harrington",
) -> tuple[Skeleton, tuple[str, ...]]:
    """The skeleton, and the findings about its markers."""
    markers = body_markers(recording, marker_map)
    try:
        pose = body_markers(static, marker_map) if static else None
    except DataError as error:
        raise DataError(f"The static trial cannot be used. {error}") from error
    skeleton = build_skeleton(markers, pose, hip_centre)
    warnings = [
        *markers.warnings,
        *(checks.static_misfit(markers, pose) if pose else ()),
        *checks.doubts(skeleton),
    ]
    if hip_centre == "trochanter" and skeleton.joint_sources.get("left_hip") != TROCHANTERS:
        warnings.append(
            "There are no trochanter markers, so the hip centres come from the pelvis's regression."
        )
    return skeleton, tuple(warnings)
