"""The gait measures, under the constructs of Benson's Table 8, and how strides are pooled into them."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from equipoise_analysis.arrays import Floats
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.catalogue import MeasureDefinition
from equipoise_analysis.gait.coordination import by_phase, circular_mean_and_sd, coupling_angles
from equipoise_analysis.gait.names import ANGLES, COUPLINGS, MUSCLES, SAGITTAL, STRIDE_PHASES
from equipoise_analysis.gait.strides import StrideTable

SPATIOTEMPORAL, NEUROMUSCULAR = "Spatiotemporal parameters", "Neuromuscular function"
CLEARANCE, _VARIABILITY = "Foot clearance", "Foot clearance variability"
_sided = partial(MeasureDefinition, sided=True, source="strides")


def _words(name: str) -> str:
    return name.replace("_", " ")


def _definitions() -> Iterator[MeasureDefinition]:
    for key, label, unit, meaning in (
        ("speed_m_s", "Speed", "m/s", "Stride length ÷ stride time."),
        ("cadence_steps_min", "Cadence", "steps/min", "120 ÷ stride time."),
        (
            "stride_length_m",
            "Stride length",
            "m",
            "How far the heel moves over the ground or belt in a stride.",
        ),
        ("stride_time_s", "Stride time", "s", "From one foot strike to the same foot's next."),
        ("stance_time_s", "Stance time", "s", "From foot strike to foot off."),
        ("swing_time_s", "Swing time", "s", "From foot off to foot strike."),
        ("step_width_m", "Step width", "m", "Mean sideways distance between the feet in double support."),
        ("stride_count", "Whole strides", "", "How many whole strides were pooled."),
    ):
        yield _sided(key, label, unit, SPATIOTEMPORAL, meaning)
    for key, label, unit, meaning in (
        ("mfc_m", "Minimum foot clearance", "m", "The toe's height at its greatest forward speed in swing."),
        (
            "limb_shortening",
            "Maximal limb shortening",
            "",
            "The lowest hip-toe distance ÷ hip height in swing.",
        ),
    ):
        yield _sided(key, label, unit, CLEARANCE, meaning)
        yield _sided(
            f"sd_{key}", f"{label}, SD", unit, _VARIABILITY, f"SD over strides of: {meaning.lower()}"
        )
    for number in (1, 2, 3):
        key, label = f"toe_pc{number}_m", f"Toe height, component {number}"
        meaning = f"score on component {number} of toe height in swing, fitted on those compared."
        yield _sided(key, label, "m", CLEARANCE, f"Mean {meaning}", source="cohort")
        yield _sided(f"sd_{key}", f"{label}, SD", "m", _VARIABILITY, f"SD of the {meaning}", source="cohort")
    for joint, column in SAGITTAL.items():
        angle = _words(ANGLES[column])
        yield _sided(
            f"{joint}_swing_peak_deg",
            f"Peak {angle}",
            "°",
            "Joint kinematics",
            f"The greatest {angle} in swing.",
        )
        yield _sided(
            f"{joint}_swing_range_deg",
            f"Range of {angle}",
            "°",
            "Joint kinematics",
            f"The range of {angle} in swing.",
        )
        meaning = f"When in the stride {angle} has its peak of the swing."
        yield _sided(
            f"{joint}_swing_peak_time_pct", f"Time of peak {angle}", "%", "Kinematic timing", meaning
        )
    couplings = [
        _sided(
            f"coupling_{upper}_{lower}_{phase}_deg",
            f"{upper.capitalize()}-{lower} coupling in {_words(phase)}",
            "°",
            f"{_words(phase).capitalize()} coordination",
            f"Mean coupling angle: 0° is the {upper} alone, 90° the {lower} alone.",
        )
        for phase in STRIDE_PHASES
        for upper, lower in COUPLINGS
    ]
    yield from couplings
    for mean in couplings:
        meaning = "The coupling angle's SD over strides, averaged over the phase."
        yield _sided(f"sd_{mean.key}", f"{mean.label}, SD", "°", "Coordination variability", meaning)
    for muscle in MUSCLES:
        meaning = "The peak of the 120 ms RMS in swing, against the visit's maximal contraction."
        yield _sided(
            f"{muscle}_swing_peak_pct", f"Peak {_words(muscle)} activity", "%", NEUROMUSCULAR, meaning
        )


MEASURES = tuple(_definitions())


def gait_measures(table: StrideTable) -> dict[str, float | None]:
    """Each measure for the left and the right, over all the strides that are not excluded."""
    measures: dict[str, float | None] = {}
    for side in SIDES:
        found = _coordination(table, side)
        for name, values in table.values.items():
            found[name], found[f"sd_{name}"] = mean_and_sd(values[table.rows(side)])
        found["stride_count"] = sum(s.is_whole and not s.excluded and s.side == side for s in table.strides)
        for measure in MEASURES:
            if measure.source == "strides":
                value = found.get(measure.key, np.nan)
                measures[f"{measure.key}_{side}"] = float(value) if np.isfinite(value) else None
    return measures


def mean_and_sd(values: Floats) -> tuple[float, float]:
    present = values[np.isfinite(values)]
    return present.mean() if present.size else np.nan, present.std(ddof=1) if present.size > 1 else np.nan


def coupling_curves(table: StrideTable, side: str, upper: str, lower: str) -> Floats:
    return coupling_angles(*(table.curves_of(ANGLES[SAGITTAL[joint]], side) for joint in (upper, lower)))


def phase_ends_pct(table: StrideTable, side: str) -> Floats:
    ends = np.reshape(
        [s.phase_ends_pct for s, counts in zip(table.strides, table.rows(side), strict=True) if counts],
        (-1, 6),
    )
    return np.array([mean_and_sd(column)[0] for column in ends.T])


def _coordination(table: StrideTable, side: str) -> dict[str, float]:
    """As Benson: the mean and SD over strides at each point, and then their means over each phase."""
    found, ends = {}, phase_ends_pct(table, side)
    for upper, lower in COUPLINGS:
        curves = coupling_curves(table, side, upper, lower)
        statistics = circular_mean_and_sd(curves)[: len(curves)] if len(curves) else ()
        for prefix, curve in zip(("", "sd_"), statistics, strict=False):
            for phase, value in zip(STRIDE_PHASES, by_phase(curve, ends), strict=True):
                found[f"{prefix}coupling_{upper}_{lower}_{phase}_deg"] = value
    return found
