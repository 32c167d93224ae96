"""The cohort at a glance: who is enrolled, how complete their visits are, and what they are like."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import Any

from django.db.models import Prefetch, prefetch_related_objects

from equipoise.accounts.models import User
from equipoise.assessments.models import scales_of
from equipoise.assessments.protocol import checklist
from equipoise.studies import scope
from equipoise.studies.models import Participant, Study, Visit
from equipoise.studies.scope import Right
from equipoise.trials.models import Trial
from equipoise_analysis.statistics.tables import ResultTable

_NO_GROUP = "No group"


def cohort_tables(user: User, study: Study) -> list[ResultTable]:
    """Of the sites at which the user may compare."""
    trials = Prefetch(
        "visits__trials", Trial.objects.select_related("run").defer("run__details", "run__parameters")
    )
    found = scope.rows(user, Participant.objects.filter(site__study=study), Right.COMPARE)
    people = list(found.select_related("site", "group").prefetch_related(trials, "visits__assessments"))
    prefetch_related_objects([study], "own_scales")
    by_group: dict[str, list[Participant]] = {group.name: [] for group in study.groups.all()}
    for person in people:
        person.site.study = study
        by_group.setdefault(person.group.name if person.group else _NO_GROUP, []).append(person)
    columns = [*by_group.values(), people]
    titles = [*by_group, "All"]
    sites = [*scope.rows(user, study.sites.all(), Right.COMPARE), None]
    complete = {person.pk: _complete_visits(person) for person in people}

    def at(site: Any, members: list[Participant]) -> list[Participant]:
        return [person for person in members if site is None or person.site_id == site.pk]

    enrolled = [
        [str(site or "All sites"), *(len(at(site, members)) for members in columns)] for site in sites
    ]
    tables = [ResultTable("Enrolled", ("Site", *titles), enrolled)]
    for label in study.visit_labels:
        if any(study.protocol.get(label, {}).values()):
            rows = [
                [
                    str(site or "All sites"),
                    *(
                        f"{sum(label in complete[p.pk] for p in own)} of {len(own)}"
                        for members in columns
                        for own in [at(site, members)]
                    ),
                ]
                for site in sites
            ]
            tables.append(ResultTable(f"Complete by the protocol: {label}", ("Site", *titles), rows))
    return [
        *tables,
        ResultTable("Characteristics, mean ± SD (n)", ("", *titles), _characteristics(study, columns)),
    ]


def _complete_visits(person: Participant) -> set[str]:
    return {
        visit.label
        for visit in person.visits.all()
        if not any(check.is_missing for check in checklist(visit))
    }


def _characteristics(study: Study, columns: Sequence[list[Participant]]) -> list[list[Any]]:
    """Each number is from the person's first visit that has it."""
    scales = scales_of(study)
    values: dict[str, dict[Any, float]] = defaultdict(dict)

    def numbers(visit: Visit) -> dict[str, Any]:
        found = {"Age (years)": visit.age_years, "Height (m)": visit.height_m, "Mass (kg)": visit.mass_kg}
        for assessment in visit.assessments.all():
            scale = scales[assessment.scale]
            found[f"{scale.name}: {scale.scores[0].label}"] = scale.score(assessment.values).get(
                scale.scores[0].key
            )
        return found

    for person in columns[-1]:
        for visit in sorted(person.visits.all(), key=lambda visit: study.visit_place(visit.label)):
            for name, value in numbers(visit).items():
                if value is not None:
                    values[name].setdefault(person.pk, value)
    sexes = [Counter(person.sex for person in members) for members in columns]
    rows: list[list[Any]] = [["Female / male", *(f"{count['F']} / {count['M']}" for count in sexes)]]
    for name, own in values.items():
        digits = 2 if max(map(abs, own.values())) < 5 else 1
        rows.append(
            [name, *(_spread([own[p.pk] for p in members if p.pk in own], digits) for members in columns)]
        )
    return rows


def _spread(values: list[float], digits: int) -> str | None:
    if not values:
        return None
    return (
        f"{fmean(values):.{digits}f}"
        + (f" ± {stdev(values):.{digits}f}" if len(values) > 1 else "")
        + f" ({len(values)})"
    )
