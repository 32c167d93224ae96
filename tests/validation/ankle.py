"""The models from ankle accelerometers: against Weka, markers and gyroscopes, and on real cohorts."""

import io
import json
import tempfile
from contextlib import ExitStack, redirect_stdout
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.signal import find_peaks
from sklearn.model_selection import RepeatedStratifiedKFold, cross_val_score

from equipoise.cli import main
from equipoise.cli.batch import collect
from equipoise.cli.sources import source_trials
from equipoise_analysis.ankle.measures import ANGLES
from equipoise_analysis.ankle.signals import ankles_of
from equipoise_analysis.ankle.virtual import virtual_ankles
from equipoise_analysis.imu.mounting import swing_axis
from equipoise_analysis.learning.estimators.classifiers import classifier
from equipoise_analysis.learning.kinds import CLASSIFIERS
from equipoise_analysis.learning.training import train_model
from equipoise_analysis.movement import Settings, analyse_movement
from equipoise_analysis.readers import read_recording
from equipoise_analysis.readers.maps import SensorMap
from equipoise_analysis.readers.table import read_table
from equipoise_analysis.signals.filters import low_pass
from tests.support import reference

WALKING_SETS = [name for name in reference.MOCAP_SETS if name != "hamner2013-running"]
#: Benson's Table 26 for the time and frequency features: r and MAE.
PAPER = dict(zip(ANGLES, ("0.627; 5.2°", "0.621; 5.7°", "0.854; 6.2°", "0.350; 4.9°"), strict=True))
SHUFFLES = 10
TRUONG_MAP = {
    "columns": {
        f"{side[0].upper()}{letter}{axis.upper()}": [f"{kind}_{axis}", f"{side}_foot"]
        for side in ("left", "right")
        for letter, kind in (("A", "acc"), ("R", "gyr"))
        for axis in "xyz"
    },
    "rate_hz": 100,
    "acc_unit": "g",
    "gyr_unit": "°/s",
    "gravity_removed": True,
}


def weka():
    return json.loads(reference.path("reference/features/weka.json").read_text())


def accuracy_pct(name, file, runs):
    table = read_table(reference.path(f"reference/features/{file}").read_bytes())
    features = np.column_stack([table.numbers(column) for column in table.names[:-1]])
    folds = RepeatedStratifiedKFold(n_splits=10, n_repeats=runs, random_state=1)
    return (
        100
        * cross_val_score(
            classifier(name, features.shape[1]), features, table.labels("class"), cv=folds
        ).mean()
    )


def compared(pairs):
    """Each pair is an ankle, and its true swings' foot off and strike."""
    found = {"swings": 0, "found": 0, "false": 0, "errors_s": []}
    for ankle, true in pairs:
        found["swings"] += len(true)
        for swing in ankle.swings:
            near = [own for own in true if abs(own[0] - swing.off_s) < 0.3]
            found["found" if near else "false"] += 1
            found["errors_s"] += [np.subtract((swing.off_s, swing.end_s), own) for own in near[:1]]
    return found


def against_markers(batch):
    pairs, rng = [], np.random.default_rng(0)
    for trial in (trial for trial in reference.moving(batch) if "walk" in trial.task):
        settings = Settings(treadmill=trial.task == "treadmill-walk")
        result = analyse_movement(
            read_recording(trial.content()), trial.person, settings, static=trial.static()
        )
        strides = [stride for stride in result.gait.strides.strides if np.isfinite(stride.end_s)]
        pairs += [
            (own, [(s.off_s, s.end_s) for s in strides if s.side == own.side])
            for own in ankles_of(virtual_ankles(result.skeleton, rng))
        ]
    return compared(pairs)


def against_gyroscopes():
    """Real sensors after stroke. The gyroscope's swing is where the shank turns forward."""
    pairs = []
    for trial in reference.sensor_trials("movingreality-stroke"):
        for own in ankles_of(trial.recording):
            (sensor,) = (s for s in trial.recording.sensors if s.placement == f"{own.side}_shank")
            gyr, up = np.nan_to_num(sensor.gyr_rad_s.values), np.nanmean(sensor.acc_m_s2.values, axis=0)
            forward = -low_pass(gyr @ swing_axis(gyr, up / np.linalg.norm(up)), 100, 10)
            peaks = find_peaks(forward, height=0.45 * np.percentile(forward, 98), distance=70)[0]
            ends = [(at - np.argmax(forward[at::-1] < 0), at + np.argmax(forward[at:] < 0)) for at in peaks]
            pairs.append((own, sensor.gyr_rad_s.start_s + np.array(ends) / 100))
    return compared(pairs)


def trained(*arguments):
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(io.StringIO()) as printed:
        (Path(folder) / "map.json").write_text(json.dumps(TRUONG_MAP))
        assert (
            main(["train", *map(str, arguments), "--out", folder, "--map", f"{folder}/map.json", "--json"])
            == 0
        )
    return json.loads(printed.getvalue())


def truong(*options):
    batch = reference.path("data/imu/truong2019-feet.zip")
    return trained("trip-risk", batch, "--groups", "healthy,neurological", "--sensors", "1", *options)


def shuffled_truong(seed):
    """The AUC by participant and by window, with the groups dealt out at random."""
    with ExitStack() as opened:
        batch = reference.path("data/imu/truong2019-feet.zip")
        trials = source_trials(collect([batch], opened), batch, "group", SensorMap.parse(TRUONG_MAP))
        trials = [trial for trial in trials if trial.subject.group != "orthopedic"]
        labels = np.random.default_rng(seed).permutation([trial.subject.label for trial in trials]).tolist()
        dealt = [
            replace(t, subject=replace(t.subject, label=own)) for t, own in zip(trials, labels, strict=True)
        ]
        report = train_model(
            "trip-risk", dealt, {"sensors": ["1"], "classifiers": ["knn"], "keep": "knn"}
        ).report
    return [report[folds]["knn"]["auc"] for folds in ("by_participant", "by_window")]


def tables():
    files = list(weka()["accuracy_pct"])
    against_weka = [["Classifier", *(f"{file[:-4].capitalize()}: ours, Weka (%)" for file in files)]] + [
        [
            label,
            *(f"{accuracy_pct(name, file, 5):.1f}, {weka()['accuracy_pct'][file][name]}" for file in files),
        ]
        for name, label in CLASSIFIERS.items()
    ]
    swings = [["Set", "Swings", "Found", "False", "Median error of foot off (ms)", "Of strike (ms)"]]
    for name, own in [
        *((name, against_markers(name)) for name in WALKING_SETS),
        ("movingreality-stroke (real)", against_gyroscopes()),
    ]:
        swings.append(
            [
                name,
                own["swings"],
                own["found"],
                own["false"],
                *(f"{ms:.0f}" for ms in 1000 * np.median(np.abs(own["errors_s"]), axis=0)),
            ]
        )

    report = trained("joint-angles", *(reference.path(f"data/mocap/{name}.zip") for name in WALKING_SETS))
    cases = (
        ("by_participant", "time_frequency"),
        ("by_participant", "swing"),
        ("by_stride", "time_frequency"),
    )
    angles = [
        [
            f"{len(report['people'])} people, {report['strides']} strides",
            "By participant: r; MAE",
            "The same, swing features",
            "By stride (optimistic)",
            "The paper, by stride",
        ]
    ]
    angles += [
        [
            label,
            *("{r:.3f}; {mae_deg:.1f}°".format(**report[folds][key][own]) for folds, own in cases),
            PAPER[key],
        ]
        for key, label in ANGLES.items()
    ]

    report = truong()
    risk = [
        [
            f"{len(report['people'])} people",
            "AUC by participant (95 % CI)",
            "PPV",
            "AUC by window (optimistic)",
            "PPV",
        ]
    ]
    for name, label in CLASSIFIERS.items():
        own, window = report["by_participant"][name], report["by_window"][name]
        risk.append(
            [
                label,
                "{:.2f} ({:.2f} to {:.2f})".format(own["auc"], *own["auc_ci"]),
                *(f"{v:.2f}" for v in (own["ppv"], window["auc"], window["ppv"])),
            ]
        )
    risk += [
        [f"{name.capitalize()} alone", f"{report['confounders'][name]:.2f}", "", "", ""]
        for name in ("device", "age")
    ]
    shuffled = [shuffled_truong(seed) for seed in range(SHUFFLES)]
    by_person, by_window = (f"{own.mean():.2f} (SD {own.std(ddof=1):.2f})" for own in np.transpose(shuffled))
    risk.append([f"Labels shuffled {SHUFFLES} times, 3 nearest neighbours", by_person, "", by_window, ""])
    return {
        "weka": against_weka,
        "swings": swings,
        "ankle-angles": angles,
        "trip-risk": risk,
        "trip-risk-warnings": [["Warnings"], *([text] for text in report["warnings"])],
    }
