import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score
from sklearn.utils.estimator_checks import check_estimator

from equipoise_analysis.ankle.estimate import estimate_angles, estimate_risk
from equipoise_analysis.ankle.predictors import PREDICTORS
from equipoise_analysis.ankle.signals import ankles_of
from equipoise_analysis.errors import DataError
from equipoise_analysis.learning.card import card_text
from equipoise_analysis.learning.estimators.classifiers import classifier, exported
from equipoise_analysis.learning.estimators.rules import DecisionTable, OneRule
from equipoise_analysis.learning.estimators.selection import CorrelationSelector
from equipoise_analysis.learning.estimators.trees import C45, BestFirstTree
from equipoise_analysis.learning.joint_angles.training import regression_scores
from equipoise_analysis.learning.kinds import CLASSIFIERS
from equipoise_analysis.learning.saved import SavedModel, parse_model
from equipoise_analysis.learning.sources import SourceTrial, Subject
from equipoise_analysis.learning.training import train_model
from equipoise_analysis.learning.trip_risk import scores
from equipoise_analysis.learning.trip_risk.labels import at_risk_values
from equipoise_analysis.movement import analyse_movement
from equipoise_analysis.readers import read_recording
from equipoise_analysis.trial import TrialRecording
from tests.support import reference
from tests.support.recordings import ankle_file, walk_file
from tests.validation import ankle as validation

QUICK = {"sensors": ["1"], "classifiers": ["knn"], "keep": "knn"}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "estimator", [OneRule(), DecisionTable(), C45(), BestFirstTree(), CorrelationSelector()], ids=repr
)
def test_our_estimators_keep_scikit_learns_contract(estimator):
    check_estimator(estimator, on_skip=None)


@pytest.mark.parametrize("name", ["ionosphere.csv", "diabetes.csv", "cpu.csv"])
def test_the_selection_is_wekas(cli, name):
    status, found, _ = cli(
        "select-features", reference.path(f"reference/features/{name}"), "--target", "class", "--json"
    )
    assert (status, found["selected"]) == (0, validation.weka()["selected"][name])


@pytest.mark.parametrize("table", [pytest.param("ionosphere.csv", marks=pytest.mark.long), "diabetes.csv"])
def test_each_classifier_comes_within_five_points_of_wekas(table):
    for name, accuracy in validation.weka()["accuracy_pct"][table].items():
        assert validation.accuracy_pct(name, table, runs=1) >= accuracy - 5, name


def test_one_rule_gives_the_textbooks_rule_for_temperature():
    """Witten and Frank's weather data: yes up to 77.5, with buckets of three."""
    temperature = np.array([[64, 65, 68, 69, 70, 71, 72, 72, 75, 75, 80, 81, 83, 85]]).T
    rule = OneRule(3).fit(temperature, list("ynyyynnyyynyyn"))
    assert rule.arrays_["cuts"].tolist() == [[77.5]]


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_a_stored_classifier_predicts_as_the_fitted_one(name):
    rng = np.random.default_rng(0)
    features = rng.normal(size=(300, 4)) * (1, 1e3, 1e-3, 5)
    classes = (features[:, 0] + features[:, 3] / 5 + rng.normal(size=300) > 0).astype(int)
    fitted = classifier(name, 4).fit(features[:200], classes[:200])
    predictor, arrays = exported(fitted, features[:200], classes[:200])
    stored = parse_model(SavedModel("trip-risk", arrays, {}).content, "trip-risk")
    assert np.allclose(
        PREDICTORS[predictor](stored.arrays, features[200:]), fitted.predict_proba(features[200:])
    )


def test_the_scores_on_known_answers():
    rng = np.random.default_rng(0)
    at_risk, values = rng.random(200) < 0.3, rng.integers(0, 5, 200) / 4
    assert scores.auc(at_risk, values) == pytest.approx(roc_auc_score(at_risk, values))
    assert np.trapezoid(*scores.roc(at_risk, values)[::-1]) == pytest.approx(
        roc_auc_score(at_risk, values), abs=1e-3
    )
    found = scores.classification_scores(np.arange(10) < 4, np.array([1, 1, 1, 0, 1, 1, 0, 0, 0, 0.0]), 0.15)
    assert (found["recall"], found["precision"], found["confusion"]) == (0.75, 0.6, [[4, 2], [1, 3]])
    assert found["ppv"] == pytest.approx(0.1125 / (0.1125 + 0.85 / 3))
    assert list(
        regression_scores(np.array([0.0, 4]), np.array([1.0, 3]), np.array([2.0, 2])).values()
    ) == pytest.approx([1, 1, 50, 50, 1])


@pytest.mark.parametrize(
    ("values", "at_risk"),
    [
        ("0 1", "1"),
        ("No YES", "yes"),
        ("faller non-faller", "faller"),
        ("healthy ortho neuro", "neuro ortho"),
        ("normal nordic", "normal"),
    ],
)
def test_who_is_at_risk_is_told_from_the_values(values, at_risk):
    assert sorted(at_risk_values(values.split() * 3)) == at_risk.split()


@cache
def sensors(seed, group="control"):
    return read_recording(ankle_file(seed, group))


def cohort(groups, labels, **fields):
    """Simulated people with ankle sensors. Each field has one value for each."""
    return [
        SourceTrial(
            Subject(str(at), f"P{at}", label=label, **{name: values[at] for name, values in fields.items()}),
            "walk",
            "walk",
            lambda at=at, group=group: TrialRecording(sensors(at, group)),
        )
        for at, (group, label) in enumerate(zip(groups, labels, strict=True))
    ]


@pytest.mark.long
def test_shuffled_labels_are_at_chance_by_participant_though_not_by_window():
    groups, rng = ["control", "stroke", "faller"] * 8, np.random.default_rng(0)
    reports = [
        train_model("trip-risk", cohort(groups, rng.permutation(["yes", "no"] * 12).tolist()), QUICK).report
        for _ in range(6)
    ]
    by_person, by_window = (
        np.mean([own[folds]["knn"]["auc"] for own in reports]) for folds in ("by_participant", "by_window")
    )
    assert abs(by_person - 0.5) < 0.2  # Three standard errors.
    assert by_window > by_person + 0.15


def test_a_planted_difference_is_found_and_a_new_person_is_scored():
    groups = ["control", "stroke"] * 6
    asked = {
        "windows": ["1.024", "4.096"],
        "classifiers": ["naive-bayes", "c45"],
        "keep": "c45",
        "positive": "Stroke",
    }
    trained = train_model("trip-risk", cohort(groups, groups, site="aabb" * 3), asked)
    report, model = (
        json.loads(json.dumps(trained.report, allow_nan=False)),
        parse_model(trained.model.content, "trip-risk"),
    )
    assert min(own["auc"] for folds in ("by_participant", "by_site") for own in report[folds].values()) > 0.95
    assert (len(report["grid"]), report["warnings"]) == (4, [])
    assert all(row["ci_low"] <= row["score"] <= row["ci_high"] for row in report["people"])
    assert "P3" not in card_text("trip-risk", "A model", report)
    control, stroke = (
        estimate_risk(ankles_of(sensors(50, group)), model).measures["estimated_trip_risk"]
        for group in groups[:2]
    )
    assert control < 0.5 < stroke
    on_feet = replace(
        sensors(0),
        sensors=tuple(replace(s, placement=s.placement.replace("shank", "foot")) for s in sensors(0).sensors),
    )
    with pytest.raises(DataError, match="these are on the foot"):
        estimate_risk(ankles_of(on_feet), model)


@pytest.mark.parametrize(
    ("field", "values", "word"),
    [("device", "ab", "device"), ("site", "ab", "site"), ("age_years", (40, 80), "age")],
)
def test_a_confounder_that_explains_the_result_is_named(field, values, word):
    groups = ["control", "stroke"] * 5
    report = train_model("trip-risk", cohort(groups, groups, **{field: values * 5}), QUICK).report
    assert [text.split()[1] for text in report["warnings"]] == [word]
    assert "may explain" in report["headline"]


def test_too_few_people_at_risk_are_refused_with_the_counts():
    with pytest.raises(DataError, match=r"no \(4\); yes \(2\)"):
        train_model("trip-risk", cohort(["control"] * 6, ["no", "no", "yes"] * 2), QUICK)


def test_knee_range_is_learned_from_markers_and_estimated_without_them():
    trials = [
        SourceTrial(
            Subject(str(at), f"P{at}"),
            "walk",
            "walk",
            lambda at=at, group=group: TrialRecording(read_recording(walk_file(at, group))),
        )
        for at, group in enumerate(["control", "stroke", "parkinson"] * 4)
    ]
    trained = train_model("joint-angles", trials)
    assert trained.report["by_participant"]["knee_swing_range_deg"]["time_frequency"]["r"] > 0.8
    measured = analyse_movement(read_recording(walk_file(50, "stroke"))).gait.measures
    result = estimate_angles(
        ankles_of(sensors(50, "stroke")), parse_model(trained.model.content, "joint-angles")
    )
    for side in ("left", "right"):
        assert result.measures[f"estimated_knee_swing_range_deg_{side}"] == pytest.approx(
            measured[f"knee_swing_range_deg_{side}"], abs=7
        )
    assert "virtual sensors only" in result.warnings[0]
