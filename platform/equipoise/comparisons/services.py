"""Start a comparison or a plan of them, count its people first, and tell whether its data have changed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any
from uuid import uuid4

from django.db import transaction

from equipoise.accounts.models import User
from equipoise.comparisons import plans
from equipoise.comparisons.cohort import gather
from equipoise.comparisons.definition import Definition, label_of, measure_of
from equipoise.comparisons.models import Comparison
from equipoise.freezes.models import Freeze
from equipoise.studies import scope
from equipoise.studies.models import Group, Site, Study
from equipoise_analysis.statistics.kinds import KINDS


@transaction.atomic
def start_comparison(user: User, study: Study, test: str, *, name: str = "", **choices: Any) -> Comparison:
    """No sites means all at which the user may compare, and no groups means all of the study's."""
    sites, definition = _define(user, study, test, **choices)
    comparison = Comparison(
        study=study,
        test=test,
        name=name or choices.get("construct") or _name(definition),
        definition=asdict(definition),
        created_by=user,
    )
    scope.start_at(user, comparison, sites)
    return comparison


@transaction.atomic
def start_plan(user: User, study: Study, plan: str, **choices: Any) -> list[Comparison]:
    started = [
        start_comparison(user, study, test, name=name, **choices, **own)
        for name, test, own in plans.steps(plan)
    ]
    together = uuid4()
    for comparison in started:
        comparison.plan, comparison.plan_run = plan, together
        comparison.save(update_fields=["plan", "plan_run"])
    return started


def preview(
    user: User, study: Study, test: str, *, name: str = "", **choices: Any
) -> dict[str, dict[str, int]]:
    """How many people each group would have, and how many each reason leaves out."""
    sites, definition = _define(user, study, test, **choices)
    cohort = gather(user, study, sites, test, definition)
    groups = Counter(row["group"] or "No group" for row in cohort.rows)
    return {
        "groups": dict(sorted(groups.items())),
        "left_out": dict(Counter(row["reason"] for row in cohort.left_out).most_common()),
    }


def changes(user: User, comparison: Comparison) -> dict[str, list[str]]:
    """The codes of those who would be added, dropped or have other data if it were run today."""
    definition = comparison.as_run
    today = gather(user, comparison.study, comparison.sites.all(), comparison.test, definition).rows
    then, now = ({row["participant"]: row for row in rows} for rows in (comparison.kept_rows, today))

    def data(row: dict[str, Any]) -> tuple:
        values = {
            key: value
            for key, value in row["values"].items()
            if measure_of(key).source not in ("cohort", "curve")
        }
        return row["group"], row["site"], row["side"], sorted(row["runs"]), values

    return {
        "added": [row["code"] for pk, row in now.items() if pk not in then],
        "dropped": [row["code"] for pk, row in then.items() if pk not in now],
        "changed": [row["code"] for pk, row in now.items() if pk in then and data(row) != data(then[pk])],
    }


def _define(
    user: User,
    study: Study,
    test: str,
    *,
    sites: Sequence[Site] = (),
    groups: Sequence[Group] = (),
    construct: str = "",
    freeze: Freeze | None = None,
    **choices: Any,
) -> tuple[Sequence[Site], Definition]:
    sites = scope.sites_to_compare(user, study, sites)
    everyone = [str(group.pk) for group in study.groups.all()]
    chosen = [str(group.pk) for group in groups] or everyone
    needs_group = KINDS[test].has_groups and not choices.get("group_by")
    definition = Definition(
        freeze=str(freeze.pk) if freeze else "",
        groups=chosen,
        ungrouped=set(chosen) == set(everyone) and not needs_group,
        **choices,
    )
    if construct:
        keys = plans.keys_of(plans.CONSTRUCTS[construct], definition.side)
        definition = replace(definition, measures=list(dict.fromkeys([*keys, *definition.measures])))
    definition.check(study, test)
    return sites, definition


def _name(definition: Definition) -> str:
    more = len(definition.outcomes) - 1
    return (label_of(definition.outcomes[0]) + (f" and {more} more" if more else ""))[:120]
