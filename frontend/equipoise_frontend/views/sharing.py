"""Freezes and exports."""

from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from equipoise.exports.services import start_export
from equipoise.freezes.services import make_freeze
from equipoise.studies import scope
from equipoise.studies.models import Study
from equipoise.studies.scope import Right
from equipoise_frontend.forms.governance import ExportForm, FreezeForm
from equipoise_frontend.views.base import fetch, page, saved, viewer


def data(request: HttpRequest, slug: str) -> HttpResponse:
    study, user = fetch(request, Study, Right.COMPARE, slug=slug), viewer(request)
    given = {request.POST.get("add"): request.POST}
    freeze, export = FreezeForm(given.get("freeze")), ExportForm(user, study, given.get("export"))
    if made := saved(freeze, lambda: make_freeze(user, study, **freeze.cleaned_data)):
        messages.success(request, f"The data are frozen as “{made}”.")
    if made or saved(export, lambda: start_export(user, study, **export.cleaned_data)):
        return redirect("data", slug)
    own = Count("people", filter=Q(people__site__in=scope.rows(user, study.sites.all(), Right.COMPARE)))
    exports = scope.rows(user, study.exports.all(), Right.COMPARE).select_related("freeze", "created_by")
    shown = list(exports.prefetch_related("sites")[:50])
    return page(
        request,
        "sharing/data.html",
        study,
        freezes=study.freezes.select_related("created_by").annotate(count=own).order_by("-created_at"),
        exports=shown,
        pending=any(row.pending for row in shown),
        freeze_form=freeze,
        export_form=export,
    )
