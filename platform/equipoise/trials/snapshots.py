"""People as plain values: what comparisons and exports read, and what a freeze stores.

A trial is held as the id of its run, since a run never changes.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet

from equipoise.assessments.models import Assessment, scales_of
from equipoise.ids import Text
from equipoise.jobs.models import Status
from equipoise.studies.models import Participant, Study, Visit
from equipoise.trials.models import Review, Trial
from equipoise_analysis.scales.standard import measure_key


@dataclass(frozen=True)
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


@dataclass(frozen=True)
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


@dataclass(frozen=True)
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
    trials = Trial.objects.filter(visit__in=visits, **({} if tasks is None else {"task__in": tasks}))
    by_visit = defaultdict(list)
    for visit, pk, task, condition, review, run, status, estimated in trials.order_by(
        "created_at"
    ).values_list(
        Text("visit"), Text("pk"), "task", "condition", "review", Text("run"), "run__status", "run__estimated"
    ):
        by_visit[visit].append(TrialState(pk, task, condition, review, str(run), status, estimated))
    declared, scales = scales_of(study), defaultdict[Any, dict](dict)
    assessments = Assessment.objects.filter(visit__in=visits) if with_scales else Assessment.objects.none()
    for visit, key, values in assessments.values_list(Text("visit"), "scale", "values"):
        scales[visit][key] = values
    by_person = defaultdict(list)
    fields = ("height_m", "mass_kg", "age_years", "medication", "extra", "entries")
    for person, pk, label, date, *own in sorted(
        visits.values_list(Text("participant"), Text("pk"), "label", "date", *fields),
        key=lambda row: study.visit_place(row[2]),
    ):
        scores = {
            measure_key(declared[key], name): value
            for key, values in scales[pk].items()
            for name, value in declared[key].score(values).items()
        }
        described = dict(zip(fields, own, strict=True))
        by_person[person].append(
            VisitState(
                pk,
                label,
                date and date.isoformat(),
                **described,
                scales=scales[pk],
                scores=scores,
                trials=by_visit[pk],
            )
        )
    listed = people.order_by("code", "pk").values_list(
        Text("pk"),
        "code",
        "site__slug",
        "group__name",
        Text("group"),
        "sex",
        "affected_side",
        "drawn_side",
        "extra",
    )
    return [
        PersonState(
            pk,
            code,
            site,
            group,
            group_id,
            sex or None,
            affected,
            drawn,
            extra,
            by_person[pk],
        )
        for pk, code, site, group, group_id, sex, affected, drawn, extra in listed
    ]
