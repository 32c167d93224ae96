"""The long lists, and their filters."""

from datetime import datetime
from typing import Any

import django_filters as filters
import django_tables2 as tables
from django.db.models import Count, QuerySet
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils import dateformat, timezone

from equipoise.accounts.models import User
from equipoise.ids import Among, Text
from equipoise.jobs.models import Status
from equipoise.studies import scope
from equipoise.studies.models import Group, Site, Study
from equipoise.trials.models import Review, Task, Trial

_FEW_ROWS = 2000


class When(tables.Column):
    """A time in the installation's zone. DateTimeColumn would compile a template for each cell."""

    def __init__(self, verbose_name: str, form: str = "j M Y, H:i", **options: Any) -> None:
        super().__init__(verbose_name, **options)
        self.form = form

    def render(self, value: datetime) -> str:
        return dateformat.format(timezone.localtime(value), self.form)


class _Part(tables.Column):
    """A cell that is one of the templates in parts/. TemplateColumn would compile one for each cell."""

    def __init__(self, part: str, variable: str, source: str, **options: Any) -> None:
        super().__init__(empty_values=(), **options)
        self.part, self.variable, self.source = part, variable, tables.A(source)

    def render(self, record: Any) -> str:
        return render_to_string(f"parts/{self.part}.html", {self.variable: self.source.resolve(record)})


def _status(accessor: str, job: str) -> tables.Column:
    return _Part("status", "job", job, accessor=accessor, verbose_name="Status")


def _group(accessor: str) -> tables.Column:
    return _Part(
        "group", "group", accessor, accessor=accessor, order_by=f"{accessor}__name", verbose_name="Group"
    )


class ParticipantTable(tables.Table):
    code = tables.Column(linkify=("participant", [tables.A("pk")]))
    site = tables.Column(order_by="site__name")
    group = _group("group")
    sex = tables.Column()
    trials = tables.Column(empty_values=(), orderable=False, attrs={"cell": {"class": "number"}})

    class Meta:
        default = "–"
        empty_text = "No participants match."

    def before_render(self, request: HttpRequest) -> None:
        shown = Trial.objects.filter(visit__participant__in=[row.record.pk for row in self.paginated_rows])
        self.counts = dict(shown.values_list("visit__participant").annotate(Count("pk")).order_by())

    def render_trials(self, record: Any) -> int:
        return self.counts.get(record.pk, 0)


class TrialTable(tables.Table):
    name = tables.Column("Trial", linkify=("trial", [tables.A("pk")]))
    participant = tables.Column(
        "Participant",
        accessor="visit__participant__code",
        linkify=("participant", [tables.A("visit__participant_id")]),
    )
    site = tables.Column("Site", accessor="visit__participant__site__name")
    group = _group("visit__participant__group")
    visit = tables.Column("Visit", accessor="visit__label")
    task = tables.Column()
    status = _status("run__status", "run")
    review = tables.Column()
    created_at = When("Uploaded", attrs={"cell": {"class": "unbroken spare"}})

    class Meta:
        default = "–"
        empty_text = "No trials match. Trials are uploaded on a participant's page, or imported."


class ComparisonTable(tables.Table):
    name = tables.Column(linkify=("comparison", [tables.A("pk")]))
    test = tables.Column()
    status = _status("status", "")
    created_by = tables.Column("By", accessor="created_by__username")
    created_at = When("Made")

    class Meta:
        empty_text = "No comparisons yet. Choose measures and groups to make the first."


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
        return queryset.filter(Among("pk", ids)) if len(ids) < _FEW_ROWS else found
