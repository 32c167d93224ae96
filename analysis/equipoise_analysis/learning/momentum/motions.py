"""A stretch of whole-body movement, and the sensor readings and momentum that follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import uniform_filter1d

from equipoise_analysis.arrays import Floats, Vectors, seen
from equipoise_analysis.body.person import Person
from equipoise_analysis.body.skeleton import Skeleton
from equipoise_analysis.gait.settings import Phase
from equipoise_analysis.imu.layout import RATE_HZ, SHORTEST_S, SMOOTHING_FRAMES, Readings
from equipoise_analysis.imu.virtual import readings_of, sensor_poses, sensor_skeleton
from equipoise_analysis.momentum.parts import PART_SEGMENTS
from equipoise_analysis.momentum.pipeline import momenta_per_kg
from equipoise_analysis.signals.gaps import spans


@dataclass(frozen=True)
class Origin:
    """Whose trial a motion comes from."""

    participant: str
    group: str = ""
    name: str = ""
    #: Its id in a study.
    trial: str = ""
    phases: tuple[Phase, ...] = ()
    simulated: bool = False


@dataclass(frozen=True)
class Motion:
    origin: Origin
    #: A `sensor_skeleton` at the models' rate, with no gaps.
    body: Skeleton
    person: Person
    segment_table: str = "de-leva"
    #: Where in its trial it begins.
    start_s: float = 0.0

    @property
    def frames(self) -> int:
        return len(self.body.points["c7"])

    @property
    def height_m(self) -> float:
        return self.person.height_m or self.body.estimated_height_m()

    def readings(self) -> Readings:
        return readings_of(sensor_poses(self.body.points), RATE_HZ)

    def targets(self) -> Floats:
        """Shape (frames, outputs). The average is centred, so that an estimate does not lag."""
        parts = momenta_per_kg(self.body, self.segment_table, self.person.sex)[0]
        normalised = np.hstack([parts[part] for part in PART_SEGMENTS]) / self.height_m
        return np.asarray(uniform_filter1d(normalised, SMOOTHING_FRAMES, axis=0, mode="nearest"))

    def with_points(self, points: Mapping[str, Vectors]) -> "Motion":
        return replace(self, body=_holding(self.body, points))


def motions_of(
    skeleton: Skeleton, person: Person, origin: Origin, segment_table: str = "de-leva"
) -> list[Motion]:
    """One for each unbroken stretch that is long enough."""
    body = sensor_skeleton(skeleton)
    stacked = np.stack(list(body.points.values()), axis=1)
    motions = []
    for span in spans(seen(stacked)):
        time_s = np.arange(span.stop - span.start) / body.rate_hz
        if time_s[-1] >= SHORTEST_S:
            even = CubicSpline(time_s, stacked[span])(np.arange(int(time_s[-1] * RATE_HZ + 1.001)) / RATE_HZ)
            points = dict(zip(body.points, even.swapaxes(0, 1), strict=True))
            motions.append(
                Motion(origin, _holding(body, points), person, segment_table, span.start / body.rate_hz)
            )
    return motions


def _holding(body: Skeleton, points: Mapping[str, Vectors]) -> Skeleton:
    marked = {"c7": points["c7"]} if "c7" in body.markers.points else {}
    markers = replace(body.markers, rate_hz=RATE_HZ, frames=len(points["c7"]), points=marked)
    return replace(body, markers=markers, points=points, rebuilt={})
