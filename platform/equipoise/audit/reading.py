"""What a study's managers see of the trail."""

import json
from collections.abc import Iterator
from typing import Any

import django_filters as filters
from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.http import HttpResponseBase

from equipoise.accounts.models import User
from equipoise.audit.models import AuditEvent
from equipoise.downloads import attachment
from equipoise.studies import scope
from equipoise.studies.models import Participant, Study
from equipoise.studies.scope import Right
from equipoise_analysis.export import table_csv

_COLUMNS = ("id", "at", "actor", "source", "action", "kind", "row_id", "participant_id", "code")


def events_of(user: User, study: Study) -> QuerySet[AuditEvent]:
    """The study's own, and what its present members did with their accounts since they joined."""
    scope.require(user, study, Right.MANAGE)
    found = Q(study_id=study.pk)
    for pk, username, since in study.memberships.values_list("user", "user__username", "created_at"):
        found |= Q(study_id=None, at__gte=since) & (Q(actor=username) | Q(kind="user", row_id=str(pk)))
    return AuditEvent.objects.filter(found)


def with_codes(events: QuerySet[AuditEvent]) -> QuerySet:
    """Each with the `code` that its participant has today, if any."""
    own = Participant._base_manager.filter(pk=OuterRef("participant_id"))
    return events.annotate(code=Subquery(own.order_by().values("code")))


class EventFilter(filters.FilterSet):
    actor = filters.CharFilter(lookup_expr="iexact", label="Who")
    action = filters.CharFilter(lookup_expr="icontains", label="Action")
    kind = filters.CharFilter(lookup_expr="icontains", label="Kind of row")
    code = filters.CharFilter(method="of_code", label="Participant's code")
    since = filters.DateFilter("at", "date__gte", label="From")
    until = filters.DateFilter("at", "date__lte", label="To")

    def of_code(self, events: QuerySet, name: str, code: str) -> QuerySet:
        return events.filter(
            participant_id__in=Participant._base_manager.filter(code__iexact=code).values("pk")
        )


def download(study: Study, events: QuerySet[AuditEvent]) -> HttpResponseBase:
    """As CSV, with a line for each changed field."""

    def lines() -> Iterator[str]:
        yield table_csv([[*_COLUMNS, "label", "field", "old", "new", "position", "link"]])
        for event in with_codes(events).order_by("id").iterator():
            content = event.content or {"label": "(redacted)", "changes": {}}
            fixed = [str(getattr(event, name) or "") for name in _COLUMNS]
            changes = [[name, *map(in_words, pair)] for name, pair in content["changes"].items()]
            yield table_csv(
                [*fixed, described(content), *change, event.position, event.link]
                for change in changes or [[""] * 3]
            )

    return attachment(lines(), study, [study.slug, "audit"], "csv")


def described(content: dict[str, Any]) -> str:
    more = (
        f"{name}: {in_words(value)}"
        for name, value in content.items()
        if name not in ("label", "changes") and value != ""
    )
    return "; ".join([content["label"], *more])


def in_words(value: Any) -> str:
    return "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
