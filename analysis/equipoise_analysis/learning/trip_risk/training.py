"""Run Benson's grid of windows, overlaps, sensors and classifiers, and fit the model to keep."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import count, product
from typing import Any

import numpy as np

from equipoise_analysis.ankle.estimate import blocks_of
from equipoise_analysis.ankle.features import FEATURES, Windows, window_features
from equipoise_analysis.errors import DataError
from equipoise_analysis.learning.ankle_walks import (
    VIRTUAL,
    ankle_walk,
    common_wear,
    feature_range,
    level_walks,
)
from equipoise_analysis.learning.estimators.classifiers import classifier, exported
from equipoise_analysis.learning.estimators.selection import CorrelationSelector
from equipoise_analysis.learning.kinds import CLASSIFIERS, TRIP_RISK
from equipoise_analysis.learning.progress import Listener, Progress
from equipoise_analysis.learning.saved import SavedModel
from equipoise_analysis.learning.sources import Intake, SourceTrial, Subject, Trained
from equipoise_analysis.learning.trip_risk import scores
from equipoise_analysis.learning.trip_risk.confounders import confounders, confounding_warnings
from equipoise_analysis.learning.trip_risk.labels import LEAST_PEOPLE, at_risk_values
from equipoise_analysis.learning.trip_risk.validation import FOLDS, Predictions, Sample, predicted, stratified
from equipoise_analysis.readers.table import fold

_PAPERS_WINDOW_S = 1.024


@dataclass(frozen=True)
class Cutting:
    window_s: float
    overlap: float
    sensors: int


@dataclass(frozen=True)
class _Walk:
    subject: Subject
    wear: str
    is_virtual: bool
    windows: Mapping[Cutting, Windows]


def cuttings_of(settings: Mapping[str, Any]) -> list[Cutting]:
    """The first is the model's: the nearest to the paper's, and so fixed before any result is seen."""
    every = product(set(settings["windows"]), set(settings["overlaps"]), set(settings["sensors"]))
    found = [Cutting(float(window), int(overlap) / 100, int(sensors)) for window, overlap, sensors in every]
    return sorted(found, key=lambda own: (abs(own.window_s - _PAPERS_WINDOW_S), -own.overlap, own.sensors))


def train(trials: Sequence[SourceTrial], settings: Mapping[str, Any], listen: Listener) -> Trained:
    cuttings, rng, seed = cuttings_of(settings), np.random.default_rng(settings["seed"]), settings["seed"]
    intake, lead = Intake(level_walks(trials), listen), cuttings[0]
    walks = [
        walk for _, walk in intake.each(lambda trial: _walk(trial, cuttings, settings["most_windows"], rng))
    ]
    wear = common_wear([walk.wear for walk in walks])
    people = list({walk.subject.participant: walk.subject for walk in walks[::-1]}.values())[::-1]
    risky = at_risk_values((person.label for person in people), settings["positive"])
    at_risk = np.array([fold(person.label) in risky for person in people])
    grid = _Grid(people, at_risk, settings, len(cuttings), listen)
    samples = {
        cutting: _sample(walks, people, at_risk, cutting, settings["most_windows"]) for cutting in cuttings
    }
    cells = [
        asdict(cutting) | found
        for cutting, sample in samples.items()
        if (found := grid.cell(sample, cutting == lead))
    ]

    sample, kept = samples[lead], settings["keep"]
    selected = np.flatnonzero(CorrelationSelector().fit(sample.features, sample.at_risk).get_support())
    features, classes = sample.features[:, selected], sample.at_risk.astype(int)
    predictor, arrays = exported(
        classifier(kept, len(selected), seed).fit(features, classes), features, classes
    )
    virtual = sum(walk.is_virtual for walk in walks)
    about = {
        "predictor": predictor,
        "share_at_risk": float(classes.mean()),
        "wear": wear,
        "virtual": virtual == len(walks),
    }
    model = SavedModel(
        TRIP_RISK, {**arrays, "selected": selected, **feature_range(sample.features)}, asdict(lead) | about
    )

    report, own = (
        grid.lead | intake.account({person.participant: "cross-validated" for person in people}),
        grid.lead["by_participant"][kept],
    )
    for number, row in enumerate(report["people"]):
        row |= {
            "at_risk": bool(at_risk[number]),
            **dict(zip(("score", "ci_low", "ci_high"), grid.person_scores[number], strict=True)),
        }
    others = confounders(people, at_risk, grid.folds)
    warnings = confounding_warnings(others, own["auc"])
    headline = (
        f"On {len(people)} people, each unseen in turn: AUC {own['auc']:.2f} (95 % CI "
        f"{own['auc_ci'][0]:.2f} to {own['auc_ci'][1]:.2f})."
        + " Age, site or device may explain this."
        * bool(warnings)
    )
    warnings += [f"{virtual} of the {len(walks)} walks come from {VIRTUAL}, which feel no impacts."] * bool(
        virtual
    )
    warnings += [
        f"{len(cuttings) - len(cells)} of the grid's settings gave too few people a window, and were skipped."
    ] * (len(cells) < len(cuttings))
    names = FEATURES[lead.sensors]
    return Trained(
        model,
        report
        | {
            "cutting": asdict(lead),
            "at_risk": sorted({person.label for person in people if fold(person.label) in risky}),
            "grid": cells,
            "features": [
                {"name": names[at], "folds": int(grid.chosen[at]), "of": len(grid.folds)} for at in selected
            ],
            "confounders": others,
            "headline": headline,
            "warnings": warnings,
        },
    )


def _walk(trial: SourceTrial, cuttings: Sequence[Cutting], most: int, rng: np.random.Generator) -> _Walk:
    if not trial.subject.label:
        raise DataError("It has no value for the label, or an earlier visit of this person counts.")
    walk, lead = ankle_walk(trial, trial.read(), rng), cuttings[0]
    windows = {
        Cutting(window_s, overlap, sensors): own
        for window_s, overlap in {(cutting.window_s, cutting.overlap) for cutting in cuttings}
        for sensors, own in window_features(walk.ankles, window_s, overlap, most // len(walk.ankles)).items()
    }
    if lead not in windows or not len(windows[lead].start_s):
        raise DataError(
            f"It has no {lead.window_s:g} s of walking{' with a sensor on each leg' * (lead.sensors == 2)}."
        )
    subject = replace(trial.subject, device=trial.subject.device or walk.device)
    return _Walk(subject, walk.ankles[0].wear, walk.device == VIRTUAL, windows)


def _sample(
    walks: Sequence[_Walk], people: Sequence[Subject], at_risk: np.ndarray, cutting: Cutting, most: int
) -> Sample:
    numbers, features, owners, blocks = (
        {person.participant: at for at, person in enumerate(people)},
        [],
        [],
        [],
    )
    room, first_block = defaultdict[int, int](lambda: most), 0
    for walk in walks:
        if (windows := walk.windows.get(cutting)) and len(windows.start_s):
            person = numbers[walk.subject.participant]
            rows = np.argsort(windows.start_s, kind="stable")[: room[person]]
            room[person] -= len(rows)
            own = first_block + blocks_of(windows.start_s, cutting.window_s)
            features += list(windows.features[rows])
            owners += [person] * len(rows)
            blocks += own[rows].tolist()
            first_block = own.max() + 1
    owner = np.array(owners, dtype=int)
    return Sample(np.array(features), at_risk[owner], owner, np.array(blocks))


class _Grid:
    """Cross-validates one sample after another in the same folds of people."""

    def __init__(
        self,
        people: Sequence[Subject],
        at_risk: np.ndarray,
        settings: Mapping[str, Any],
        cells: int,
        listen: Listener,
    ) -> None:
        self._at_risk, self._settings, self._listen = at_risk, settings, listen
        self._names = [name for name in CLASSIFIERS if name in (*settings["classifiers"], settings["keep"])]
        self.folds, sites = (
            stratified(at_risk, settings["seed"]),
            np.array([person.site for person in people]),
        )
        self._sites = (
            [np.flatnonzero(sites == site) for site in sorted(set(sites))] if len(set(sites)) > 1 else []
        )
        self._done, self._total = (
            count(),
            len(self._names) * (cells * (len(self.folds) + FOLDS) + len(self._sites)),
        )
        #: The model's own cutting in full: each way of folding, with intervals and ROC curves.
        self.lead: dict[str, Any] = {}

    def cell(self, sample: Sample, is_lead: bool) -> dict[str, Any] | None:
        present = self._at_risk[np.unique(sample.people)]
        if min(present.sum(), (~present).sum()) < LEAST_PEOPLE:
            return None
        by_person, by_window = (
            self._of_people(sample, self.folds),
            self._predicted(sample, stratified(sample.at_risk, self._settings["seed"])),
        )
        if is_lead:
            self.person_scores, self.chosen = (
                by_person.by_person(sample, self._settings["keep"]),
                by_person.chosen,
            )
            self.lead = self._both(sample, by_person, by_window, in_full=True)
            if by_site := self._scored(
                sample, self._of_people(sample, self._sites), per_person=True, in_full=True
            ):
                self.lead["by_site"] = by_site
        return {"windows": len(sample.people), **self._both(sample, by_person, by_window, in_full=False)}

    def _both(
        self, sample: Sample, by_person: Predictions, by_window: Predictions, in_full: bool
    ) -> dict[str, Any]:
        return {
            "by_participant": self._scored(sample, by_person, True, in_full),
            "by_window": self._scored(sample, by_window, False, in_full),
        }

    def _of_people(self, sample: Sample, folds: Sequence[np.ndarray]) -> Predictions:
        return self._predicted(sample, [np.flatnonzero(np.isin(sample.people, own)) for own in folds])

    def _predicted(self, sample: Sample, folds: Sequence[np.ndarray]) -> Predictions:
        def tick() -> None:
            self._listen(Progress("Cross-validating", next(self._done), self._total))

        return predicted(sample, folds, self._names, self._settings["seed"], tick)

    def _scored(self, sample: Sample, found: Predictions, per_person: bool, in_full: bool) -> dict[str, Any]:
        """Empty if the folds that could be run did not test both groups."""
        tested, every = np.isfinite(found.shares), {}
        for name in self._names if len(set(sample.at_risk[tested])) == 2 else ():
            at_risk, values = sample.at_risk[tested], found.chances[name][tested]
            if per_person:
                own = found.by_person(sample, name)
                at_risk, values = self._at_risk[list(own)], np.array([score for score, *_ in own.values()])
            every[name] = scores.classification_scores(at_risk, values, self._settings["prevalence"]) | {
                "time_ms": found.time_ms[name]
            }
            if in_full:
                every[name]["roc"] = scores.roc(at_risk, values)
            if in_full and per_person:
                every[name]["auc_ci"] = scores.auc_interval(
                    at_risk, values, np.random.default_rng(self._settings["seed"])
                )
        return every
