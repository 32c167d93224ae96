"""Propose what each column of a participant table is."""

import re
from collections import defaultdict
from collections.abc import Sequence

from equipoise_analysis.readers.privacy import names_a_person
from equipoise_analysis.readers.table import Table, fold
from equipoise_analysis.readers.text import BLANKS
from equipoise_analysis.scales.columns import plain_title, roles_by_title, scale_roles
from equipoise_analysis.scales.scale import Scale

ROLES = {
    "code": "Participant code",
    "group": "Group",
    "site": "Site",
    "sex": "Sex",
    "affected_side": "Affected side",
    "visit": "Visit",
    "date": "Date of the visit",
    "age": "Age",
    "height_m": "Height",
    "mass_kg": "Mass",
    "medication": "Medication state",
    "number": "Study variable",
    "text": "Category",
    "ignore": "Leave out",
}
#: Roles that any number of columns may have.
SHARED_ROLES = ("number", "text", "ignore")
# Titles without what they have in brackets, best first.
_TITLES = {
    "code": (
        r"(participant |subject |study )?code",
        r"(participant|subject|patient|record)( ?(id|no|number))?",
        r"p?id",
    ),
    "group": (r"(study )?group", r"cohort|arm"),
    "site": (r"site|cent(re|er)",),
    "sex": (r"sex|gender",),
    "affected_side": (r"(most |more )?(affected|paretic) (side|leg)",),
    "visit": (r"visit|session|time ?point",),
    "date": (r"(visit |test )?date( of visit)?",),
    "age": (r"age( in)?( years| yrs| y)?",),
    "height_m": (r"(body )?(height|stature)( in)?( m| cm| mm)?",),
    "mass_kg": (r"(body )?(mass|weight)( in)?( kg| lbs?)?",),
    "medication": (r"medication state",),
}
_MOST_CATEGORIES = 8


def column_titles(table: Table) -> list[str]:
    """The names made unique, since a mapping refers to them."""
    titles: list[str] = []
    for number, name in enumerate(table.names, 1):
        titles.append(f"Column {number}" if not name else f"{name} ({number})" if name in titles else name)
    return titles


def propose_roles(table: Table, scales: Sequence[Scale] = (), valid_share: float = 0.51) -> dict[str, str]:
    """A column is a scale's if it is named so and this share of its numbers fit."""
    titles = column_titles(table)
    columns = {title: [cells[at] for _, cells in table.rows] for at, title in enumerate(titles)}
    bare = {title: fold(re.sub(r"[(\[].*", "", title)).strip(" .:#") for title in titles}
    roles: dict[str, str] = {}
    for role, patterns in _TITLES.items():
        if found := [title for pattern in patterns for title in titles if re.fullmatch(pattern, bare[title])]:
            roles[found[0]] = role
    keys = [columns[title] for title, role in roles.items() if role in ("code", "site", "visit")]
    people = [tuple(map(fold, key)) for key in zip(*keys, strict=True)] if "code" in roles.values() else []
    roles = {title: roles.get(title) or _other_role(title, columns[title], people) for title in titles}
    named, fields = roles_by_title(scales), scale_roles(scales)
    for title in titles:
        role = named.get(plain_title(title), "")
        if role and roles[title] == "number" and role not in roles.values():
            numbers = [
                float(cell.replace(",", "."))
                for cell in columns[title]
                if re.fullmatch(r"-?\d+([.,]\d+)?([eE][-+]?\d+)?", cell)
            ]
            if sum(not fields[role][1].fault(number) for number in numbers) >= max(
                valid_share * len(numbers), 1
            ):
                roles[title] = role
    return roles


def role_labels(scales: Sequence[Scale]) -> dict[str, str]:
    numbered = {
        role: f"{s.name}: {item.key + ' ' if item.key[0].isdigit() else ''}{item.label}"
        for role, (s, item) in scale_roles(scales).items()
    }
    return ROLES | numbered


def _other_role(title: str, cells: Sequence[str], people: Sequence[tuple[str, ...]]) -> str:
    filled = [cell for cell in cells if cell.lower() not in BLANKS]
    if not filled or names_a_person(title) or varies_within_people(cells, people):
        return "ignore"
    numeric = sum(bool(re.fullmatch(r"[-+−]?[\d.,' ]*\d(?:[eE][-+]?\d+)? ?%?", cell)) for cell in filled)
    if numeric > len(filled) / 2:
        return "number"
    distinct = len(set(map(fold, filled)))
    is_category = distinct <= min(_MOST_CATEGORIES, len(filled) / 2) and len(filled) > len(cells) / 2
    return "text" if is_category and max(map(len, filled)) <= 40 else "ignore"


def varies_within_people(cells: Sequence[str], people: Sequence[tuple[str, ...]]) -> bool:
    """Whether the column differs between the rows of most people who have several, as a trial's would."""
    values = defaultdict(list)
    for person, cell in zip(people, cells, strict=False):
        if cell.lower() not in BLANKS:
            values[person].append(fold(cell))
    repeated = [len(set(found)) > 1 for found in values.values() if len(found) > 1]
    return len(repeated) > 1 and sum(repeated) > len(repeated) / 2
