"""Check a table's entries against a study, and write them. Batches and participant tables both use this."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from equipoise.accounts.models import User
from equipoise.assessments.models import scales_of
from equipoise.assessments.services import merge_values
from equipoise.studies import scope, services
from equipoise.studies.models import LABEL_LENGTH, Group, Participant, Site, Study
from equipoise.studies.scope import Right
from equipoise_analysis.readers.table import fold
from equipoise_analysis.scales.columns import SCALE_ROLE
from equipoise_analysis.scales.scale import Scale
from equipoise_analysis.tables.participants import Entry, Problem

#: Said of a table's group: make it a group of the study, or leave its people without one.
CREATE, NO_GROUP = "(create)", "(none)"
_VISIT_FIELDS = {
    "date": "date",
    "age": "age_years",
    "height_m": "height_m",
    "mass_kg": "mass_kg",
    "medication": "medication",
}
_LONGEST = {"code": 40, "group": LABEL_LENGTH, "visit": LABEL_LENGTH}


@dataclass
class PeoplePlan:
    """What writing the entries would do."""

    entries: list[tuple[Entry, Site]] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    #: Each group name that the study lacks → a group of the study, CREATE or NO_GROUP.
    groups: dict[str, str] = field(default_factory=dict)
    new: int = 0
    existing: int = 0
    new_variables: list[str] = field(default_factory=list)
    new_categories: list[str] = field(default_factory=list)
    #: The names of the scales that get values.
    scales: list[str] = field(default_factory=list)


def plan_people(
    user: User, site: Site, entries: Sequence[Entry], group_choices: Mapping[str, str]
) -> PeoplePlan:
    """`site` is for entries that name none."""
    study, plan = site.study, PeoplePlan()
    sites = {
        fold(name): row
        for row in scope.rows(user, study.sites.all(), Right.ENTER)
        for name in (row.name, row.slug)
    }
    known_groups = {fold(group.name): group.name for group in study.groups.all()}
    may_create = scope.holds(user, study, Right.MANAGE)
    first: dict[tuple[Site, str], Entry] = {}
    for entry in entries:
        at = sites.get(fold(entry.fields["site"])) if "site" in entry.fields else site
        if at is None:
            plan.problems.append(
                Problem(entry.line, "Site", f"You cannot enter data at a site “{entry.fields['site'][:40]}”.")
            )
            continue
        plan.entries.append((entry, at))
        plan.problems += _faults(entry, first.setdefault((at, entry.fields["code"].lower()), entry))
        if (name := entry.fields.get("group")) and fold(name) not in {*known_groups, *map(fold, plan.groups)}:
            allowed = (*known_groups.values(), NO_GROUP, *[CREATE] * may_create)
            plan.groups[name] = group_choices[name] if group_choices.get(name) in allowed else allowed[-1]
    stored = {
        (at, code.lower())
        for at, code in Participant.objects.filter(site__in=sites.values()).values_list("site", "code")
    }
    plan.existing = sum((at.pk, code) in stored for at, code in first)
    plan.new = len(first) - plan.existing
    _plan_fields(plan, study)
    used = {role.split(":")[1] for entry in entries for role in entry.fields if role.startswith(SCALE_ROLE)}
    plan.scales = [scale.name for key, scale in scales_of(study).items() if key in used]
    return plan


@transaction.atomic
def write_people(user: User, study: Study, plan: PeoplePlan) -> None:
    """All or nothing. An empty cell leaves a stored value as it is."""
    if plan.problems:
        raise ValidationError("The table has problems, so nothing was imported.")
    study = Study.objects.select_for_update().get(pk=study.pk)
    _plan_fields(plan, study)
    study.variables += plan.new_variables
    study.participant_fields += plan.new_categories
    study.full_clean()
    study.save(update_fields=["variables", "participant_fields"])
    for name in (name for name, choice in plan.groups.items() if choice == CREATE):
        scope.save(user, Group(study=study, name=name), Right.MANAGE)
    groups = {fold(group.name): group for group in study.groups.all()}
    groups |= {
        fold(name): groups[fold(choice)]
        for name, choice in plan.groups.items()
        if choice not in (CREATE, NO_GROUP)
    }
    scales = [scale for scale in scales_of(study).values() if scale.name in plan.scales]
    sites = {site for _, site in plan.entries}
    for site in sites:
        scope.require(user, site, Right.ENTER)
    stored = Participant.objects.filter(site__in=sites).select_related("group")
    people = {(person.site_id, person.code.lower()): person for person in stored}
    # People who stand in no table's line have only a code, and are added together.
    unlisted = {
        key: Participant(site=site, code=entry.fields["code"])
        for entry, site in plan.entries
        if not entry.line and (key := (site.pk, entry.fields["code"].lower())) not in people
    }
    scope.add(user, list(unlisted.values()), Right.ENTER)
    people |= unlisted
    for entry, site in plan.entries:
        site.study = study
        person = people.setdefault(
            (site.pk, entry.fields["code"].lower()), Participant(code=entry.fields["code"])
        )
        person.site = site
        try:
            _write(user, person, entry, groups, scales)
        except ValidationError as error:
            raise ValidationError(
                f"Line {entry.line}: {' '.join(error.messages)} Nothing was imported."
            ) from error


def _write(
    user: User, person: Participant, entry: Entry, groups: Mapping[str, Group], scales: Sequence[Scale]
) -> None:
    given, study = entry.fields, person.site.study
    names = [*study.variables, *study.participant_fields]
    extra = {services.spelled_as(name, names): value for name, value in entry.extra.items()}
    stored = None if person._state.adding else _described(person)
    person.group = groups.get(fold(given.get("group", "")), person.group)
    person.sex = given.get("sex", person.sex)
    person.affected_side = given.get("affected_side", person.affected_side)
    # With a visit column, numbers belong to the visit, as they may change from one to the next.
    by_visit = {
        name: value for name, value in extra.items() if "visit" in given and not isinstance(value, str)
    }
    person.extra |= {name: value for name, value in extra.items() if name not in by_visit}
    if _described(person) != stored:
        services.save_participant(user, person, is_unique=True)
    values: dict[str, Any] = {name: given[role] for role, name in _VISIT_FIELDS.items() if role in given}
    scored = [(scale, found) for scale in scales if (found := entry.scale_values(scale))]
    if values or scored or "visit" in given:
        visit = services.open_visit(user, person, given.get("visit", ""), **values)
        if by_visit:
            visit.extra |= by_visit
            services.save_visit(user, visit)
        for scale, found in scored:
            merge_values(user, visit, scale, found)


def _described(person: Participant) -> tuple[Any, ...]:
    return person.group_id, person.sex, person.affected_side, dict(person.extra)


def _faults(entry: Entry, first: Entry) -> list[Problem]:
    texts = [(role.capitalize(), entry.fields.get(role, ""), most) for role, most in _LONGEST.items()]
    texts += [(name, value, 200) for name, value in entry.extra.items() if isinstance(value, str)]
    problems = [
        Problem(entry.line, column, f"This is longer than {most} characters, or holds control characters.")
        for column, text, most in texts
        if len(text) > most or not text.isprintable()
    ]
    for role in ("group", "sex", "affected_side"):
        if role in entry.fields and fold(first.fields.setdefault(role, entry.fields[role])) != fold(
            entry.fields[role]
        ):
            problems.append(
                Problem(
                    entry.line,
                    role.replace("_", " ").capitalize(),
                    f"This differs from line {first.line}, for the same person.",
                )
            )
    return problems


def _plan_fields(plan: PeoplePlan, study: Study) -> None:
    kinds = Counter(
        (name, isinstance(value, str)) for entry, _ in plan.entries for name, value in entry.extra.items()
    )
    numbers, texts = (
        {name.casefold() for name in names} for names in (study.variables, study.participant_fields)
    )
    plan.new_variables = [
        name for name, is_text in kinds if not is_text and name.casefold() not in numbers | texts
    ]
    plan.new_categories = [
        name for name, is_text in kinds if is_text and name.casefold() not in numbers | texts
    ]
    plan.problems += [
        Problem(None, name, "The study has this as a number. Import it as a study variable.")
        for name, is_text in kinds
        if is_text and name.casefold() in numbers
    ]
