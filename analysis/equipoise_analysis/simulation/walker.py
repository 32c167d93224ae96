"""A walker whose pose is a smooth function of time.

The feet follow planned paths, so speed, stride length and the instants of contact are known. It is
kinematic only: it looks like walking, but no forces balance it.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicHermiteSpline, PchipInterpolator

from equipoise_analysis.arrays import Floats, Rotations, Vectors
from equipoise_analysis.body.geometry import to_lab
from equipoise_analysis.body.joint_centres import LEFTWARD
from equipoise_analysis.readers.recording import Event
from equipoise_analysis.simulation.body import (
    BALL,
    HEEL,
    SHANK,
    THIGH,
    Limbs,
    Physique,
    Pose,
    assemble,
    turned,
)

_SAMPLES, _HARMONICS = 256, 10
_CYCLE = np.arange(_SAMPLES, dtype=float) / _SAMPLES
#: The left foot strikes at time 0, and the right half a stride later.
STRIKE_PHASE = {"left": 0.0, "right": 0.5}
_LONGEST_REACH = 0.998


@dataclass(frozen=True)
class SideStyle:
    #: Half the range of the shoulder's swing.
    arm_swing_deg: float = 16.0
    elbow_flexion_deg: float = 28.0
    stance_share: float = 0.61
    #: The ball of the foot's height in mid-swing.
    clearance_m: float = 0.018
    #: Added to the clearance in one swing after another, and then repeated.
    extra_clearance_m: tuple[float, ...] = (0.0,)
    #: How far the foot rolls from heel to toe, where 1 is usual for the stride's length.
    foot_roll: float = 1.0
    circumduction_m: float = 0.0
    hip_hike_deg: float = 0.0


@dataclass(frozen=True)
class Gait:
    speed_m_s: float = 1.25
    stride_time_s: float = 1.08
    step_width_m: float = 0.11
    stoop_deg: float = 2.0
    trunk_sway_deg: float = 1.5
    trunk_twist_deg: float = 3.0
    left: SideStyle = field(default_factory=SideStyle)
    right: SideStyle = field(default_factory=SideStyle)
    #: Positive turns left; None walks straight along X.
    turn_radius_m: float | None = None
    treadmill: bool = False

    @property
    def stride_length_m(self) -> float:
        return self.speed_m_s * self.stride_time_s

    def style(self, side: str) -> SideStyle:
        return self.left if side == "left" else self.right


@dataclass(frozen=True)
class Walker:
    physique: Physique = field(default_factory=Physique)
    gait: Gait = field(default_factory=Gait)

    def pose(self, time_s: Floats) -> Pose:
        gait, phase = self.gait, time_s / self.gait.stride_time_s
        hips_m, pelvis = self._pelvis(phase)
        hips_m[:, 2] += self._hip_height_m
        chest = turned(
            gait.trunk_twist_deg * _wave(phase), -gait.trunk_sway_deg * _wave(phase - 0.2), gait.stoop_deg
        )
        limbs = {}
        for side, strike in STRIKE_PHASE.items():
            style, swing = gait.style(side), -_wave(phase - strike - 0.02)
            ankle_m, foot = self._foot(side, phase)
            ankle_m, facing = self._on_path(ankle_m, time_s)
            shoulder = style.arm_swing_deg * swing - 4 + gait.stoop_deg
            limbs[side] = Limbs(
                ankle_m, facing @ foot, shoulder, style.elbow_flexion_deg + 0.6 * style.arm_swing_deg * swing
            )
        hips_m, facing = self._on_path(hips_m, time_s)
        return assemble(self.physique, hips_m, facing @ pelvis, facing @ chest, limbs)

    def events(self, duration_s: float) -> list[Event]:
        """The planned instants of contact."""
        gait, strides = self.gait, range(-1, int(duration_s / self.gait.stride_time_s) + 1)
        planned = [
            Event(name, side, (stride + strike + share) * gait.stride_time_s)
            for side, strike in STRIKE_PHASE.items()
            for name, share in (("foot_strike", 0), ("foot_off", gait.style(side).stance_share))
            for stride in strides
        ]
        return sorted(
            (event for event in planned if 0 <= event.time_s < duration_s), key=lambda event: event.time_s
        )

    @property
    def _vigour(self) -> float:
        """The stride's length against a usual one for this height."""
        return self.gait.stride_length_m / (0.8 * self.physique.height_m)

    def _on_path(self, straight_m: Vectors, time_s: Floats) -> tuple[Vectors, Rotations]:
        """Bend a straight walk into a turn, or hold it on a belt. Gives the place and the facing."""
        x, y, z = straight_m.T
        if radius := self.gait.turn_radius_m:
            angle = x / radius
            place = np.column_stack([(radius - y) * np.sin(angle), radius - (radius - y) * np.cos(angle), z])
            return place, turned(np.degrees(angle), 0, 0)
        belt_m = self.gait.speed_m_s * time_s * self.gait.treadmill
        return np.column_stack([x - belt_m, y, z]), turned(0 * x, 0, 0)

    def _pelvis(self, phase: Floats) -> tuple[Vectors, Rotations]:
        """Relative to the hips' mean height."""
        gait, height = self.gait, self.physique.height_m
        forward = gait.stride_length_m * (phase + 0.008 * _wave(2 * (phase - 0.17)))
        sideways = 0.2 * gait.step_width_m * _wave(phase - 0.3)
        upward = 0.0127 * height * self._vigour**2 * _wave(2 * (phase - 0.265))
        roll = 4.75 * self._vigour * _wave(phase - 0.15)
        for side, strike in STRIKE_PHASE.items():
            lifted = (0.5 + 0.5 * _wave(phase - strike - 0.8)) ** 3
            roll = roll + LEFTWARD[side] * gait.style(side).hip_hike_deg * lifted
        return np.column_stack([forward, sideways, upward]), turned(
            -5 * self._vigour * _wave(phase), roll, 10
        )

    @cached_property
    def _hip_height_m(self) -> float:
        """As high as both legs allow through the whole stride."""
        hips_m, pelvis = self._pelvis(_CYCLE)
        reach_m = _LONGEST_REACH * (THIGH + SHANK) * self.physique.height_m
        if self.gait.turn_radius_m:
            reach_m *= 0.99
        limits = []
        for side, outward in LEFTWARD.items():
            leg = (
                hips_m
                + outward * self.physique.half_hip_width_m * pelvis[..., 1]
                - self._foot(side, _CYCLE)[0]
            )
            limits.append(np.sqrt(reach_m**2 - leg[:, 0] ** 2 - leg[:, 1] ** 2) - leg[:, 2])
        return float(np.min(limits))

    def _foot(self, side: str, phase: Floats) -> tuple[Vectors, Rotations]:
        waves = np.exp(2j * np.pi * np.outer(phase - STRIKE_PHASE[side], np.arange(_HARMONICS + 1)))
        x, y, z, pitch = (waves @ self._foot_series[side]).real.T
        style, outward = self.gait.style(side), LEFTWARD[side]
        stride, within = np.divmod(phase - STRIKE_PHASE[side], 1)
        swing = np.clip((within - style.stance_share) / (1 - style.stance_share), 0, 1)
        z = z + np.take(style.extra_clearance_m, stride.astype(int), mode="wrap") * np.sin(np.pi * swing) ** 4
        return np.column_stack([x + self.gait.stride_length_m * phase, outward * y, z]), turned(0, 0, pitch)

    @cached_property
    def _foot_series(self) -> dict[str, np.ndarray]:
        """Each foot's plan as a Fourier series, which makes it smooth."""
        weights = np.r_[1, np.full(_HARMONICS, 2)][:, None] / _SAMPLES
        return {
            side: weights * np.fft.rfft(self._foot_plan(self.gait.style(side)), axis=0)[: _HARMONICS + 1]
            for side in STRIKE_PHASE
        }

    def _foot_plan(self, style: SideStyle) -> Floats:
        """From strike to strike: the ankle's place beside the moving body, and the foot's downward pitch."""
        height, stride_m, off = self.physique.height_m, self.gait.stride_length_m, style.stance_share
        swing, roll = 1 - off, style.foot_roll * self._vigour
        pitch_deg = roll * _periodic(
            {0: -18, 0.1: -1, 0.16: 0, 0.3: 0, off - 0.17: 2, off - 0.08: 20, off: 62, off + 0.15 * swing: 75,
             off + 0.55 * swing: 28, off + 0.9 * swing: -18}
        )  # fmt: skip
        foot = turned(0, 0, pitch_deg)
        # In stance the foot rocks on its heel while the toes are up, and on its ball otherwise.
        pivot = np.where(pitch_deg[:, None] < 0, HEEL, BALL) * height
        ankle = (
            pivot * (1, 0, 0)
            - to_lab(foot, pivot)
            + (0.2 * stride_m + 0.02 * height, self.gait.step_width_m / 2, 0)
        )

        # In swing the ankle leaves and lands at the rocker's velocity, and clears the ground on the way.
        last, middle = int(off * _SAMPLES), round((off + 0.55 * swing) * _SAMPLES)
        leaving, landing = ankle[last], ankle[0] + (stride_m, 0, 0)
        speeds = (
            _SAMPLES * (ankle[last] - ankle[last - 1]) * 1.79,
            _SAMPLES * (ankle[1] - ankle[0]) * (1.37, 1, 1),
        )
        lowest_m = style.clearance_m - to_lab(foot[middle], BALL * height)[2]
        in_swing = _CYCLE[last:]
        ankle[last:] = CubicHermiteSpline([_CYCLE[last], 1], [leaving, landing], speeds)(in_swing)
        ankle[last:, 1] += style.circumduction_m * np.sin(np.pi * (in_swing - off) / swing) ** 2
        descent = 1.84 * (landing[2] - lowest_m) / (1 - _CYCLE[middle]) - 0.116 * height * roll
        ankle[last:, 2] = CubicHermiteSpline(
            [_CYCLE[last], _CYCLE[middle], 1],
            [leaving[2], lowest_m, landing[2]],
            [speeds[0][2], descent, speeds[1][2]],
        )(in_swing)
        ankle[:, 0] -= stride_m * _CYCLE
        return np.column_stack([ankle, pitch_deg])


def _wave(phase: Floats) -> Floats:
    return np.cos(2 * np.pi * phase)


def _periodic(keys: dict[float, float]) -> Floats:
    """One cycle through the given values, with no overshoot."""
    phases = [phase + cycle for cycle in (-1, 0, 1) for phase in keys]
    return np.asarray(PchipInterpolator(phases, [*keys.values()] * 3)(_CYCLE))
