"""The long lists, and their filters."""

from typing import Any

import django_filters as filters
import django_tables2 as tables
from django.db.models import Count, QuerySet
from django.http import HttpRequest

from equipoise.accounts.models import User
from equipoise.ids import Few, Text
from equipoise.jobs.models import Status
from equipoise.studies import scope
from equipoise.studies.models import Group, Site, Study
from equipoise.trials.models import Review, Task, Trial

_FEW_ROWS = 2000
_NUMBER, _SPARE = ({"th": {"class": name}} for name in ("number", "spare"))


class ParticipantTable(tables.Table):
    """A table declares its headings and their order. Its cells come from a template, which is far faster."""

    rows_template = "participants/rows.html"

    code = tables.Column()
    site = tables.Column(order_by="site__name")
    group = tables.Column(order_by="group__name")
    sex = tables.Column()
    trials = tables.Column("Trials", orderable=False, attrs=_NUMBER)

    class Meta:
        empty_text = "No participants match."

    def before_render(self, request: HttpRequest) -> None:
        shown = Trial.objects.filter(visit__participant__in=[person.pk for person in self.page.records])
        counts = dict(shown.values_list("visit__participant").annotate(Count("pk")).order_by())
        for person in self.page.records:
            person.trial_count = counts.get(person.pk, 0)


class TrialTable(tables.Table):
    rows_template = "trials/rows.html"

    name = tables.Column("Trial")
    participant = tables.Column("Participant", accessor="visit__participant__code")
    site = tables.Column("Site", accessor="visit__participant__site__name")
    group = tables.Column("Group", accessor="visit__participant__group__name")
    visit = tables.Column("Visit", accessor="visit__label")
    task = tables.Column()
    status = tables.Column("Status", accessor="run__status")
    review = tables.Column()
    created_at = tables.Column("Uploaded", attrs=_SPARE)

    class Meta:
        empty_text = "No trials match. Trials are uploaded on a participant's page, or imported."


class ComparisonTable(tables.Table):
    rows_template = "comparisons/rows.html"

    name = tables.Column()
    test = tables.Column()
    status = tables.Column()
    created_by = tables.Column("By", accessor="created_by__username")
    created_at = tables.Column("Made")

    class Meta:
        empty_text = "No comparisons yet. Choose measures and groups to make the first."


def as_listed(trials: QuerySet[Trial]) -> QuerySet[Trial]:
    """With no more than a list shows of them."""
    person = [
        f"visit__participant__{name}" for name in ("code", "site__name", "group__name", "group__colour")
    ]
    return trials.select_related("run", "visit__participant__site", "visit__participant__group").only(
        "name",
        "task",
        "review",
        "created_at",
        "run__status",
        "run__message",
        "run__warnings",
        "visit__label",
        *person,
    )


class _StudyFilter(filters.FilterSet):
    def __init__(self, data: Any, rows: QuerySet, *, user: User, study: Study) -> None:
        super().__init__(data, rows)
        self.filters["site"].queryset = scope.rows(user, study.sites.all())
        self.filters["group"].queryset = study.groups.all()


def _filters(to_participant: str) -> tuple[filters.Filter, ...]:
    return (
        filters.CharFilter(f"{to_participant}code", "icontains", label="Code"),
        filters.ModelChoiceFilter(
            f"{to_participant}site", queryset=Site.objects.none(), label="Site", empty_label="All"
        ),
        filters.ModelChoiceFilter(
            f"{to_participant}group", queryset=Group.objects.none(), label="Group", empty_label="All"
        ),
    )


class ParticipantFilter(_StudyFilter):
    code, site, group = _filters("")


class TrialFilter(_StudyFilter):
    code, site, group = _filters("visit__participant__")
    task = filters.ChoiceFilter(choices=Task.choices, label="Task", empty_label="All")
    status = filters.ChoiceFilter(
        field_name="run__status", choices=Status.choices, label="Status", empty_label="All"
    )
    review = filters.ChoiceFilter(
        choices=[("waiting", "Not reviewed"), *Review.choices],
        method="reviewed",
        label="Review",
        empty_label="All",
    )

    def reviewed(self, trials: QuerySet, name: str, review: str) -> QuerySet:
        return trials.filter(review=review.removeprefix("waiting"))

    def filter_queryset(self, queryset: QuerySet) -> QuerySet:
        """A few matches are named by id. PostgreSQL would else look for them through all trials, by date."""
        found = super().filter_queryset(queryset)
        if not self.form.has_changed():
            return found
        ids = list(found.order_by().values_list(Text("pk"), flat=True)[:_FEW_ROWS])
        # The ids have passed the access check, so its joins are not repeated.
        return Trial.objects.filter(Few("pk", ids)) if len(ids) < _FEW_ROWS else found
