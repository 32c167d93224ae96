"""Find foot strikes and foot offs: from the feet's speed, by Zeni 2008, and from force plates."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.signal import find_peaks

from equipoise_analysis.arrays import Floats, seen
from equipoise_analysis.body.geometry import length, unit
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.body.skeleton import Skeleton
from equipoise_analysis.gait.settings import OFF, STRIKE
from equipoise_analysis.readers.recording import Event, ForcePlate
from equipoise_analysis.signals.filters import derivative, low_pass
from equipoise_analysis.signals.gaps import spans

#: A foot is surely swinging above this share of the trial's usual peak speed.
_SWINGING, _SLOWEST_SWING_M_S, _SHORTEST_STEP_M = 0.25, 0.2, 0.04
#: It has landed when its heel or toe is slower than this share of the swing's peak; or, if it slides or
#: rolls on, at its slowest below the second share.
_LANDED, _NEARLY_LANDED = 0.07, 0.2
#: It leaves when its toe passes a share of the peak that grows with the peak (m/s), since a faster foot
#: rolls further over its toes before it lifts.
_LEAVING = ((2.0, 3.8), (0.24, 0.37))
_LAST_OF_SWING_S = 0.15
_CONTACT_N, _SHORTEST_CONTACT_S, _SAME_CONTACT_S = 20.0, 0.12, 0.12


def detect_events(skeleton: Skeleton, belt_m_s: Floats, method: str = "foot-speed") -> list[Event]:
    found = []
    for side in SIDES:
        for span in spans(seen(skeleton.points[f"{side}_heel"])):
            if method.startswith("zeni"):
                frames = _zeni(skeleton, side, span, by_velocity=method == "zeni-velocity")
            else:
                heel, toe = (
                    derivative(skeleton.points[f"{side}_{name}"][span], skeleton.rate_hz) - belt_m_s
                    for name in ("heel", "forefoot")
                )
                frames = _by_foot_speed(heel, toe, skeleton.rate_hz)
            found += [
                Event(name, side, round(float(span.start + at) / skeleton.rate_hz, 4), "detected")
                for name, at in frames
            ]
    return sorted(found, key=lambda event: event.time_s)


def _by_foot_speed(heel: Floats, toe: Floats, rate_hz: float) -> Iterator[tuple[str, float]]:
    """Velocities are relative to the ground or belt, so no direction of travel is needed."""
    pace, toe_speed = length((heel + toe)[:, :2]) / 2, length(toe)
    slower_end, usual = np.minimum(length(heel), toe_speed), float(np.percentile(pace, 97))
    swings: list[slice] = []
    for core in spans(pace > max(_SWINGING * usual, _SLOWEST_SWING_M_S)):
        if swings and slower_end[swings[-1].stop : core.start + 1].min() > _NEARLY_LANDED * usual:
            swings[-1] = slice(swings[-1].start, core.stop)
        elif pace[core].sum() / rate_hz >= _SHORTEST_STEP_M or core.start == 0 or core.stop == len(pace):
            swings.append(core)
    if swings and swings[0].start > 0:
        # A trial that is cropped just before a strike shows only the end of that swing.
        level = _LANDED * pace.max()
        still = int((slower_end < level).argmax())
        if 0 < still < min(swings[0].start, _LAST_OF_SWING_S * rate_hz):
            yield STRIKE, _crossing(slower_end, still, level)
    for number, swing in enumerate(swings):
        top = swing.start + int(pace[swing].argmax())
        is_cut = swing.start == 0 or swing.stop == len(pace)
        peak = max(pace[top], usual) if is_cut else pace[top]
        before = swings[number - 1].stop if number else 0
        after = swings[number + 1].start if number + 1 < len(swings) else len(pace)

        leaving = peak * np.interp(peak, *_LEAVING)
        if swing.start > 0 and toe_speed[swing].max() <= leaving:
            continue  # The foot pivoted on its toe.
        # Looking back from the swing passes over the toe's slap after the last landing.
        slow = before + np.flatnonzero(toe_speed[before : swing.start + toe_speed[swing].argmax()] <= leaving)
        if len(slow):
            yield OFF, _crossing(toe_speed, slow[-1] + 1, leaving)
        settling = slower_end[top:after]
        landed = top + np.flatnonzero(settling < _LANDED * peak)
        if len(landed) and landed[0] > top:
            yield STRIKE, _crossing(slower_end, landed[0], _LANDED * peak)
        elif settling.min() < _NEARLY_LANDED * peak and 0 < settling.argmin() < len(settling) - 0.1 * rate_hz:
            yield STRIKE, top + float((settling < 1.2 * settling.min()).argmax())


def _crossing(values: Floats, frame: int, level: float) -> float:
    """Where the values pass the level, between this frame and the one before."""
    step = values[frame] - values[frame - 1]
    return frame - float(np.clip((values[frame] - level) / step, 0, 1)) if step else frame


def _zeni(skeleton: Skeleton, side: str, span: slice, by_velocity: bool) -> Iterator[tuple[str, float]]:
    """The heel furthest ahead of the pelvis, and the toe furthest behind, along the pelvis's own heading.

    The coordinate form takes the frame of the extreme; the velocity form, where the velocity changes sign.
    """
    back, rate_hz = skeleton.points["pelvis_back"][span], skeleton.rate_hz
    forward = unit(low_pass(skeleton.midpoint("asis")[span] - back, rate_hz, 0.5) * (1, 1, 0))
    for name, point, sign in ((STRIKE, "heel", 1), (OFF, "forefoot", -1)):
        relative = skeleton.points[f"{side}_{point}"][span] - back
        reach = sign * (relative * forward).sum(axis=1)
        velocity = sign * (derivative(relative, rate_hz) * forward).sum(axis=1)
        turns = np.flatnonzero((velocity[:-1] > 0) & (velocity[1:] <= 0)) + 1
        # Padding lets an extreme near either end stand out.
        peaks = (
            find_peaks(
                np.pad(reach, 1, constant_values=reach.min()), prominence=max(0.3 * np.ptp(reach), 0.03)
            )[0]
            - 1
        )
        for peak in peaks[(peaks > 0) & (peaks < len(reach) - 1)].tolist():
            if not by_velocity:
                yield name, peak
            elif len(turns):
                yield name, _crossing(velocity, turns[np.abs(turns - peak).argmin()], 0)


def plate_events(plates: Sequence[ForcePlate], detected: Sequence[Event]) -> list[Event]:
    """Where a plate's load passes 20 N. The side is that of the foot which lands or leaves at the time,
    so a foot that only clips a plate gives no event.
    """
    found = []
    for plate in plates:
        force = plate.force_n
        values = np.nan_to_num(force.values)
        load = values[:, np.abs(values).mean(axis=0).argmax()]
        load = low_pass(load, force.rate_hz, 50) if force.rate_hz > 200 else load
        load = load * np.sign(load[np.abs(load).argmax()])
        unloaded = np.percentile(load, 10)
        for contact in spans(load - (unloaded if unloaded < 2 * _CONTACT_N else 0) > _CONTACT_N):
            if (
                contact.stop - contact.start < _SHORTEST_CONTACT_S * force.rate_hz
                or load[contact].max() < 5 * _CONTACT_N
            ):
                continue
            for name, sample in ((STRIKE, contact.start), (OFF, contact.stop)):
                time_s = force.start_s + sample / force.rate_hz
                near = [e for e in detected if e.name == name and abs(e.time_s - time_s) < _SAME_CONTACT_S]
                if near and 0 < sample < len(load):
                    found.append(Event(name, near[0].side, round(float(time_s), 4), "force_plate"))
    return sorted(found, key=lambda event: event.time_s)
