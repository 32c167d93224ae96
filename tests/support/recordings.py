"""Small simulated recordings, and ways to spoil them."""

from dataclasses import replace
from functools import cache

import numpy as np

from equipoise_analysis.ankle.virtual import virtual_ankles
from equipoise_analysis.body.preparation import prepare
from equipoise_analysis.export import series_csv
from equipoise_analysis.imu.virtual import as_columns, virtual_readings
from equipoise_analysis.readers.trc import write_trc
from equipoise_analysis.simulation.capture import Lab, record_static, record_walk
from equipoise_analysis.simulation.cohort import draw_person
from equipoise_analysis.simulation.stance import Lift, Rig, Stance, record_stance
from equipoise_analysis.simulation.walker import Walker

CLUSTERS = Lab("OpenSim", clusters=True)


@cache
def walk(duration_s=2.5, **lab):
    return record_walk(Walker(), duration_s, Lab(**lab))


@cache
def walk_file(seed=0, group="control", lab=None):
    walker = draw_person(group, np.random.default_rng(seed)).walker
    return write_trc(record_walk(walker, 2.8, lab or Lab(rate_hz=50)), "simulated")


@cache
def static_file(seed=0, lab=CLUSTERS):
    return write_trc(
        record_static(draw_person("control", np.random.default_rng(seed)).walker, lab), "simulated"
    )


@cache
def stance_file(side="left", hold_s=3.0, **lift):
    """A side of None never lifts."""
    lifts = (Lift(side, hold_s=hold_s, **lift),) if side else ()
    return series_csv(record_stance(Stance(lifts), Rig(50)).columns).encode()


@cache
def readings(duration_s=5.0, rate_hz=100.0, seed=0, group="control"):
    """Of five virtual sensors, without noise."""
    walker = draw_person(group, np.random.default_rng(seed)).walker
    return virtual_readings(prepare(record_walk(walker, duration_s, Lab(rate_hz=rate_hz)))[0])


def sensor_file(seed=0, group="control", rename=lambda header: header):
    columns = as_columns(readings(3.0, 50.0, seed, group), 50.0)
    return series_csv({rename(name): values for name, values in columns.items()}).encode()


@cache
def ankle_file(seed=0, group="control"):
    """Nine seconds of two ankle accelerometers."""
    rng = np.random.default_rng(seed)
    skeleton, _ = prepare(record_walk(draw_person(group, rng).walker, 9.0, Lab(rate_hz=50)))
    sensors = virtual_ankles(skeleton, rng).sensors
    columns = {
        f"{s.placement}_acc_{axis}": own
        for s in sensors
        for axis, own in zip("xyz", s.acc_m_s2.values.T, strict=True)
    }
    return series_csv({"time_s": sensors[0].acc_m_s2.time_s} | columns).encode()


def without(recording, *names):
    keep = [index for index, name in enumerate(recording.names) if name not in names]
    assert len(keep) == len(recording.names) - len(names)
    return replace(
        recording, names=tuple(recording.names[i] for i in keep), positions_m=recording.positions_m[:, keep]
    )


def hidden(recording, frames, *names):
    positions = recording.positions_m.copy()
    positions[frames, [recording.names.index(name) for name in names] or slice(None)] = np.nan
    return replace(recording, positions_m=positions)


def renamed(recording, rename):
    return replace(recording, names=tuple(map(rename, recording.names)))
