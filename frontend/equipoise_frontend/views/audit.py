"""The audit trail's page."""

from typing import Any

import django_tables2 as tables
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html_join
from django.utils.text import Truncator

from equipoise.audit import chain, reading
from equipoise.audit.models import AuditEvent
from equipoise.studies.models import Study
from equipoise.studies.scope import Right
from equipoise_frontend.paging import paged
from equipoise_frontend.tables import When
from equipoise_frontend.views.base import fetch, page, viewer


class EventTable(tables.Table):
    at = When("When", "j M Y, H:i:s", attrs={"td": {"class": "when"}})
    actor = tables.Column("Who")
    source = tables.Column("Through", attrs={"cell": {"class": "spare"}})
    action = tables.Column()
    code = tables.Column("Participant", default="")
    what = tables.Column(empty_values=(), attrs={"td": {"class": "loose"}})
    changes = tables.Column(empty_values=(), attrs={"td": {"class": "wide loose"}})

    class Meta:
        orderable, default = False, "–"
        empty_text = "No entries match."

    def render_what(self, record: AuditEvent) -> str:
        label = reading.described(record.content) if record.content else "(redacted)"
        return f"{record.kind.capitalize()}: {label}"

    def render_changes(self, record: AuditEvent) -> Any:
        changes = record.content["changes"] if record.content else {}
        cells = (
            (name.replace("_", " "), *(Truncator(reading.in_words(v) or "–").chars(160) for v in pair))
            for name, pair in changes.items()
        )
        return format_html_join("", '<div><span class="quiet">{}:</span> {} → {}</div>', cells)


def audit(request: HttpRequest, slug: str) -> HttpResponse:
    """A POST checks the trail."""
    study = fetch(request, Study, Right.MANAGE, slug=slug)
    if request.method == "POST":
        verdict = chain.check()
        if verdict.faults:
            messages.error(request, " ".join(["The trail has been tampered with.", *verdict.faults]))
        else:
            messages.success(request, f"The trail is whole. Its checkpoint is {verdict.checkpoint}")
        return redirect("audit", slug)
    chosen = reading.EventFilter(request.GET, reading.events_of(viewer(request), study))
    for name in ("since", "until"):
        chosen.form.fields[name].widget.input_type = "date"
    table = paged(request, EventTable(reading.with_codes(chosen.qs)))
    return page(request, "studies/audit.html", study, filters=chosen.form, table=table)
