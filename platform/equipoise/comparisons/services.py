"""Start a comparison, and download its data."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpResponse

from equipoise.accounts.models import User
from equipoise.comparisons.definition import Definition, label_of
from equipoise.comparisons.models import Comparison
from equipoise.downloads import attachment
from equipoise.jobs.queue import enqueue
from equipoise.studies import scope
from equipoise.studies.models import Group, Site, Study
from equipoise.studies.scope import Right
from equipoise_analysis.export import Cell, table_csv


@transaction.atomic
def start_comparison(
    user: User,
    study: Study,
    test: str,
    *,
    name: str = "",
    sites: Sequence[Site] = (),
    groups: Sequence[Group] = (),
    **choices: Any,
) -> Comparison:
    """No sites means all at which the user may compare, and no groups means all of the study's."""
    scope.require(user, study, Right.COMPARE)
    sites = sites or list(scope.rows(user, study.sites.all(), Right.COMPARE))
    if not sites:
        raise ValidationError({"sites": "The study has no sites yet."})
    definition = Definition(groups=[str(group.pk) for group in groups or study.groups.all()], **choices)
    definition.check(study)
    comparison = Comparison(
        study=study, test=test, name=name or _name(definition), definition=asdict(definition), created_by=user
    )
    comparison.full_clean()
    comparison.save()
    comparison.sites.set(sites)
    scope.require(user, comparison, Right.COMPARE)
    enqueue(comparison)
    return comparison


def data_download(comparison: Comparison) -> HttpResponse:
    """The rows that went in, as `equipoise stats` and R read them."""
    definition = Definition(**comparison.definition)
    fixed = ["code", "site", "group", "sex", "visit"]
    values = [
        *definition.measures,
        *definition.covariates,
        *(key for key in definition.factors if key not in fixed),
    ]
    table: list[list[Cell]] = [[*fixed, *values, "runs", "version"]]
    for row in comparison.rows:
        numbers = [row["values"][key] for key in values]
        table.append([*(row[key] for key in fixed), *numbers, " ".join(row["runs"]), comparison.version])
    return attachment(table_csv(table), comparison.study, [comparison.name, comparison.pk.hex[:8]], "csv")


def _name(definition: Definition) -> str:
    more = len(definition.measures) - 1
    return label_of(definition.measures[0]) + (f" and {more} more" if more else "")
