"""One trial's momentum: beside OpenSim's, and from the command line."""

import statistics
import subprocess
import sys
import time
from functools import partial

import opensim

from equipoise_analysis.body.person import Person
from equipoise_analysis.momentum.pipeline import analyse_momentum
from equipoise_analysis.readers import read_markers
from tests.support import reference
from tests.support.live import COMMAND

WALK = "data/formats/markers/rajagopal_walk.trc"


def seconds(action):
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def opensim_frames_s():
    """Each frame's inverse kinematics and momentum, once the model and the markers are loaded."""
    opensim.Logger.removeFileSink()
    opensim.Logger.setLevelString("off")
    model = opensim.Model(str(reference.path("reference/momentum/rajagopal_walk.osim")))
    state = model.initSystem()
    markers = opensim.MarkersReference(str(reference.path(WALK)), opensim.SetMarkerWeights())
    times = opensim.TimeSeriesTableVec3(str(reference.path(WALK))).getIndependentColumn()
    solver = opensim.InverseKinematicsSolver(model, markers, opensim.SimTKArrayCoordinateReference())
    solver.setAccuracy(1e-5)
    state.setTime(times[0])
    solver.assemble(state)

    def solve(at):
        state.setTime(at)
        solver.track(state)
        model.realizeVelocity(state)
        model.calcAngularMomentum(state)

    for at in times:
        yield seconds(partial(solve, at))


def tables():
    recording, person = read_markers(reference.path(WALK).read_bytes()), Person(1.829, 85.27, "M")
    analyse = partial(analyse_momentum, recording, person)
    # In turns, since a shared processor's speed drifts.
    turns = [(frame_s, seconds(analyse) / recording.frames) for frame_s in opensim_frames_s()]
    theirs, ours = map(statistics.fmean, zip(*turns, strict=True))
    commands = (
        [COMMAND, "analyze", "momentum", reference.path(WALK)],
        [sys.executable, "-c", "import scipy.signal"],
    )
    rounds = [
        [seconds(partial(subprocess.run, command, check=True, capture_output=True)) for command in commands]
        for _ in range(5)
    ]
    command_s, import_s = map(statistics.median, zip(*rounds, strict=True))
    return {
        "momentum": [
            ["What", "Equipoise", "Against", "Ratio", "Target"],
            [
                "Markers to momentum, each frame",
                f"{1e3 * ours:.3f} ms",
                f"OpenSim: {1e3 * theirs:.1f} ms",
                f"{theirs / ours:.0f} times faster",
                "500 or more",
            ],
            [
                "`equipoise analyze momentum`",
                f"{command_s:.2f} s",
                f"Importing `scipy.signal`: {import_s:.2f} s",
                f"{command_s / import_s:.1f} times as long",
                "2 or less",
            ],
        ]
    }
