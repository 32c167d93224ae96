"""A simulated one-leg stance: a swaying pelvis and two-link legs, as three mounted IMUs would see them.

It is kinematic only, and its sizes are invented around those of Bonora 2017.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.transform import Rotation

from equipoise_analysis.arrays import Floats, Rotations, Vectors
from equipoise_analysis.body.geometry import to_local
from equipoise_analysis.body.joint_centres import LEFTWARD
from equipoise_analysis.simulation.body import turned

_GRAVITY_M_S2 = np.array([0, 0, 9.81])
_THIGH_M, _KNEE_TO_SENSOR_M = 0.42, 0.2


@dataclass(frozen=True)
class Lift:
    side: str = "left"
    #: When the foot begins to rise.
    at_s: float = 4.0
    hold_s: float = 10.0
    #: How far the shank tips back; negative raises the knee and the foot in front.
    shank_deg: float = 55.0
    rise_s: float = 0.8
    descent_s: float = 0.7
    ml_peak_m_s2: float = 0.3
    anticipation_s: float = 0.9

    @property
    def start_s(self) -> float:
        return self.at_s + self.rise_s

    @property
    def stop_s(self) -> float:
        return self.start_s + self.hold_s


@dataclass(frozen=True)
class Stance:
    lifts: tuple[Lift, ...] = (Lift(),)
    #: By default the recording ends two seconds after the last landing.
    duration_s: float | None = None
    #: RMS of the trunk's acceleration on two feet and on one.
    standing_sway_m_s2: float = 0.01
    sway_m_s2: float = 0.12
    #: The trunk's lean over the standing leg, the raised shank's RMS tremor, and how far it sinks in the
    #: hold.
    lean_deg: float = 3.0
    wobble_deg: float = 0.6
    sink_share: float = 0.1


@dataclass(frozen=True)
class Rig:
    """Without a mounting, a sensor has x forward, y left and z up."""

    rate_hz: float = 128.0
    acc_noise_m_s2: float = 0.02
    gyr_noise_rad_s: float = 0.005
    gyr_bias_rad_s: float = 0.01
    #: Placement → yaw, roll and pitch in degrees.
    mountings: Mapping[str, tuple[float, float, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class SimulatedStance:
    #: The columns of a plain IMU table.
    columns: dict[str, Floats]
    #: The trunk's true forward and leftward acceleration.
    trunk_m_s2: Floats


def record_stance(stance: Stance, rig: Rig | None = None, seed: int = 0) -> SimulatedStance:
    rig, rng = rig or Rig(), np.random.default_rng(seed)
    duration_s = stance.duration_s or max(
        (lift.stop_s + lift.descent_s + 2 for lift in stance.lifts), default=8
    )
    time_s = np.arange(round(duration_s * rig.rate_hz)) / rig.rate_hz
    trunk_m_s2 = stance.standing_sway_m_s2 * np.column_stack(
        [_sway(time_s, rng), _sway(time_s, rng), 0 * time_s]
    )
    lean_deg = 0 * time_s
    thigh_deg = dict.fromkeys(LEFTWARD, 0 * time_s)
    shank_deg = {side: 0.2 * _sway(time_s, rng) for side in LEFTWARD}
    for lift in stance.lifts:
        held = _ramp(time_s, lift.start_s, lift.hold_s)
        up = (
            _ramp(time_s, lift.at_s, lift.rise_s)
            * (1 - stance.sink_share * held)
            * (1 - _ramp(time_s, lift.stop_s, lift.descent_s))
        )
        unsteady = _ramp(time_s, lift.start_s, 0.6) * (1 - _ramp(time_s, lift.stop_s - 0.6, 0.6))
        thigh_deg[lift.side] += up * (15 if lift.shank_deg > 0 else 55) * min(abs(lift.shank_deg) / 30, 1)
        shank_deg[lift.side] += up * lift.shank_deg + stance.wobble_deg * unsteady * _sway(time_s, rng)
        on_one_leg = _ramp(time_s, lift.at_s + 0.3 * lift.rise_s, lift.rise_s) * (
            1 - _ramp(time_s, lift.stop_s, lift.descent_s)
        )
        lean_deg += LEFTWARD[lift.side] * stance.lean_deg * on_one_leg * min(abs(lift.shank_deg) / 30, 1)
        # The trunk is thrown toward the standing leg, and braked more gently.
        begins_s = lift.at_s + 0.1 - lift.anticipation_s
        shift = _bump(time_s, begins_s, lift.anticipation_s) - 0.5 * _bump(
            time_s, lift.at_s + 0.1, 2 * lift.anticipation_s
        )
        trunk_m_s2[:, 1] -= LEFTWARD[lift.side] * lift.ml_peak_m_s2 * shift
        trunk_m_s2[:, :2] += (
            stance.sway_m_s2
            * unsteady[:, None]
            * np.column_stack([0.7 * _sway(time_s, rng), _sway(time_s, rng)])
        )

    motions = {"lumbar": (turned(0, lean_deg, 0), trunk_m_s2)}
    for side in LEFTWARD:
        thigh, shank = turned(0, 0, -thigh_deg[side]), turned(0, 0, shank_deg[side])
        place_m = -_THIGH_M * thigh[..., 2] - _KNEE_TO_SENSOR_M * shank[..., 2]
        motions[f"{side}_shank"] = (
            shank,
            np.gradient(np.gradient(place_m, time_s, axis=0), time_s, axis=0) + trunk_m_s2 / 2,
        )
    columns = {"time_s": time_s}
    for place, (axes, acc_m_s2) in motions.items():
        acc, gyr = _sensed(axes @ turned(*rig.mountings.get(place, (0, 0, 0))), acc_m_s2, rig, rng)
        for kind, values in (("acc", acc), ("gyr", gyr)):
            columns |= {
                f"{place}_{kind}_{axis}": column for axis, column in zip("xyz", values.T, strict=True)
            }
    return SimulatedStance(columns, trunk_m_s2[:, :2])


def _sensed(
    axes: Rotations, acc_m_s2: Vectors, rig: Rig, rng: np.random.Generator
) -> tuple[Vectors, Vectors]:
    steps = Rotation.from_matrix(axes[:-2].transpose(0, 2, 1) @ axes[2:]).as_rotvec() * rig.rate_hz / 2
    gyr = np.pad(steps, ((1, 1), (0, 0)), mode="edge") + rng.normal(0, rig.gyr_bias_rad_s, 3)
    acc = to_local(axes, acc_m_s2 + _GRAVITY_M_S2)
    return acc + rng.normal(0, rig.acc_noise_m_s2, acc.shape), gyr + rng.normal(
        0, rig.gyr_noise_rad_s, gyr.shape
    )


def _ramp(time_s: Floats, from_s: float, lasting_s: float) -> Floats:
    """From 0 to 1 with minimum jerk."""
    share = np.clip((time_s - from_s) / max(lasting_s, 1e-6), 0, 1)
    return share**3 * (10 - 15 * share + 6 * share**2)


def _bump(time_s: Floats, from_s: float, lasting_s: float) -> Floats:
    return np.sin(np.pi * np.clip((time_s - from_s) / lasting_s, 0, 1)) ** 2


def _sway(time_s: Floats, rng: np.random.Generator) -> Floats:
    """Eight waves of 0.2 to 1.6 Hz, with an RMS of 1."""
    return (
        np.sin(2 * np.pi * (np.outer(time_s, rng.uniform(0.2, 1.6, 8)) + rng.uniform(size=8))).sum(axis=1) / 2
    )
