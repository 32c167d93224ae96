"""People as plain values: what comparisons and exports read, and what a freeze stores.

A trial is held as the id of its run, since a run never changes. The classes are not frozen, because a
cohort of frozen ones takes three times as long to build.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import orjson
from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast

from equipoise.assessments.models import Assessment, scales_of
from equipoise.ids import Among, Text
from equipoise.jobs.models import Status
from equipoise.studies.models import Participant, Study, Visit
from equipoise.trials.models import Review, Trial
from equipoise_analysis.scales.standard import measure_key

#: The columns, in the order of the classes' fields.
_OF_TRIAL = (Text("pk"), "task", "condition", "review", Text("run"), "run__status", "run__estimated")
#: A cohort's JSON comes as text, which orjson reads in a tenth of Django's time.
_OF_VISIT: tuple[Any, ...] = (
    "height_m",
    "mass_kg",
    "age_years",
    "medication",
    *(Cast(name, TextField()) for name in ("extra", "entries")),
)
_OF_PERSON = (
    *(Text("pk"), "code", "site__slug", "group__name", Text("group")),
    *("sex", "affected_side", "drawn_side", "extra"),
)


@dataclass(slots=True)
class TrialState:
    id: str
    task: str
    condition: str
    review: str
    run: str
    status: str
    estimated: bool

    @property
    def counts(self) -> bool:
        return self.status == Status.DONE and self.review != Review.EXCLUDED

    def is_of(self, tasks: Collection[str], condition: str = "") -> bool:
        return self.task in tasks and condition.casefold() in ("", self.condition.casefold())


@dataclass(slots=True)
class VisitState:
    id: str
    label: str
    date: str | None
    height_m: float | None
    mass_kg: float | None
    age_years: float | None
    medication: str
    extra: Mapping[str, Any]
    entries: Mapping[str, Any]
    #: Scale → its items' values; and every score, by its key as a measure.
    scales: Mapping[str, Mapping[str, float]]
    scores: Mapping[str, float]
    #: In the order of their upload.
    trials: list[TrialState]

    def runs_of(self, tasks: Collection[str], condition: str = "") -> list[str]:
        """Those that count."""
        return [trial.run for trial in self.trials if trial.counts and trial.is_of(tasks, condition)]


@dataclass(slots=True)
class PersonState:
    id: str
    code: str
    site: str
    group: str | None
    group_id: str | None
    sex: str | None
    affected_side: str
    drawn_side: str
    extra: Mapping[str, Any]
    #: In the protocol's order.
    visits: list[VisitState]

    @property
    def side(self) -> str:
        return self.affected_side or self.drawn_side

    @classmethod
    def parse(cls, stored: Mapping[str, Any]) -> "PersonState":
        visits = [
            VisitState(**own | {"trials": [TrialState(**trial) for trial in own["trials"]]})
            for own in stored["visits"]
        ]
        return cls(**{**stored, "visits": visits})


def take(
    study: Study,
    people: QuerySet[Participant],
    tasks: Collection[str] | None = None,
    with_scales: bool = True,
) -> list[PersonState]:
    """By code. `tasks` and `with_scales` leave out what the reader has no use for."""
    visits = Visit.objects.filter(participant__in=people)
    by_visit = _trials_by_visit(Trial.objects.filter(visit__in=visits), tasks)
    declared, scales = scales_of(study), defaultdict[Any, dict](dict)
    assessments = Assessment.objects.filter(visit__in=visits) if with_scales else Assessment.objects.none()
    for visit, key, values in assessments.values_list(Text("visit"), "scale", "values"):
        scales[visit][key] = values
    by_person, place = defaultdict(list), cache(study.visit_place)
    listed = visits.values_list(Text("participant"), Text("pk"), "label", "date", *_OF_VISIT)
    for person, pk, label, date, *own, extra, entries in sorted(listed, key=lambda row: place(row[2])):
        own += orjson.loads(extra), orjson.loads(entries)
        scores = {
            measure_key(declared[key], name): value
            for key, values in scales[pk].items()
            for name, value in declared[key].score(values).items()
        }
        described: list[Any] = [pk, label, date and date.isoformat(), *own, scales[pk], scores, by_visit[pk]]
        by_person[person].append(VisitState(*described))
    everyone = people.order_by("code", "pk").values_list(*_OF_PERSON)
    return [
        PersonState(pk, code, site, group, group_id, sex or None, affected, drawn, extra, by_person[pk])
        for pk, code, site, group, group_id, sex, affected, drawn, extra in everyone
    ]


def add_trials(visits: Collection[VisitState], tasks: Collection[str]) -> None:
    """To visits that were taken with no tasks, for a reader who needs only some of them."""
    by_visit = _trials_by_visit(Trial.objects.filter(Among("visit", (own.id for own in visits))), tasks)
    for visit in visits:
        visit.trials = by_visit[visit.id]


def _trials_by_visit(trials: QuerySet[Trial], tasks: Collection[str] | None) -> dict[str, list[TrialState]]:
    by_visit, shared = defaultdict(list), cache(lambda text: text)
    wanted = trials if tasks is None else trials.filter(task__in=tasks)
    rows = wanted.order_by("created_at").values_list(Text("visit"), *_OF_TRIAL)
    for visit, pk, task, condition, review, run, status, estimated in rows:
        # A cohort repeats a few words 100,000 times.
        words = shared(task), shared(condition), shared(review)
        by_visit[visit].append(TrialState(pk, *words, run, shared(status), estimated))
    return by_visit
