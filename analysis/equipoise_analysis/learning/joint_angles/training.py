"""Regress each stride's swing angles on the features of the ankle's acceleration."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GroupKFold, LeaveOneGroupOut, RepeatedKFold
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from equipoise_analysis.ankle.features import FEATURES, SWING_FEATURES, stride_features, swing_features
from equipoise_analysis.ankle.measures import ANGLES
from equipoise_analysis.arrays import Floats
from equipoise_analysis.errors import DataError
from equipoise_analysis.gait.pipeline import GaitResult
from equipoise_analysis.learning.ankle_walks import VIRTUAL, ankle_walk, feature_range, level_walks
from equipoise_analysis.learning.estimators.selection import CorrelationSelector
from equipoise_analysis.learning.kinds import JOINT_ANGLES
from equipoise_analysis.learning.progress import Listener, Progress
from equipoise_analysis.learning.saved import SavedModel
from equipoise_analysis.learning.sources import Intake, SourceTrial, Subject, Trained
from equipoise_analysis.movement import analyse_movement

_FOLDS, _RUNS, _LEAST_PEOPLE, _LEAST_STRIDES, _MOST_POINTS = 10, 10, 3, 20, 1500
#: The markers' and the sensor's foot off are the same one if they lie this near.
_SAME_SWING_S = 0.2
_Folds = Iterable[tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class _Stride:
    subject: Subject
    is_virtual: bool
    features: Floats
    swing: Mapping[str, float]
    angles_deg: Mapping[str, float]


def train(trials: Sequence[SourceTrial], settings: Mapping[str, Any], listen: Listener) -> Trained:
    intake, seed = Intake(level_walks(trials), listen), settings["seed"]
    found = intake.each(partial(_strides, rng=np.random.default_rng(seed)))
    strides = [stride for _, own in found for stride in own[: settings["most_strides"]]]
    people, sites = (
        np.array([getattr(s.subject, name) for s in strides]) for name in ("participant", "site")
    )
    if (count := len(set(people))) < _LEAST_PEOPLE or len(strides) < _LEAST_STRIDES:
        raise DataError(
            f"Training needs {_LEAST_STRIDES} whole strides from {_LEAST_PEOPLE} people, and there are "
            f"{len(strides)} from {count}."
        )
    folds = {
        "by_participant": list(
            GroupKFold(min(_FOLDS, count), shuffle=True, random_state=seed).split(people, groups=people)
        ),
        "by_stride": list(RepeatedKFold(n_splits=_FOLDS, n_repeats=_RUNS, random_state=seed).split(people)),
        "by_site": list(LeaveOneGroupOut().split(sites, groups=sites)) if len(set(sites)) > 1 else [],
    }
    features = np.array([stride.features for stride in strides])
    report: dict[str, Any] = {name: {} for name, own in folds.items() if own} | {"features": {}, "points": {}}
    arrays = feature_range(features)
    for number, key in enumerate(ANGLES):
        listen(Progress("Cross-validating", number, len(ANGLES)))
        angles = np.array([stride.angles_deg[key] for stride in strides])
        swing = np.array([[stride.swing[name] for name in SWING_FEATURES[key]] for stride in strides])
        for name, own in ((name, own) for name, own in folds.items() if own):
            scores, points = _cross_validated(features, angles, own, select=True)
            report[name][key] = {
                "time_frequency": scores,
                "swing": _cross_validated(swing, angles, own, select=False)[0],
            }
            report["points"].setdefault(key, points[:, :: len(angles) // _MOST_POINTS + 1].round(1).tolist())
        final = _regression(select=True).fit(features, angles)
        report["features"][key] = final[:-1].get_feature_names_out(FEATURES[1]).tolist()
        weight = final[1].inverse_transform(final[2].coef_[None])[0] / final[0].scale_
        arrays |= {
            f"{key}.weight": weight,
            f"{key}.bias": np.array([final[2].intercept_ - weight @ final[0].mean_]),
        }
    virtual, knee = (
        sum(stride.is_virtual for stride in strides),
        report["by_participant"]["knee_swing_range_deg"]["time_frequency"],
    )
    report |= intake.account(dict.fromkeys(people, "cross-validated")) | {
        "strides": len(strides),
        "headline": f"On {count} people, each unseen in turn: knee range r {knee['r']:.2f}, "
        f"with a mean absolute error of {knee['mae_deg']:.1f}°.",
        "warnings": [f"{virtual} of the {len(strides)} strides come from {VIRTUAL}, which feel no impacts."]
        * bool(virtual),
    }
    return Trained(
        SavedModel(JOINT_ANGLES, arrays, {"wear": "shank", "virtual": virtual == len(strides)}), report
    )


def _strides(trial: SourceTrial, rng: np.random.Generator) -> list[_Stride]:
    """The strides that the accelerometer finds, each with the angles of the markers' stride at that time."""
    found = trial.read()
    if not found.recording.markers:
        raise DataError("It has no markers, from which the angles to learn would come.")
    gait = analyse_movement(found.recording, trial.person, trial.settings, static=found.static).gait
    if not isinstance(gait, GaitResult):
        raise gait or DataError("It has no gait analysis.")
    walk = ankle_walk(trial, found, rng)
    if walk.ankles[0].wear != "shank":
        raise DataError("Its sensors must sit above the ankles and record gravity.")

    def matched() -> Iterator[tuple[float, _Stride]]:
        table = gait.strides
        for ankle in walk.ankles:
            swings, offs_s = (
                swing_features(ankle),
                np.where(table.rows(ankle.side), [s.off_s for s in table.strides], np.inf),
            )
            for at, (swing, features) in enumerate(zip(ankle.swings, stride_features(ankle), strict=True)):
                for row in np.flatnonzero(np.abs(offs_s - swing.off_s) < _SAME_SWING_S)[:1]:
                    angles = {key: table.values[key][row] for key in ANGLES}
                    if np.isfinite([*features, *angles.values()]).all():
                        own = {name: values[at] for name, values in swings.items()}
                        yield (
                            swing.off_s,
                            _Stride(trial.subject, walk.device == VIRTUAL, features, own, angles),
                        )

    if not (strides := [stride for _, stride in sorted(matched(), key=lambda pair: pair[0])]):
        raise DataError("The sensors and the markers show no whole stride in common.")
    return strides


def _regression(select: bool) -> Pipeline:
    selection = [CorrelationSelector(numeric_target=True)] * select
    return make_pipeline(StandardScaler(), *selection, LinearRegression())


def _cross_validated(
    features: Floats, angles: Floats, folds: _Folds, select: bool
) -> tuple[dict[str, float], Floats]:
    """Weka's five measures and the time for a stride; and the measured angles above their predictions."""
    rows, taken_s = [], 0.0
    for learn, test in folds:
        fitted, start = _regression(select).fit(features[learn], angles[learn]), time.perf_counter()
        predicted = fitted.predict(features[test])
        taken_s += time.perf_counter() - start
        rows.append(np.array([angles[test], predicted, np.full(len(test), angles[learn].mean())]))
    measured, predicted, mean = every = np.hstack(rows)
    return regression_scores(measured, predicted, mean) | {"time_ms": 1000 * taken_s / len(measured)}, every[
        :2
    ]


def regression_scores(measured: Floats, predicted: Floats, mean: Floats) -> dict[str, float]:
    """The relative errors are against predicting the training folds' `mean`."""
    mae, plain_mae = (float(np.abs(own - measured).mean()) for own in (predicted, mean))
    rmse, plain_rmse = (float(np.sqrt(np.mean((own - measured) ** 2))) for own in (predicted, mean))
    varies = np.ptp(measured) > 0 and np.ptp(predicted) > 0
    return {
        "mae_deg": mae,
        "rmse_deg": rmse,
        "relative_absolute_pct": 100 * mae / max(plain_mae, 1e-9),
        "root_relative_squared_pct": 100 * rmse / max(plain_rmse, 1e-9),
        "r": float(np.corrcoef(measured, predicted)[0, 1]) if varies else 0.0,
    }
