"""Simulated people drawn from groups that differ in ways the literature describes.

The sizes of the differences are invented for demonstration and are no clinical reference.
"""

from dataclasses import dataclass, replace

import numpy as np

from equipoise_analysis.simulation.body import Physique
from equipoise_analysis.simulation.walker import Gait, SideStyle, Walker


@dataclass(frozen=True)
class _Pattern:
    #: Stride length as a share of stature.
    stride: float
    gait: Gait
    #: The other side walks as `gait.left`.
    affected: SideStyle
    #: How much the clearance varies between strides, and how often an obstacle is touched.
    unsteadiness_m: float = 0.003
    contact_risk: float = 0.05


_FALLER = SideStyle(arm_swing_deg=12, stance_share=0.64, clearance_m=0.012, foot_roll=0.9)
_SHUFFLE = SideStyle(
    arm_swing_deg=5, elbow_flexion_deg=50, stance_share=0.65, clearance_m=0.01, foot_roll=0.8
)
_WIDE = replace(_SHUFFLE, arm_swing_deg=12, elbow_flexion_deg=28, stance_share=0.67)
PATTERNS = {
    "control": _Pattern(0.77, Gait(), SideStyle()),
    "faller": _Pattern(
        0.64,
        Gait(stride_time_s=1.15, step_width_m=0.14, stoop_deg=6, trunk_sway_deg=2.2, left=_FALLER),
        _FALLER,
        unsteadiness_m=0.006,
        contact_risk=0.3,
    ),
    "parkinson": _Pattern(
        0.58,
        Gait(
            stride_time_s=1.04,
            stoop_deg=12,
            trunk_twist_deg=1.2,
            left=SideStyle(arm_swing_deg=8, elbow_flexion_deg=45, stance_share=0.63, clearance_m=0.013),
        ),
        SideStyle(
            arm_swing_deg=3, elbow_flexion_deg=55, stance_share=0.63, clearance_m=0.011, foot_roll=0.85
        ),
    ),
    "parkinson-freezing": _Pattern(
        0.5,
        Gait(stride_time_s=1.0, stoop_deg=15, trunk_twist_deg=1, left=_SHUFFLE),
        replace(_SHUFFLE, arm_swing_deg=2),
        0.005,
    ),
    "frontal-gait": _Pattern(
        0.45, Gait(stride_time_s=1.2, step_width_m=0.21, trunk_sway_deg=3.5, left=_WIDE), _WIDE, 0.005
    ),
    # A stiff knee: the foot hardly rolls, and clears the ground by a swing outward and a hike of the hip.
    "stroke": _Pattern(
        0.52,
        Gait(
            stride_time_s=1.32,
            step_width_m=0.17,
            stoop_deg=5,
            trunk_sway_deg=4,
            left=SideStyle(stance_share=0.68),
        ),
        SideStyle(
            arm_swing_deg=3,
            elbow_flexion_deg=65,
            stance_share=0.61,
            clearance_m=0.012,
            foot_roll=0.5,
            circumduction_m=0.05,
            hip_hike_deg=5,
        ),
        contact_risk=0.35,
    ),
}


@dataclass(frozen=True)
class SimulatedPerson:
    walker: Walker
    age_years: int
    affected_side: str | None


def draw_person(group: str, rng: np.random.Generator) -> SimulatedPerson:
    pattern, sex = PATTERNS[group], str(rng.choice(["F", "M"]))
    height_m = round(rng.normal(1.64 if sex == "F" else 1.77, 0.055), 2)
    physique = Physique(height_m, round(rng.normal(25.5, 2.5) * height_m**2, 1), sex)
    side = str(rng.choice(["left", "right"]))
    styles = dict.fromkeys(("left", "right"), pattern.gait.left) | {side: pattern.affected}
    vigour = _scatter(rng, 0.2)
    left, right = (
        replace(
            style,
            arm_swing_deg=style.arm_swing_deg * vigour * _scatter(rng, 0.12),
            clearance_m=style.clearance_m * _scatter(rng, 0.15),
            extra_clearance_m=tuple(np.abs(rng.normal(0, 1.6 * pattern.unsteadiness_m, 7))),
            circumduction_m=style.circumduction_m * _scatter(rng, 0.3),
        )
        for style in styles.values()
    )
    stride_time_s = pattern.gait.stride_time_s * _scatter(rng, 0.05)
    gait = replace(
        pattern.gait,
        speed_m_s=pattern.stride * height_m * _scatter(rng, 0.06) / stride_time_s,
        stride_time_s=stride_time_s,
        step_width_m=pattern.gait.step_width_m * _scatter(rng, 0.16),
        trunk_sway_deg=pattern.gait.trunk_sway_deg * _scatter(rng, 0.25),
        left=left,
        right=right,
    )
    return SimulatedPerson(
        Walker(physique, gait),
        round(rng.normal(66, 7)),
        side if pattern.affected != pattern.gait.left else None,
    )


def another_trial(walker: Walker, rng: np.random.Generator) -> Walker:
    """The same person on another pass along the walkway."""
    pace = _scatter(rng, 0.02)
    gait = replace(
        walker.gait,
        speed_m_s=walker.gait.speed_m_s * pace,
        stride_time_s=walker.gait.stride_time_s / pace**0.5,
    )
    return replace(walker, gait=gait)


def draw_outcomes(group: str, count: int, rng: np.random.Generator) -> list[str]:
    risk = PATTERNS[group].contact_risk
    return [
        str(outcome)
        for outcome in rng.choice(["trip", "step_on", "clear"], count, p=[0.6 * risk, 0.4 * risk, 1 - risk])
    ]


def _scatter(rng: np.random.Generator, spread: float) -> float:
    return float(np.exp(spread * np.clip(rng.normal(), -2.5, 2.5)))
