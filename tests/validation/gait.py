"""Gait events and joint angles against measured events, Vicon's outputs and OpenSim's."""

import io
import tempfile
import zipfile
from dataclasses import replace
from functools import cache

import ezc3d
import numpy as np

from equipoise_analysis.body.preparation import prepare
from equipoise_analysis.gait.names import SAGITTAL
from equipoise_analysis.gait.pipeline import gait_of
from equipoise_analysis.readers import read_recording
from equipoise_analysis.trial import TrialFile, read_trial
from tests.support import reference

EVENT_SETS = ("schreiber2019", "biomechzoo-turns", "normsubjects-pig", "fukuchi-wbds", "bmclab-parkinson")
METHODS = ("foot-speed", "zeni-velocity", "zeni-coordinate")
KINDS = ("foot_strike", "foot_off")
SIDES = ("left", "right")
#: A detection further than this from a measured event is not that event.
MATCH_S = 0.15


@cache
def analysed(trial, method="foot-speed"):
    """From the markers alone: the file's events are withheld, and its model outputs are never read."""
    recording = read_recording(trial.content())
    skeleton = prepare(recording.markers, trial.static())[0]
    return recording, gait_of(skeleton, replace(recording, events=()), event_method=method)


def score(measured, detected, name):
    """Errors in ms, and how many events were missed and how many detections were false.

    Labs label only part of a trial, so a detection counts as false only between a side's labelled events.
    """
    errors, missed, false = [], 0, 0
    for side in SIDES:
        labelled = [e.time_s for e in measured if e.side == side and e.name in KINDS]
        truth = [e.time_s for e in measured if (e.side, e.name) == (side, name)]
        found = [e.time_s for e in detected if (e.side, e.name, e.source) == (side, name, "detected")]
        for time_s in truth:
            nearest = min(found, key=lambda at: abs(at - time_s), default=np.inf)
            if abs(nearest - time_s) <= MATCH_S:
                errors.append(1000 * (nearest - time_s))
                found.remove(nearest)
            else:
                missed += 1
        false += sum(min(labelled) < time_s < max(labelled) for time_s in found) if labelled else 0
    return errors, missed, false


def event_errors(batches, name, method="foot-speed"):
    results = [analysed(trial, method) for batch in batches for trial in reference.moving(batch)]
    return _summed([score(recording.events, gait.events, name) for recording, gait in results])


def plate_errors(name):
    """Against force plates in sets that played no part in setting the thresholds."""
    found = {
        "vanderzee-treadmill": [analysed(reference.moving("vanderzee-treadmill")[0])[1]],
        "opencap-subject4": [],
    }
    for trial in reference.moving("opencap-subject4"):
        paths = (trial.file, trial.file.replace(".trc", "_grf.mot"))
        recording = read_trial(
            [TrialFile(path, reference.member(trial.batch, path)) for path in paths]
        ).recording
        found[trial.batch].append(gait_of(prepare(recording.markers, trial.static())[0], recording))
    return {
        batch: _summed(
            [score([e for e in g.events if e.source == "force_plate"], g.events, name) for g in gaits]
        )[0]
        for batch, gaits in found.items()
    }


def clearances(batch):
    """Each leg's minimum foot clearance and limb shortening."""
    found = [analysed(trial)[1].measures for trial in reference.moving(batch)]
    rows = [
        [measures[f"{key}_{side}"] for key in ("mfc_m", "limb_shortening")]
        for measures in found
        for side in SIDES
    ]
    return np.array([row for row in rows if None not in row])


def _summed(scores):
    errors, missed, false = zip(*scores, strict=True)
    return np.concatenate(errors), sum(missed), sum(false)


def _rms(ours, theirs):
    """The RMS difference, and the same once the mean difference is removed."""
    difference = (ours - theirs)[np.isfinite(ours - theirs)]
    return np.sqrt(np.mean(difference**2)), difference.std()


@cache
def against_vicon(batch):
    """Shape (legs, hip knee ankle, with and without the offset)."""
    rows = []
    for trial in reference.moving(batch):
        with tempfile.NamedTemporaryFile(suffix=".c3d") as copy:
            copy.write(trial.content())
            copy.flush()
            file = ezc3d.c3d(copy.name)
        point = file["parameters"]["POINT"]
        labels = point["LABELS"]["value"] + point.get("LABELS2", {}).get("value", [])
        for side in SIDES:
            vicon = [
                file["data"]["points"][0, labels.index(f"{side[0].upper()}{joint.title()}Angles")]
                for joint in SAGITTAL
            ]
            ours = analysed(trial)[1].angles_deg[side][:, list(SAGITTAL.values())].T
            rows.append([_rms(a, np.where(b == 0, np.nan, b)) for a, b in zip(ours, vicon, strict=True)])
    return np.array(rows)


@cache
def against_opensim(batch):
    with zipfile.ZipFile(reference.path(f"data/mocap/{batch}.zip")) as archive:
        names = set(archive.namelist())
    rows = []
    for trial in reference.moving(batch):
        folder, _, stem = trial.file[:-4].rpartition("/")
        options = {f"{stem}_ik.mot", f"{folder}/opensim/{stem.partition('_')[2]}_ik.mot"} & names
        if options:
            titles, _, numbers = (
                reference.member(batch, options.pop()).decode().split("endheader")[1].strip().partition("\n")
            )
            table = dict(zip(titles.split(), np.loadtxt(io.StringIO(numbers)).T, strict=True))
            scale = 1 if np.abs(table["knee_angle_r"]).max() > 4 else 180 / np.pi
            recording, gait = analysed(trial)
            for side in SIDES:
                theirs = [
                    scale * table[f"{name}_{side[0]}"]
                    for name in ("hip_flexion", "knee_angle", "ankle_angle")
                ]
                theirs[1] = theirs[1] * np.sign(
                    theirs[1].mean()
                )  # Some models count knee flexion as negative.
                time_s = recording.markers.time_s + recording.clock.start_s
                ours = [
                    np.interp(table["time"], time_s, gait.angles_deg[side][:, at], np.nan, np.nan)
                    for at in SAGITTAL.values()
                ]
                rows.append([_rms(a, b) for a, b in zip(ours, theirs, strict=True)])
    return np.array(rows)


def tables():
    events = [
        [
            "Data set",
            "Event",
            "Measured",
            "Error (ms)",
            "Bias (ms)",
            "Missed",
            "False",
            "Zeni, velocity",
            "Zeni, coordinate",
        ]
    ]
    for batches in (*([batch] for batch in EVENT_SETS), EVENT_SETS):
        for name in KINDS:
            (errors, missed, false), *zeni = (event_errors(batches, name, method) for method in METHODS)
            others = [f"{np.median(np.abs(e)):.0f} ({m}, {f})" for e, m, f in zeni]
            figures = (
                len(errors) + missed,
                f"{np.median(np.abs(errors)):.0f}",
                f"{np.median(errors):+.0f}",
                missed,
                false,
            )
            events.append(
                [batches[0] if len(batches) == 1 else "all", name.replace("_", " "), *figures, *others]
            )
    plates = [["Data set", "Event", "Measured", "Error (ms)", "Bias (ms)"]]
    for name in KINDS:
        for batch, errors in plate_errors(name).items():
            plates.append(
                [
                    batch,
                    name.replace("_", " "),
                    len(errors),
                    f"{np.median(np.abs(errors)):.0f}",
                    f"{np.median(errors):+.0f}",
                ]
            )
    angles = [["Reference", "Data set", "Legs", "Hip (°)", "Knee (°)", "Ankle (°)", "Worst knee (°)"]]
    for title, compare, batches in (
        ("Vicon", against_vicon, ("biomechzoo-turns", "normsubjects-pig", "pig-examples")),
        ("OpenSim", against_opensim, ("schreiber2019", "opencap-subject4")),
    ):
        for batch in batches:
            rows = compare(batch)
            joints = [f"{rms:.1f} ({shape:.1f})" for rms, shape in rows.mean(axis=0)]
            angles.append([title, batch, len(rows), *joints, f"{rows[:, 1, 0].max():.1f}"])
    clearance = [["Data set", "Legs", "Clearance (mm)", "Limb shortening"]]
    for batch in EVENT_SETS:
        height_m, share = clearances(batch).T
        clearance.append(
            [
                batch,
                len(share),
                f"{1000 * height_m.mean():.0f} ± {1000 * height_m.std(ddof=1):.0f}",
                f"{share.mean():.3f} ± {share.std(ddof=1):.3f}",
            ]
        )
    return {"clearance": clearance, "events": events, "plates": plates, "angles": angles}
