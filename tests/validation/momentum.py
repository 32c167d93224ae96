"""Momentum and the centre of mass against answers from elsewhere."""

import io
import tempfile
from dataclasses import replace

import ezc3d
import numpy as np

from equipoise_analysis.body.person import Person
from equipoise_analysis.momentum.parts import PLANES
from equipoise_analysis.momentum.pipeline import analyse_momentum
from equipoise_analysis.readers import read_file
from equipoise_analysis.signals.gaps import spans
from tests.support import reference
from tests.support.recordings import without

PLUG_IN_GAIT_SETS = ("biomechzoo-turns", "normsubjects-pig", "pig-examples")


def against_opensim(table="de-leva"):
    """For each plane: r, and our range and SD as multiples of OpenSim's."""
    recording = read_file(reference.sample("rajagopal_walk.trc"))
    ours = analyse_momentum(recording, Person(1.829, 85.27, "M"), segment_table=table).series.momentum()[
        10:-10
    ]
    answer = reference.path("reference/momentum/rajagopal_walk_opensim.csv")
    theirs = np.loadtxt(answer, delimiter=",", skiprows=1)[10:-10, 1:]
    r = np.array([np.corrcoef(a, b)[0, 1] for a, b in zip(ours.T, theirs.T, strict=True)])
    return r, np.ptp(ours, axis=0) / np.ptp(theirs, axis=0), ours.std(axis=0) / theirs.std(axis=0)


def distances_to_vicon_mm(batch, table="de-leva"):
    """Each trial's median distance. Vicon's own outputs are removed before the analysis."""
    found = []
    for trial in reference.moving(batch):
        recording = trial.recording()
        if "CentreOfMass" in recording.names:
            vicon = recording.positions_m[:, recording.names.index("CentreOfMass")]
            outputs = [
                n
                for n in recording.names
                if n.startswith("CentreOfMass") or n.endswith("JC") or _is_bone(n, recording)
            ]
            result = analyse_momentum(without(recording, *outputs), trial.person, segment_table=table)
            found.append(1000 * np.nanmedian(np.linalg.norm(result.series.centre_of_mass_m - vicon, axis=1)))
    return found


def _is_bone(name, recording):
    return name[-1] in "OALP" and all(name[:-1] + end in recording.names for end in "OALP")


def ahead_of_pressure_mm():
    """Ours and Vicon's for each person standing still, when the true offset is zero."""
    found = []
    for trial in reference.trials("biomechzoo-turns"):
        if trial.task == "static":
            with tempfile.NamedTemporaryFile(suffix=".c3d") as copy:
                copy.write(trial.content())
                copy.flush()
                plates = ezc3d.c3d(copy.name, extract_forceplat_data=True)["data"]["platform"]
            plate = max(plates, key=lambda plate: abs(plate["force"][2].mean()))
            recording = trial.recording()
            result = analyse_momentum(recording, trial.person)
            forward = np.nanmean(
                result.skeleton.midpoint("asis") - result.skeleton.points["pelvis_back"], axis=0
            )[:2]
            centres = (
                result.series.centre_of_mass_m,
                recording.positions_m[:, recording.names.index("CentreOfMass")],
            )
            offsets = [
                1000 * np.nanmean(c, axis=0) - np.nanmean(plate["center_of_pressure"], axis=1)
                for c in centres
            ]
            found.append(np.array(offsets)[:, :2] @ forward / np.linalg.norm(forward))
    return np.array(found)


def flight_changes():
    """For each runner: the median change in flight and in as long on the ground, and the whole range."""
    found = {}
    for trial in reference.moving("hamner2013-running"):
        if trial.static_file:
            series = analyse_momentum(trial.recording(), trial.person, static=trial.static()).series
            text = reference.member(trial.batch, trial.file.replace(".trc", "_grf.mot")).decode()
            forces = np.loadtxt(io.StringIO(text.split("endheader")[1].strip()), skiprows=1)
            start_s = float(trial.content().decode().splitlines()[6].split()[1])
            flying = np.interp(series.time_s + start_s, forces[:, 0], forces[:, 2] + forces[:, 8]) < 20
            flights = [
                s
                for s in spans(flying)
                if s.stop - s.start > 4 and s.start > 10 and s.stop < len(flying) - 10
            ]
            total, width = series.momentum(), round(np.mean([s.stop - s.start for s in flights]))
            grounded = [
                slice(i, i + width) for i in range(10, len(total) - 20) if not flying[i : i + width].any()
            ]
            flight, ground = (
                np.median([np.ptp(total[s], axis=0) for s in group], axis=0) for group in (flights, grounded)
            )
            found[trial.participant] = flight, ground, np.ptp(total[10:-10], axis=0)
    return found


def height_errors_pct(batch):
    people = {trial.participant: trial for trial in reference.moving(batch)}.values()
    estimates = [
        (t, analyse_momentum(t.recording(), replace(t.person, height_m=None), static=t.static()))
        for t in people
    ]
    return [100 * (result.series.scale.height_m / trial.person.height_m - 1) for trial, result in estimates]


def tables():
    opensim = [["Segment parameters", "Plane", "r", "Range ratio", "SD ratio"]]
    for table in ("de-leva", "dempster"):
        opensim += [
            [table, plane, f"{r:.3f}", f"{a:.2f}", f"{b:.2f}"]
            for plane, r, a, b in zip(PLANES, *against_opensim(table), strict=True)
        ]

    by_set = {
        batch: [distances_to_vicon_mm(batch, table) for table in ("de-leva", "dempster")]
        for batch in PLUG_IN_GAIT_SETS
    }
    by_set["all"] = [np.concatenate(column) for column in zip(*by_set.values(), strict=True)]
    vicon = [["Data set", "Trials", "Median (mm)", "Worst trial (mm)", "Median with Dempster (mm)"]]
    vicon += [
        [name, len(a), f"{np.median(a):.1f}", f"{max(a):.1f}", f"{np.median(b):.1f}"]
        for name, (a, b) in by_set.items()
    ]

    pressure = [["Centre of mass", "Ahead of the centre of pressure (mm, mean ± SD)"]]
    pressure += [
        [name, f"{v.mean():.0f} ± {v.std(ddof=1):.0f}"]
        for name, v in zip(("Equipoise", "Vicon"), ahead_of_pressure_mm().T, strict=True)
    ]

    flight, ground, whole = np.median(list(flight_changes().values()), axis=0)
    flights = [
        [
            "Plane",
            "Change in flight (kg·m²/s)",
            "Change on the ground (kg·m²/s)",
            "Range of the trial (kg·m²/s)",
        ]
    ]
    flights += [
        [plane, *(f"{v:.2f}" for v in row)] for plane, *row in zip(PLANES, flight, ground, whole, strict=True)
    ]

    heights = [["Data set", "People", "Error (%, mean ± SD)"]]
    for batch in ("schreiber2019", "biomechzoo-turns", "normsubjects-pig"):
        errors = height_errors_pct(batch)
        heights.append([batch, len(errors), f"{np.mean(errors):+.1f} ± {np.std(errors, ddof=1):.1f}"])
    return {"opensim": opensim, "vicon": vicon, "pressure": pressure, "flight": flights, "height": heights}
