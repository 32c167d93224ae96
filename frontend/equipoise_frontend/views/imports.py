"""Upload, preview and confirm batches and participant tables."""

from collections import Counter
from collections.abc import Callable
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from equipoise.imports import batches, staging, tables
from equipoise.imports.manifests import plan_batch
from equipoise.imports.models import Batch, TableImport
from equipoise.jobs.models import PENDING
from equipoise.studies import scope
from equipoise.studies.models import Study
from equipoise.studies.scope import Right
from equipoise_frontend.forms.imports import BatchPreviewForm, NewBatchForm, NewTableForm, TablePreviewForm
from equipoise_frontend.views.base import fetch, page, posted, reporting, saved, viewer


def imports(request: HttpRequest, slug: str) -> HttpResponse:
    study, user = fetch(request, Study, Right.ENTER, slug=slug), viewer(request)
    sites, sent = (
        scope.rows(user, study.sites.all(), Right.ENTER),
        {request.POST.get("kind"): (request.POST, request.FILES)},
    )
    batch_form = NewBatchForm(sites, *sent.get("batch", ()), prefix=None)
    table_form = NewTableForm(sites, *sent.get("table", ()), prefix="table")

    def stage() -> Batch:
        given = batch_form.cleaned_data
        return staging.stage_files(user, given["site"], given["recordings"], given["paths"].splitlines())

    if staged := saved(batch_form, stage):
        return redirect("batch", staged.pk)
    if started := saved(table_form, lambda: tables.start_import(user, **table_form.cleaned_data)):
        return redirect("table-import", started.pk)
    return page(
        request,
        "imports/start.html",
        study,
        batch_form=batch_form,
        table_form=table_form,
        batches=scope.rows(user, Batch.objects.filter(site__study=study), Right.ENTER).select_related(
            "job", "site"
        )[:10],
        tables=scope.rows(user, TableImport.objects.filter(site__study=study), Right.ENTER)[:10],
    )


def batch(request: HttpRequest, pk: UUID) -> HttpResponse:
    shown, user = fetch(request, Batch, Right.ENTER, pk=pk), viewer(request)
    study = shown.site.study
    if hasattr(shown, "job"):
        trials = batches.progress(user, shown.job)
        counts = Counter(trial["status"] for trial in trials)
        pending = shown.job.pending or any(counts[status] for status in PENDING)
        return page(
            request,
            "imports/progress.html",
            study,
            batch=shown,
            trials=trials,
            counts=sorted(counts.items()),
            pending=pending,
        )
    plan = plan_batch(user, shown)
    form = BatchPreviewForm(
        study, plan, shown.choices, scope.holds(user, study, Right.MANAGE), posted(request)
    )
    return _act(request, shown, form, batches.choose, batches.confirm, staging.discard) or page(
        request, "imports/batch.html", study, batch=shown, preview=plan.describe(), form=form
    )


def table(request: HttpRequest, pk: UUID) -> HttpResponse:
    shown, user = fetch(request, TableImport, Right.ENTER, pk=pk), viewer(request)
    study = shown.site.study
    if not tables.is_open(shown):
        return page(request, "imports/table.html", study, table=shown)
    run = tables.dry_run(user, shown).describe()
    form = TablePreviewForm(
        study, run, shown.choices, scope.holds(user, study, Right.MANAGE), posted(request)
    )
    return _act(request, shown, form, tables.choose, tables.confirm, tables.discard) or page(
        request, "imports/table.html", study, table=shown, run=run, form=form
    )


def _act(
    request: HttpRequest,
    row: Batch | TableImport,
    form: BatchPreviewForm | TablePreviewForm,
    choose: Callable[..., Any],
    confirm: Callable[..., Any],
    discard: Callable[..., Any],
) -> HttpResponse | None:
    """Carry out the button that was pressed on a preview."""
    if request.POST.get("do") == "discard":
        discard(viewer(request), row)
        messages.success(request, "The upload was discarded.")
        return redirect("imports", row.site.study.slug)
    if not saved(form, lambda: choose(viewer(request), row, form.choices())):
        return None
    if request.POST.get("do") == "confirm":
        with reporting(request, "The import was confirmed."):
            confirm(viewer(request), row)
    return redirect(request.path)
