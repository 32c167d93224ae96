"""From a skeleton to events, angles, strides and measures."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from equipoise_analysis.arrays import Floats, seen
from equipoise_analysis.body import checks
from equipoise_analysis.body.geometry import length
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.body.skeleton import LOWER_BODY, Skeleton
from equipoise_analysis.body.travel import belt_velocity_m_s
from equipoise_analysis.gait import emg
from equipoise_analysis.gait.angles import joint_angles
from equipoise_analysis.gait.by_stride import measure_strides
from equipoise_analysis.gait.events import detect_events, plate_events
from equipoise_analysis.gait.measures import gait_measures
from equipoise_analysis.gait.obstacles import Crossing, find_crossings
from equipoise_analysis.gait.settings import OFF, STRIKE, Edits
from equipoise_analysis.gait.strides import StrideTable, find_strides
from equipoise_analysis.gait.visit import obstacle_measures
from equipoise_analysis.readers.recording import EmgChannel, Event, Recording
from equipoise_analysis.signals.filters import derivative

CUTOFF_HZ = 10.0


@dataclass(frozen=True)
class GaitResult:
    #: Detected, from the file and from force plates, side by side.
    events: tuple[Event, ...]
    #: Those that the strides rest on, after corrections.
    used_events: tuple[Event, ...]
    #: For each side, shape (frames, 9) in the order of names.ANGLES.
    angles_deg: Mapping[str, Floats]
    strides: StrideTable
    crossings: tuple[Crossing, ...]
    #: Zero over ground.
    belt_speed_m_s: float
    measures: Mapping[str, float | None]
    warnings: tuple[str, ...]


def gait_of(
    skeleton: Skeleton,
    recording: Recording,
    *,
    treadmill: bool = False,
    event_method: str = "foot-speed",
    edits: Edits | None = None,
    contractions: Sequence[Sequence[EmgChannel]] = (),
    cutoff_hz: float = CUTOFF_HZ,
) -> GaitResult:
    """Needs only the lower body. `contractions` has the EMG of each of the visit's maximal contractions."""
    edits, rate_hz = edits or Edits(), skeleton.rate_hz
    checks.require_markers(skeleton, checks.LOWER_BODY_NEEDS, "the gait analysis")
    checks.require_coverage(skeleton, LOWER_BODY, checks.LOWER_BODY_NEEDS)
    optional = [name for side in SIDES if (name := f"{side}_forefoot_side") in skeleton.points]
    smooth = skeleton.smoothed([*LOWER_BODY, *optional], cutoff_hz)
    valid = seen(smooth.midpoint("hip"))
    belt_m_s = belt_velocity_m_s(smooth, derivative(smooth.midpoint("hip"), rate_hz), treadmill)

    detected = detect_events(smooth, belt_m_s, event_method)
    in_file = [event for event in recording.events if event.name in (STRIKE, OFF) and event.side]
    used, warnings = edits.corrected(in_file if event_method == "file" and in_file else detected)
    manual = [event for event in used if event.source == "manual"]
    events = sorted(
        [*detected, *manual, *in_file, *plate_events(recording.plates, detected)],
        key=lambda e: e.time_s,
    )

    strides = find_strides(used, valid, rate_hz, edits.excluded)
    angles = {side: joint_angles(smooth, side) for side in SIDES}
    activity, emg_warnings = emg.activity(recording.emg, contractions)
    table = measure_strides(strides, smooth, belt_m_s, angles, activity)
    crossings = find_crossings(smooth, strides, belt_m_s)
    outcomes = obstacle_measures(Counter(c.outcome for c in crossings), [c.toe_distance_m for c in crossings])
    measures = gait_measures(table) | outcomes

    if lacking := [side for side in SIDES if not measures[f"stride_count_{side}"]]:
        where = f" on the {lacking[0]}" if len(lacking) == 1 else ""
        rest = "The stances and swings that are complete were measured." if strides else "No step was found."
        warnings.append(f"The trial has no whole stride{where}. {rest}")
    if not valid.all():
        hidden = checks.gap_summary(skeleton, checks.LOWER_BODY_NEEDS) or "the pelvis"
        warnings.append(f"The legs are seen in {valid.mean():.0%} of the trial. Most often hidden: {hidden}.")
    return GaitResult(
        tuple(events),
        tuple(used),
        angles,
        table,
        tuple(crossings),
        float(length(belt_m_s)),
        measures,
        (*warnings, *emg_warnings),
    )
