"""From a marker recording to momentum."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from equipoise_analysis.arrays import Vectors, seen
from equipoise_analysis.body import checks
from equipoise_analysis.body.geometry import to_local
from equipoise_analysis.body.parameters import body_parameters
from equipoise_analysis.body.person import Person
from equipoise_analysis.body.preparation import prepare
from equipoise_analysis.body.segments import body_segments
from equipoise_analysis.body.skeleton import WHOLE_BODY, Skeleton
from equipoise_analysis.body.travel import belt_velocity_m_s, mean_speed_m_s
from equipoise_analysis.errors import DataError
from equipoise_analysis.momentum.measures import momentum_measures
from equipoise_analysis.momentum.mechanics import CentreOfMass, centre_of_mass, heading_axes, segment_momentum
from equipoise_analysis.momentum.parts import PART_SEGMENTS, BodyScale
from equipoise_analysis.momentum.series import MomentumSeries
from equipoise_analysis.readers.recording import MarkerRecording

CUTOFF_HZ = 6.0
_MAX_HEIGHT_MISFIT = 0.12
_ONE_STRIDE_S = 1.0


@dataclass(frozen=True)
class MomentumResult:
    series: MomentumSeries
    measures: Mapping[str, float | None]
    #: Unfiltered, for drawing.
    skeleton: Skeleton
    warnings: tuple[str, ...]


def analyse_momentum(
    recording: MarkerRecording,
    person: Person | None = None,
    *,
    static: MarkerRecording | None = None,
    segment_table: str = "de-leva",
    treadmill: bool = False,
    cutoff_hz: float = CUTOFF_HZ,
    marker_map: Mapping[str, str] | None = None,
) -> MomentumResult:
    """Raises DataError, with a message for the coordinator, if the recording cannot serve."""
    skeleton, warnings = prepare(recording, static, marker_map)
    result = momentum_of(skeleton, person or Person(), segment_table, treadmill, cutoff_hz)
    return replace(result, warnings=(*warnings, *result.warnings))


def momentum_of(
    skeleton: Skeleton, person: Person, segment_table: str, treadmill: bool, cutoff_hz: float = CUTOFF_HZ
) -> MomentumResult:
    checks.require_markers(skeleton, checks.WHOLE_BODY_NEEDS, "whole-body momentum")
    checks.require_coverage(skeleton, WHOLE_BODY, checks.WHOLE_BODY_NEEDS)
    smooth = skeleton.smoothed([*WHOLE_BODY, *({"head"} & skeleton.points.keys())], cutoff_hz)

    parts, momenta, body = momenta_per_kg(smooth, segment_table, person.sex)
    if not seen(parts["total"]).any():
        raise DataError(
            "The markers do not form a body: different labels lie at one place. Check the labelling."
        )

    belt = belt_velocity_m_s(smooth, body.velocity_m_s, treadmill)
    estimated_m = smooth.estimated_height_m()
    speed = mean_speed_m_s(body.velocity_m_s, belt, skeleton.rate_hz)
    series = MomentumSeries(
        skeleton.rate_hz,
        parts,
        body.position_m,
        BodyScale(person.height_m or estimated_m, person.mass_kg, speed),
    )
    warnings = (
        *_coverage_warnings(series, skeleton),
        *_person_warnings(person, estimated_m),
    )
    return MomentumResult(series, momentum_measures(parts, momenta, series.scale), skeleton, warnings)


def momenta_per_kg(
    smooth: Skeleton, segment_table: str, sex: str | None
) -> tuple[dict[str, Vectors], dict[str, Vectors], CentreOfMass]:
    """By part and by segment, in axes that turn with the body, and the centre of mass."""
    segments = body_segments(smooth, body_parameters(segment_table, sex), mass_kg=1.0)
    body = centre_of_mass(segments.values())
    heading = heading_axes(segments["torso"].axes)
    momenta = {name: to_local(heading, segment_momentum(segment, body)) for name, segment in segments.items()}
    parts = {part: np.sum([momenta[name] for name in names], axis=0) for part, names in PART_SEGMENTS.items()}
    return {"total": np.sum(list(parts.values()), axis=0), **parts}, momenta, body


def _coverage_warnings(series: MomentumSeries, skeleton: Skeleton) -> list[str]:
    valid = seen(series.per_kg_m2_s["total"])
    warnings = []
    if not valid.all():
        warnings.append(
            f"Gaps longer than 0.1 s leave {valid.mean():.0%} of the trial to analyse. "
            f"Most often hidden: {checks.gap_summary(skeleton, checks.WHOLE_BODY_NEEDS) or 'the pelvis'}."
        )
    if valid.sum() / series.rate_hz < _ONE_STRIDE_S:
        warnings.append("Less than a second was analysed, so the ranges may not cover a whole stride.")
    return warnings


def height_misfit(person: Person, estimated_m: float) -> list[str]:
    if person.height_m is None or abs(estimated_m / person.height_m - 1) <= _MAX_HEIGHT_MISFIT:
        return []
    return [
        f"The height given, {person.height_m:.2f} m, does not fit the markers, which suggest "
        f"{estimated_m:.2f} m. Check the height and that the file is this person's."
    ]


def _person_warnings(person: Person, estimated_m: float) -> list[str]:
    warnings = height_misfit(person, estimated_m)
    if person.height_m is None:
        warnings.append(f"No height was given; {estimated_m:.2f} m was estimated from the segments.")
    if person.mass_kg is None:
        warnings.append("No mass was given, so momentum is normalised only and has no values in kg·m²/s.")
    return warnings
