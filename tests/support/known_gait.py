"""What a simulated walker's gait measures must be, worked out from its joints and not from its markers."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.stats import circmean, circvar

from equipoise_analysis.body.preparation import prepare
from equipoise_analysis.gait.names import COUPLINGS, STRIDE_PHASES
from equipoise_analysis.gait.pipeline import gait_of
from equipoise_analysis.readers.recording import Recording
from equipoise_analysis.simulation.capture import Lab, landmark_positions, record_static, record_walk
from equipoise_analysis.simulation.walker import STRIKE_PHASE, Gait, SideStyle, Walker

LAB = Lab("ISB names", 200, medial_markers=True)
#: Lopsided, and with a clearance that differs from one swing to the next.
LIMPING = Gait(
    speed_m_s=1.0,
    stride_time_s=1.2,
    step_width_m=0.15,
    left=SideStyle(stance_share=0.66, extra_clearance_m=(0, 0.01, 0.03)),
    right=SideStyle(
        stance_share=0.6, foot_roll=0.6, circumduction_m=0.04, extra_clearance_m=(0.02, 0, 0.005)
    ),
)


def analyse(markers, static=None, events=(), emg=(), **options):
    recording = Recording(markers.format, markers, events=tuple(events), emg=tuple(emg))
    return gait_of(prepare(markers, static)[0], recording, **options)


@cache
def analysed_walk(gait=LIMPING, duration_s=5.0, lab=LAB, method="file", **options):
    """With the method "file", the strides rest on the walker's planned contacts."""
    walker = Walker(gait=gait)
    events = [replace(event, source="file") for event in walker.events(duration_s - 0.02)]
    return analyse(
        record_walk(walker, duration_s, lab),
        record_static(walker, lab),
        events,
        event_method=method,
        **options,
    )


def true_angles(walker, time_s, side):
    """Shape (frames, joints, flexion adduction rotation), as Cardan angles between the segments' axes."""
    axes, outward = walker.pose(time_s).axes, 1 if side == "left" else -1
    chain = [axes["pelvis"], *(axes[f"{side}_{segment}"] for segment in ("thigh", "shank", "foot"))]
    turns = [Rotation.from_matrix(upper.transpose(0, 2, 1) @ lower) for upper, lower in pairwise(chain)]
    angles = np.stack([turn.as_euler("YXZ", degrees=True) for turn in turns], axis=1)
    return angles * [[-1, -outward, -outward], [1, -outward, -outward], [-1, -outward, -outward]]


def true_measures(gait, side, duration_s=5.0):
    walker, period, stance = Walker(gait=gait), gait.stride_time_s, gait.style(side).stance_share
    starts = (np.arange(-1, duration_s / period) + STRIKE_PHASE[side]) * period
    ended = starts[starts + period < duration_s - 0.02]
    whole, swung = ended[ended >= 0], ended[ended + stance * period >= 0]
    swings = [_swing(walker, side, start + period * np.linspace(stance, 1, 401)) for start in swung]
    known = {key: np.mean([swing[key] for swing in swings]) for key in swings[0]}
    known |= {
        f"sd_{key}": np.std([swing[key] for swing in swings], ddof=1) for key in ("mfc_m", "limb_shortening")
    }

    other_off = gait.style("left" if side == "right" else "right").stance_share - 0.5
    ends = 100 * np.r_[0, other_off, 0.5, np.linspace(stance, 1, 4)]
    steps = np.diff(
        [true_angles(walker, start + period * np.linspace(0, 1, 101), side)[..., 0] for start in whole],
        axis=1,
    )
    for pair in COUPLINGS:
        x, y = (steps[..., ("hip", "knee", "ankle").index(joint)] for joint in pair)
        folded = np.abs(np.arctan(y / x))
        for prefix, curve in (
            ("", circmean(folded, axis=0)),
            ("sd_", np.sqrt(2 * circvar(folded, axis=0).clip(0))),
        ):
            for number, phase in enumerate(STRIDE_PHASES):
                part = curve[round(ends[number]) : round(ends[number + 1])]
                known[f"{prefix}coupling_{'_'.join(pair)}_{phase}_deg"] = np.degrees(circmean(part))
    return known | {
        "speed_m_s": gait.speed_m_s,
        "cadence_steps_min": 120 / period,
        "stride_length_m": gait.stride_length_m,
        "stride_time_s": period,
        "stance_time_s": stance * period,
        "swing_time_s": (1 - stance) * period,
        "step_width_m": gait.step_width_m,
        "stride_count": len(whole),
    }


def _swing(walker, side, time_s):
    pose, gait = walker.pose(time_s), walker.gait
    toe, hip = landmark_positions(pose)[f"{side}_metatarsal_2"], pose.joints[f"{side}_hip"]
    planted_m = 0.022 * walker.physique.height_m
    found = {
        "mfc_m": toe[np.gradient(toe[:, 0]).argmax(), 2] - planted_m,
        "limb_shortening": (np.linalg.norm(hip - toe, axis=1) / (hip[:, 2] - planted_m)).min(),
    }
    percent = 100 * np.linspace(gait.style(side).stance_share, 1, len(time_s))
    for joint, flexion in zip(
        ("hip", "knee", "ankle"), true_angles(walker, time_s, side)[..., 0].T, strict=True
    ):
        found[f"{joint}_swing_peak_deg"] = flexion.max()
        found[f"{joint}_swing_range_deg"] = np.ptp(flexion)
        found[f"{joint}_swing_peak_time_pct"] = percent[flexion.argmax()]
    return found
