"""Both marker analyses of one trial, on one skeleton. Either may be refused while the other stands."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from equipoise_analysis.body.person import Person
from equipoise_analysis.body.preparation import prepare
from equipoise_analysis.body.skeleton import Skeleton
from equipoise_analysis.errors import DataError
from equipoise_analysis.gait.pipeline import GaitResult, gait_of
from equipoise_analysis.gait.settings import Edits
from equipoise_analysis.momentum.cycles import phase_measures, stride_measures, with_momentum
from equipoise_analysis.momentum.pipeline import MomentumResult, momentum_of
from equipoise_analysis.readers import markers_of
from equipoise_analysis.readers.recording import EmgChannel, MarkerRecording, Recording


@dataclass(frozen=True)
class Settings:
    segment_table: str = "de-leva"
    hip_centre: str = "harrington"
    event_method: str = "foot-speed"
    treadmill: bool = False
    #: False for a task in which no one walks.
    gait: bool = True
    marker_map: Mapping[str, str] = field(default_factory=dict)
    edits: Edits = field(default_factory=Edits)


@dataclass(frozen=True)
class MovementResult:
    skeleton: Skeleton
    #: Findings about the markers, which both analyses share.
    warnings: tuple[str, ...]
    momentum: MomentumResult | DataError
    gait: GaitResult | DataError | None


def analyse_movement(
    recording: Recording,
    person: Person | None = None,
    settings: Settings | None = None,
    *,
    static: MarkerRecording | None = None,
    contractions: Sequence[Sequence[EmgChannel]] = (),
) -> MovementResult:
    given = settings or Settings()
    skeleton, warnings = prepare(markers_of(recording), static, given.marker_map, given.hip_centre)
    gait: GaitResult | DataError | None = None
    try:
        if given.gait:
            gait = gait_of(
                skeleton,
                recording,
                treadmill=given.treadmill,
                event_method=given.event_method,
                edits=given.edits,
                contractions=contractions,
            )
    except DataError as error:
        gait = error
    try:
        momentum = momentum_of(skeleton, person or Person(), given.segment_table, given.treadmill)
    except DataError as error:
        return MovementResult(skeleton, warnings, error, gait)
    measures = {**momentum.measures, **phase_measures(momentum.series, given.edits.phases)}
    if isinstance(gait, GaitResult):
        gait = replace(gait, strides=with_momentum(gait.strides, momentum.series))
        measures |= stride_measures(gait.strides)
    return MovementResult(skeleton, warnings, replace(momentum, measures=measures), gait)
