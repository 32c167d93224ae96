"""From ankle accelerometers to a person's result, with a trained model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import stdtrit

from equipoise_analysis.ankle.features import stride_features, window_features
from equipoise_analysis.ankle.measures import ANGLES, ESTIMATED, RISK
from equipoise_analysis.ankle.predictors import PREDICTORS
from equipoise_analysis.ankle.signals import WEARS, Ankle
from equipoise_analysis.arrays import Floats, seen
from equipoise_analysis.errors import DataError
from equipoise_analysis.learning.kinds import JOINT_ANGLES, TRIP_RISK
from equipoise_analysis.learning.saved import SavedModel

_SHORTEST_BLOCK_S = 2.0
#: A row is strange if this share of its features lie outside the training range.
_STRANGE_SHARE = 0.2


@dataclass(frozen=True)
class AnkleEstimate:
    measures: Mapping[str, float | None]
    warnings: tuple[str, ...]
    #: How many strides or windows it rests on, and a score's interval.
    details: Mapping[str, float | None] = field(default_factory=dict)


def estimate_angles(ankles: Sequence[Ankle], model: SavedModel) -> AnkleEstimate:
    _require_alike(ankles, model)
    strides = {ankle.side: rows[seen(rows)] for ankle in ankles for rows in [stride_features(ankle)]}
    if not (count := sum(map(len, strides.values()))):
        raise DataError("The ankle sensors show no whole stride.")
    measures = {
        f"{ESTIMATED}{key}_{side}": float(
            rows.mean(axis=0) @ model.arrays[f"{key}.weight"] + model.arrays[f"{key}.bias"][0]
        )
        for key in ANGLES
        for side, rows in strides.items()
        if len(rows)
    }
    return AnkleEstimate(
        measures, _doubts(np.concatenate(list(strides.values())), model, "joint-angle"), {"strides": count}
    )


def estimate_risk(ankles: Sequence[Ankle], model: SavedModel) -> AnkleEstimate:
    _require_alike(ankles, model)
    about = model.about
    windows = window_features(ankles, about["window_s"], about["overlap"]).get(about["sensors"])
    if windows is None:
        raise DataError("The model needs a sensor on each leg.")
    if not len(windows.features):
        raise DataError(f"The model needs {about['window_s']:g} s of unbroken walking.")
    chances = PREDICTORS[about["predictor"]](model.arrays, windows.features[:, model.arrays["selected"]])[
        :, 1
    ]
    score, low, high = person_score(
        chances, blocks_of(windows.start_s, about["window_s"]), about["share_at_risk"]
    )
    details = {"windows": len(chances), "ci_low": low, "ci_high": high}
    return AnkleEstimate({RISK: score}, _doubts(windows.features, model, "trip-risk"), details)


ESTIMATORS = {JOINT_ANGLES: estimate_angles, TRIP_RISK: estimate_risk}


def blocks_of(start_s: Floats, window_s: float) -> np.ndarray:
    """Numbers the stretches of a trial, each long enough that its windows share little with the next's."""
    return (start_s // max(2 * window_s, _SHORTEST_BLOCK_S)).astype(int)


def person_score(
    chances: Floats, blocks: np.ndarray, share_at_risk: float
) -> tuple[float, float | None, float | None]:
    """The mean over a person's windows and its 95 % interval, as if both groups had been equally large.

    The interval is of the walk's own variation, with each block as one draw. One block gives none.
    """

    def balanced(chance: float) -> float:
        odds_for, odds_against = chance * (1 - share_at_risk), (1 - chance) * share_at_risk
        return round(float(odds_for / (odds_for + odds_against)), 6)

    mean, count = float(chances.mean()), len(np.unique(blocks))
    if count < 2:
        return balanced(mean), None, None
    sums = np.bincount(np.unique(blocks, return_inverse=True)[1], chances - mean)
    margin = stdtrit(count - 1, 0.975) * np.sqrt(count / (count - 1) * np.sum(sums**2)) / len(chances)
    return balanced(mean), balanced(max(mean - margin, 0)), balanced(min(mean + margin, 1))


def _require_alike(ankles: Sequence[Ankle], model: SavedModel) -> None:
    if ankles[0].wear != model.about["wear"]:
        raise DataError(
            f"The model learned from sensors {WEARS[model.about['wear']]}, and these are "
            f"{WEARS[ankles[0].wear]}."
        )


def _doubts(features: Floats, model: SavedModel, name: str) -> tuple[str, ...]:
    low, high = model.arrays["feature_range"]
    strange = np.mean((features < low) | (features > high), axis=1) > _STRANGE_SHARE
    found = []
    if model.about["virtual"]:
        found.append(f"The {name} model learned from virtual sensors only, and real ones also feel impacts.")
    if strange.mean() > 0.5:
        found.append(
            f"Most of this walk is unlike those that the {name} model learned from. Do not rely on it."
        )
    return tuple(found)
