"""The audit trail's page."""

import django_tables2 as tables
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.text import Truncator

from equipoise.audit import chain, reading
from equipoise.studies.models import Study
from equipoise.studies.scope import Right
from equipoise_frontend.paging import paged
from equipoise_frontend.views.base import fetch, page, viewer


class EventTable(tables.Table):
    rows_template = "studies/audit_rows.html"

    at = tables.Column("When")
    actor = tables.Column("Who")
    source = tables.Column("Through", attrs={"th": {"class": "spare"}})
    action = tables.Column()
    code = tables.Column("Participant")
    what = tables.Column()
    changes = tables.Column()

    class Meta:
        orderable = False
        empty_text = "No entries match."

    def before_render(self, request: HttpRequest) -> None:
        for event in self.page.records:
            event.label = reading.described(event.content) if event.content else "(redacted)"
            event.changes = [
                (name.replace("_", " "), *(Truncator(reading.in_words(v) or "–").chars(160) for v in pair))
                for name, pair in (event.content["changes"] if event.content else {}).items()
            ]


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
