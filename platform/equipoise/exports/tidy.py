"""A study as tidy tables with a dictionary. No code, file name, free text or true date is in them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from equipoise.assessments.models import scales_of
from equipoise.assessments.services import own_measures
from equipoise.exports.pseudonyms import OLDEST_YEARS, capped, pseudonym, shifted
from equipoise.studies.models import METHOD_FIELDS, Study
from equipoise.trials import pooling
from equipoise.trials.catalogue import MEASURES
from equipoise.trials.models import Measure, Run
from equipoise.trials.snapshots import PersonState, VisitState

#: Name → meaning, and unit.
COLUMNS = {
    "participant": ("A pseudonym, the same in every export from this installation", ""),
    "site": ("The site's short name", ""),
    "group": ("The study group", ""),
    "sex": ("F or M", ""),
    "affected_side": ("As entered; empty for none", ""),
    "drawn_side": ("The random side that stands in where there is no affected one", ""),
    "visit": ("The visit's label", ""),
    "date": ("Shifted by a number of days of the person's own", ""),
    "age_years": (f"At the visit; {OLDEST_YEARS} means that or more", "years"),
    "height_m": ("Height", "m"),
    "mass_kg": ("Mass", "kg"),
    "medication": ("Medication state", ""),
    "trial": ("Numbered within the visit, in the order of upload", ""),
    "task": ("What the person did", ""),
    "condition": ("The study's condition", ""),
    "review": ("accepted, excluded or empty. An excluded trial has no measures.", ""),
    "status": ("Of its analysis", ""),
    "version": ("The release of Equipoise that analysed it", ""),
    "settings": ("Segment parameters, hip centre, gait events and onset method", ""),
    "momentum_estimated": ("1 if its momentum is a model's estimate from sensors, and not measured", ""),
    "models": ("The models behind its estimates", ""),
    "measure": ("A key of this dictionary", ""),
    "value": ("In the unit of the measure or item", ""),
    "scale": ("A scale's key", ""),
    "item": ("An item's key; this dictionary has it as SCALE:ITEM", ""),
}
_OF_TRIAL = ("task", "condition", "review", "status")
_Rows = Iterator[Sequence[Any]]


@dataclass(frozen=True)
class Sheet:
    name: str
    columns: Sequence[str]
    #: To be read once.
    rows: Iterable[Sequence[Any]]


def sheets(study: Study, people: Iterable[PersonState]) -> list[Sheet]:
    """`people` are gone through once for each sheet, and the sheets must be read one after the other."""
    of_people = sorted({name for person in people for name in person.extra})
    of_visits = sorted({name for person in people for visit in person.visits for name in visit.extra})

    def persons() -> _Rows:
        for p in people:
            sides = p.affected_side, p.drawn_side
            yield [pseudonym(p.id), p.site, p.group, p.sex, *sides, *map(p.extra.get, of_people)]

    def described(person: PersonState, visit: VisitState) -> _Rows:
        body = capped(visit.age_years), visit.height_m, visit.mass_kg
        yield [shifted(person.id, visit.date), *body, visit.medication, *map(visit.extra.get, of_visits)]

    def by_visit(
        name: str, columns: Sequence[str], rows: Callable[[PersonState, VisitState], _Rows]
    ) -> Sheet:
        def keyed() -> _Rows:
            for person in people:
                known_as = pseudonym(person.id)
                yield from ([known_as, v.label, *row] for v in person.visits for row in rows(person, v))

        return Sheet(name, ("participant", "visit", *columns), keyed())

    of_person = ("participant", "site", "group", "sex", "affected_side", "drawn_side", *_own(of_people))
    found = [
        Sheet("participants", of_person, persons()),
        by_visit(
            "visits", ("date", "age_years", "height_m", "mass_kg", "medication", *_own(of_visits)), described
        ),
        by_visit(
            "trials", ("trial", *_OF_TRIAL, "version", "settings", "momentum_estimated", "models"), _trials
        ),
        by_visit("trial_measures", ("trial", "measure", "value"), _measures),
        by_visit("visit_measures", ("measure", "value"), _whole_visit),
        by_visit("scale_items", ("scale", "item", "value"), _items),
    ]
    return [*found, Sheet("dictionary", ("table", "name", "meaning", "unit"), _dictionary(study, found))]


def _own(names: Sequence[str]) -> list[str]:
    return [f"var.{name}" for name in names]


def _trials(_: PersonState, visit: VisitState) -> _Rows:
    found = Run.objects.filter(pk__in=[trial.run for trial in visit.trials]).values_list(
        "pk", "version", "parameters", "details__models"
    )
    runs: dict[str, Any] = {str(pk): own for pk, *own in found}
    for number, trial in enumerate(visit.trials, 1):
        version, parameters, models = runs.get(trial.run, ("", {}, None))
        settings = " ".join(parameters[name] for name in METHOD_FIELDS if name in parameters)
        names = "; ".join(model["name"] for model in (models or {}).values())
        own = (getattr(trial, name) for name in _OF_TRIAL)
        yield [number, *own, version, settings, int(trial.estimated), names]


def _measures(_: PersonState, visit: VisitState) -> _Rows:
    numbers = {trial.run: number for number, trial in enumerate(visit.trials, 1) if trial.counts}
    found = Measure.by_run(numbers)
    yield from (
        [number, *row] for run, number in numbers.items() for row in sorted(found.get(run, {}).items())
    )


def _whole_visit(person: PersonState, visit: VisitState) -> _Rows:
    yield from sorted(pooling.pooled([(person, visit)], {"visit", "stance"})[0].values.items())


def _items(_: PersonState, visit: VisitState) -> _Rows:
    yield from ([scale, item, value] for scale, own in visit.scales.items() for item, value in own.items())


def _dictionary(study: Study, tables: Sequence[Sheet]) -> _Rows:
    for table in tables:
        yield from (
            [table.name, name, *COLUMNS.get(name, ("A field that the study defined", ""))]
            for name in table.columns
        )
    yield from (
        ["measures", m.key, f"{m.label}. {m.definition}", m.unit]
        for m in (*MEASURES.values(), *own_measures(study))
    )
    for key, scale in scales_of(study).items():
        yield from (
            ["items", f"{key}:{item.key}", f"{scale.name}: {item.label}", ""]
            for item in list[Any]((*scale.items, *scale.scores))
        )
