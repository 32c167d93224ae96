"""The cohort at a glance: who is enrolled, how complete their visits are, and what they are like."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from django.db.models import Count, QuerySet

from equipoise.accounts.models import User
from equipoise.assessments.models import Assessment, scales_of
from equipoise.assessments.protocol import checks
from equipoise.ids import Text
from equipoise.jobs.models import Status
from equipoise.studies import scope
from equipoise.studies.models import Participant, Study, Visit
from equipoise.studies.scope import Right
from equipoise.trials.models import Review, Trial
from equipoise_analysis.arrays import Floats
from equipoise_analysis.statistics.tables import ResultTable

_OF_VISIT = {"age_years": "Age (years)", "height_m": "Height (m)", "mass_kg": "Mass (kg)"}


@dataclass
class _Person:
    site: str
    sex: str
    #: The labels of the visits that have all that the protocol expects.
    complete: set[str] = field(default_factory=set)
    #: Each from their first visit that has it.
    numbers: dict[str, float] = field(default_factory=dict)


def cohort_tables(user: User, study: Study) -> list[ResultTable]:
    """Of the sites at which the user may compare."""
    sites = list(scope.rows(user, study.sites.all(), Right.COMPARE))
    found = Participant.objects.filter(site__in=sites).order_by()
    people, by_group = {}, {group.name: list[_Person]() for group in study.groups.all()}
    for pk, site, group, sex in found.values_list(Text("pk"), "site__name", "group__name", "sex"):
        people[pk] = _Person(site, sex)
        by_group.setdefault(group or "No group", []).append(people[pk])
    _add_visits(study, Visit.objects.filter(participant__in=found).order_by(), people)
    titles, columns = [*by_group, "All"], [*by_group.values(), list(people.values())]

    def by_site(label: str = "") -> list[list[int]]:
        counts = [Counter(p.site for p in own if not label or label in p.complete) for own in columns]
        return [*([own[site.name] for own in counts] for site in sites), [own.total() for own in counts]]

    names, enrolled = [*(site.name for site in sites), "All sites"], by_site()
    tables = [
        ResultTable(
            "Enrolled", ("Site", *titles), [[name, *row] for name, row in zip(names, enrolled, strict=True)]
        )
    ]
    for label in study.visit_labels:
        if any(study.protocol.get(label, {}).values()):
            rows = [
                [name, *map("{} of {}".format, complete, everyone)]
                for name, complete, everyone in zip(names, by_site(label), enrolled, strict=True)
            ]
            tables.append(ResultTable(f"Complete by the protocol: {label}", ("Site", *titles), rows))
    return [*tables, ResultTable("Characteristics, mean ± SD (n)", ("", *titles), _characteristics(columns))]


def _add_visits(study: Study, visits: QuerySet[Visit], people: Mapping[str, _Person]) -> None:
    scales, stored, trials = scales_of(study), defaultdict[str, dict](dict), defaultdict[str, dict](dict)
    assessments = Assessment.objects.filter(visit__in=visits)
    for visit, key, values in assessments.values_list(Text("visit"), "scale", "values"):
        stored[visit][key] = values
    asked = visits.filter(label__in=[label for label, part in study.protocol.items() if part["trials"]])
    done = Trial.objects.filter(visit__in=asked, run__status=Status.DONE).exclude(review=Review.EXCLUDED)
    for visit, task, count in done.values_list(Text("visit"), "task").annotate(Count("pk")).order_by():
        trials[visit][task, True] = count
    listed = visits.values_list(Text("pk"), Text("participant"), "label", *_OF_VISIT)
    for visit, owner, label, *measured in sorted(listed, key=lambda row: study.visit_place(row[2])):
        if not (person := people.get(owner)):
            continue  # They were added meanwhile.
        numbers = dict(zip(_OF_VISIT.values(), measured, strict=True))
        for key, values in stored[visit].items():
            first = scales[key].scores[0]
            numbers[f"{scales[key].name}: {first.label}"] = scales[key].score(values).get(first.key)
        person.numbers = {
            name: value for name, value in numbers.items() if value is not None
        } | person.numbers
        if (expected := study.protocol.get(label)) and not any(
            check.is_missing for check in checks(expected, trials[visit], stored[visit], scales)
        ):
            person.complete.add(label)


def _characteristics(columns: Sequence[list[_Person]]) -> list[list[Any]]:
    sexes = [Counter(person.sex for person in members) for members in columns]
    rows: list[list[Any]] = [["Female / male", *(f"{count['F']} / {count['M']}" for count in sexes)]]
    present = {name for person in columns[-1] for name in person.numbers}
    for name in (
        *(own for own in _OF_VISIT.values() if own in present),
        *sorted(present - {*_OF_VISIT.values()}),
    ):
        values = [np.array([p.numbers[name] for p in members if name in p.numbers]) for members in columns]
        digits = 2 if np.abs(values[-1]).max() < 5 else 1
        rows.append([name, *(_spread(own, digits) for own in values)])
    return rows


def _spread(values: Floats, digits: int) -> str | None:
    if not len(values):
        return None
    spread = f" ± {values.std(ddof=1):.{digits}f}" if len(values) > 1 else ""
    return f"{values.mean():.{digits}f}{spread} ({len(values)})"
