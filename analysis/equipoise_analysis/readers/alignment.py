"""Join the recordings of one trial on one time line."""

from collections.abc import Sequence
from dataclasses import replace

from equipoise_analysis.errors import DataError
from equipoise_analysis.readers.recording import EmgChannel, ForcePlate, Recording, Sensor


def join(recordings: Sequence[Recording]) -> Recording:
    """Time counts from the markers' first frame if there are markers, and else from the earliest sample."""
    if len(recordings) == 1:
        return recordings[0]
    with_markers = sum(recording.markers is not None for recording in recordings)
    if with_markers > 1:
        raise DataError(
            f"These files hold {with_markers} marker recordings. Give each as a trial of its own."
        )
    lead, *others = sorted(recordings, key=lambda recording: (not recording.markers, not recording.sensors))
    found = [_offset_s(other, lead) for other in others]
    warnings = [warning for recording in recordings for warning in recording.warnings]
    if None in found:
        warnings.append(
            "The files share no clock, so they were taken to start together. Check that they did."
        )
    offsets = [0.0, *(offset or 0.0 for offset in found)]
    if max(offsets) - min(offsets) > 1e-4:
        warnings.append(
            f"The files start up to {max(offsets) - min(offsets):.3f} s apart, and were aligned by "
            "their clocks."
        )
    zero_s = 0.0 if lead.markers else min(offsets)
    moved = [_later(part, offset - zero_s) for part, offset in zip([lead, *others], offsets, strict=True)]
    return replace(
        lead,
        format=" + ".join(dict.fromkeys(part.format for part in moved)),
        sensors=_paired([sensor for part in moved for sensor in part.sensors]),
        emg=tuple(channel for part in moved for channel in part.emg),
        plates=tuple(plate for part in moved for plate in part.plates),
        events=tuple(
            sorted(
                {event for part in moved for event in part.events}, key=lambda e: (e.time_s, e.name, e.side)
            )
        ),
        clock=lead.clock and replace(lead.clock, start_s=lead.clock.start_s + zero_s),
        warnings=tuple(dict.fromkeys(warnings)),
        identifiers=tuple(found for part in moved for found in part.identifiers),
    )


def _offset_s(other: Recording, lead: Recording) -> float | None:
    """How much later the other starts; None if their clocks differ or the two would not overlap."""
    if not other.clock or not lead.clock or other.clock.name != lead.clock.name:
        return None
    offset_s = other.clock.start_s - lead.clock.start_s
    if period_s := lead.clock.period_s:
        offset_s = (offset_s + period_s / 2) % period_s - period_s / 2
    return offset_s if -other.duration_s < offset_s < lead.duration_s else None


def _later(recording: Recording, by_s: float) -> Recording:
    return replace(
        recording,
        sensors=tuple(
            replace(
                s,
                acc_m_s2=s.acc_m_s2 and s.acc_m_s2.later(by_s),
                gyr_rad_s=s.gyr_rad_s and s.gyr_rad_s.later(by_s),
            )
            for s in recording.sensors
        ),
        emg=tuple(EmgChannel(channel.name, channel.volts.later(by_s)) for channel in recording.emg),
        plates=tuple(
            ForcePlate(
                p.name, p.force_n.later(by_s), p.centre_of_pressure_m and p.centre_of_pressure_m.later(by_s)
            )
            for p in recording.plates
        ),
        events=tuple(replace(event, time_s=event.time_s + by_s) for event in recording.events),
    )


def _paired(sensors: Sequence[Sensor]) -> tuple[Sensor, ...]:
    """Some devices write acceleration and angular velocity to separate files."""
    paired: list[Sensor] = []
    for sensor in sorted(sensors, key=lambda sensor: sensor.acc_m_s2 is None):
        same = [at for at, s in enumerate(paired) if (s.name, s.placement) == (sensor.name, sensor.placement)]
        if lacking := [at for at in same if not paired[at].gyr_rad_s and not sensor.acc_m_s2]:
            at = max(lacking, key=lambda at: paired[at].has_gravity)
            paired[at] = replace(paired[at], gyr_rad_s=sensor.gyr_rad_s)
        else:
            paired.append(sensor)
    names = [sensor.name for sensor in paired]
    return tuple(
        replace(sensor, name=f"{sensor.name} ({names[: at + 1].count(sensor.name)})")
        if sensor.name in names[:at]
        else sensor
        for at, sensor in enumerate(paired)
    )
