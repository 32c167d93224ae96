"""From three sensors to the instants and measures of a one-leg stance."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from equipoise_analysis.arrays import Floats, seen
from equipoise_analysis.readers.recording import Event, Recording
from equipoise_analysis.readers.vendors import PLAIN_FORMAT
from equipoise_analysis.signals.filters import resampled
from equipoise_analysis.stance import trunk
from equipoise_analysis.stance.choice import Choice, choose, refuse_walking
from equipoise_analysis.stance.measures import MEASURES
from equipoise_analysis.stance.sensors import stance_signals
from equipoise_analysis.stance.settings import CUTOFF_HZ, INSTANTS, LONGEST_HOLD_S, RATE_HZ, StanceEdits
from equipoise_analysis.stance.shank import LIFTED_DEG, Shank, shank_motion

_LIFT_SHARE, _FULL_SCORE_S, _LEAST_BEFORE_S = 0.4, 20.0, 1.2


@dataclass(frozen=True)
class StanceResult:
    #: The lifted leg; empty if neither tried.
    side: str
    events: tuple[Event, ...]
    measures: Mapping[str, float | None]
    #: time_s, left_ and right_shank_rad_s, and trunk_ap_ and trunk_ml_m_s2 with the tilt of standing.
    series: Mapping[str, Floats]
    #: Forward and sideways acceleration in the hold, with the hold's own tilt.
    sway_m_s2: Floats
    warnings: tuple[str, ...]


def analyse_stance(
    recording: Recording, edits: StanceEdits | None = None, onset_method: str = "backward"
) -> StanceResult:
    """Raises DataError, with a message for the coordinator, if the recording is no one-leg stance."""
    edits = edits or StanceEdits()
    _refuse_walking(recording)
    signals = stance_signals(recording)
    time_s, acc = signals.time_s, signals.trunk_m_s2
    shanks = {
        side: shank_motion(gyr, signals.shank_m_s2.get(side)) for side, gyr in signals.shank_rad_s.items()
    }
    choice = choose(shanks, float(time_s[0]), edits.side)
    moved = {name: int(np.abs(time_s - at_s).argmin()) for name, at_s in edits.instants.items()}
    at = _in_order(_leg_instants(shanks[choice.side], choice) if choice.side else {}, moved)
    doubts = [*signals.warnings, *choice.doubts]
    # A plain table has x forward. A sensor's case lies flat on the back, with z through it.
    forward_axis = 0 if PLAIN_FORMAT in recording.format else 2
    flat = trunk.horizontal(acc, np.median(acc, axis=0), forward_axis)
    measures: dict[str, float | None] = dict.fromkeys(measure.key for measure in MEASURES)
    sway = np.zeros((0, 2))
    if at.keys() >= {"lift", "start", "stop"}:
        first = choice.standing_from if choice.standing_from < at["lift"] else 0
        flat = trunk.before_lift(acc, first, at["lift"], forward_axis)
        at = _in_order(at | {"peak": trunk.find_peak(flat[:, 1], first, at["lift"])}, moved)
        at = _in_order(at | {"onset": trunk.find_onset(flat[:, 1], first, at["peak"], onset_method)}, moved)
        doubts += _anticipation_doubts(np.abs(flat[:, 1]), first, at) + _cut_short(at, len(time_s))
        at["stop"] = min(at["stop"], at["start"] + round(LONGEST_HOLD_S * RATE_HZ))
        measures |= {
            "time_to_peak_s": (at["peak"] - at["onset"]) / RATE_HZ,
            "peak_to_balance_s": (at["start"] - at["peak"]) / RATE_HZ,
            "ml_peak_m_s2": abs(float(flat[at["peak"], 1])),
        }
        if at["stop"] > at["start"]:
            hold = acc[at["start"] : at["stop"] + 1]
            sway = trunk.horizontal(hold, hold.mean(axis=0), forward_axis)
    else:
        doubts += ["Give the lift, start and stop together, since none was detected."] if moved else []
        at = {}
    lifted = len(sway) > 0 or (
        "stop" not in moved and bool(choice.attempt and choice.attempt.height_deg >= LIFTED_DEG)
    )
    events = tuple(
        Event(name, choice.side, round(float(time_s[at[name]]), 3), "manual" if name in moved else "detected")
        for name in INSTANTS
        if name in at
    )
    series = {"time_s": time_s} | {f"{side}_shank_rad_s": shank.omega_rad_s for side, shank in shanks.items()}
    series |= {"trunk_ap_m_s2": flat[:, 0], "trunk_ml_m_s2": flat[:, 1]}
    return StanceResult(choice.side, events, measures | _balance(sway, lifted), series, sway, tuple(doubts))


def _refuse_walking(recording: Recording) -> None:
    """Before anything is asked of the placements, since this is the more useful answer."""
    shanks = [s for s in recording.sensors if (s.placement or "").endswith("shank")]
    motions = []
    for sensor in shanks or [s for s in recording.sensors if not s.placement]:
        if gyr := sensor.gyr_rad_s:
            values = resampled(gyr, np.arange(gyr.start_s, gyr.end_s, 1 / RATE_HZ), CUTOFF_HZ)
            motions += [shank_motion(values[seen(values)])] if seen(values).sum() > RATE_HZ else []
    refuse_walking(motions)


def _leg_instants(shank: Shank, choice: Choice) -> dict[str, int]:
    if not (attempt := choice.attempt):
        return {}
    rise, descent, omega = attempt.rise, attempt.descent, shank.omega_rad_s
    fastest = float(np.abs(omega[rise.first : descent.last if descent else None]).max())
    reference = fastest if fastest < 2 * rise.peak_rad_s else rise.peak_rad_s
    lift = rise.first + int((omega[rise.first :] > _LIFT_SHARE * reference).argmax())
    held = round(shank.hold_s(attempt) * RATE_HZ) if attempt.height_deg >= LIFTED_DEG else 0
    return {"lift": lift, "start": rise.last, "stop": rise.last + held}


def _in_order(detected: Mapping[str, int], moved: Mapping[str, int]) -> dict[str, int]:
    """An instant that was moved pushes the detected ones that it passes."""
    at = {}
    for name, sample in detected.items():
        earlier, later = INSTANTS[: INSTANTS.index(name)], INSTANTS[INSTANTS.index(name) + 1 :]
        sample = max([sample, *(moved[other] for other in earlier if other in moved)])
        at[name] = min([sample, *(moved[other] for other in later if other in moved)])
    return at | dict(moved)


def _anticipation_doubts(sideways: Floats, first: int, at: Mapping[str, int]) -> list[str]:
    doubts = []
    if at["lift"] - first < _LEAST_BEFORE_S * RATE_HZ:
        doubts.append(
            "There is little quiet standing before the lift, so the ML-peak and its timing are doubtful."
        )
    if sideways[first : at["onset"]].max(initial=0) > 0.5 * sideways[at["peak"]]:
        doubts.append(
            "The trunk swayed by over half the ML-peak before the lift. Check the onset and the peak."
        )
    return doubts


def _cut_short(at: Mapping[str, int], samples: int) -> list[str]:
    if at["stop"] - at["start"] > LONGEST_HOLD_S * RATE_HZ:
        return [f"The foot was still up after {LONGEST_HOLD_S:g} s, so the hold was stopped there."]
    if at["stop"] == samples - 1:
        return ["The foot was still up when the recording ended, so the true hold was longer."]
    return []


def _balance(sway_m_s2: Floats, lifted: bool) -> dict[str, float | None]:
    duration_s = max(len(sway_m_s2) - 1, 0) / RATE_HZ
    found: dict[str, float | None] = {
        "balance_duration_s": duration_s,
        "stance_item_score": float(lifted + (duration_s >= _FULL_SCORE_S)),
    }
    for name, values in zip(("ap", "ml"), sway_m_s2.T, strict=True) if duration_s else ():
        rms = float(np.sqrt(np.mean(values**2)))
        found |= {f"{name}_rms_m_s2": rms, f"{name}_nrms_m_s3": rms / duration_s}
    return found
