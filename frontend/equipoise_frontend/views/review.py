"""Review, questions, locks, the trash and withdrawals."""

from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Count, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from equipoise.review import services, trash, withdrawal
from equipoise.review.models import Question, TrashItem
from equipoise.studies import scope
from equipoise.studies.models import Participant, Study, Visit
from equipoise.studies.scope import Right
from equipoise.trials.models import Trial
from equipoise_frontend.forms.governance import ReviewForm, TextForm, TrashForm, WithdrawalForm
from equipoise_frontend.views.base import as_seen, fetch, page, posted, reporting, saved, viewer

_SHOWN = 100


def questions_context(request: HttpRequest, questions: QuerySet[Question]) -> list[dict[str, Any]]:
    """For the template review/questions.html."""
    related = "participant", "trial", "asked_by", "answered_by"
    if not (shown := list(scope.rows(viewer(request), questions).select_related(*related)[:_SHOWN])):
        return []
    may = {
        right: set(scope.rows(viewer(request), questions, right).values_list("pk", flat=True))
        for right in (Right.ENTER, Right.COMPARE)
    }
    return [
        {"row": row, "may_answer": row.pk in may[Right.ENTER], "may_close": row.pk in may[Right.COMPARE]}
        for row in shown
    ]


def review(request: HttpRequest, slug: str) -> HttpResponse:
    study, user = fetch(request, Study, slug=slug), viewer(request)
    trials = scope.rows(user, Trial.objects.filter(visit__participant__site__study=study))
    open_ones = Question.objects.filter(participant__site__study=study).exclude(state=Question.State.CLOSED)
    items = scope.rows(user, TrashItem.objects.filter(participant__site__study=study), Right.ENTER)
    return page(
        request,
        "review/overview.html",
        study,
        counts={
            review or "waiting": n
            for review, n in trials.values_list("review").annotate(n=Count("*")).order_by()
        },
        questions=questions_context(request, open_ones),
        trash=items.select_related("trashed_by")[:_SHOWN],
        trash_count=items.count(),
    )


def _given(form: forms.Form) -> dict[str, Any]:
    if not form.is_valid():
        raise ValidationError(
            [f"{form[name].label}: {text}" for name, texts in form.errors.items() for text in texts]
        )
    return form.cleaned_data


@require_POST
def review_trial(request: HttpRequest, pk: UUID) -> HttpResponse:
    trial = as_seen(request, fetch(request, Trial, Right.COMPARE, pk=pk))
    with reporting(request, "The review was saved."):
        services.review_trial(viewer(request), trial, **_given(ReviewForm(request.POST)))
    return redirect("trial", pk)


@require_POST
def set_lock(request: HttpRequest, pk: UUID, locked: bool) -> HttpResponse:
    with reporting(request, f"The visit is {'locked' if locked else 'unlocked'}."):
        services.set_lock(viewer(request), fetch(request, Visit, pk=pk), locked)
    return redirect("visit", pk)


@require_POST
def ask(request: HttpRequest, pk: UUID, model: type[Participant] | type[Trial]) -> HttpResponse:
    row: Any = fetch(request, model, Right.COMPARE, pk=pk)
    about = (row.visit.participant, row) if isinstance(row, Trial) else (row, None)
    with reporting(request, "The site has your question."):
        services.ask(viewer(request), about[0], _given(TextForm(request.POST))["text"], about[1])
    return redirect(str(model._meta.model_name), pk)


@require_POST
def answer(request: HttpRequest, pk: UUID) -> HttpResponse:
    question = as_seen(request, fetch(request, Question, Right.ENTER, pk=pk))
    with reporting(request, "Your answer was saved."):
        services.answer(viewer(request), question, _given(TextForm(request.POST))["text"])
    return redirect("review", question.participant.study.slug)


@require_POST
def close(request: HttpRequest, pk: UUID) -> HttpResponse:
    question = as_seen(request, fetch(request, Question, Right.COMPARE, pk=pk))
    with reporting(request, "The question is closed."):
        services.close(viewer(request), question)
    return redirect("review", question.participant.study.slug)


def move_to_trash(
    request: HttpRequest, pk: UUID, model: type[Participant] | type[Visit] | type[Trial]
) -> HttpResponse:
    row: Any = fetch(request, model, Right.ENTER, pk=pk)
    form = TrashForm(posted(request))
    if item := saved(form, lambda: trash.move_to_trash(viewer(request), row, form.cleaned_data["reason"])):
        messages.success(request, f"{item} is in the trash. It can be restored under Review.")
        return (
            redirect("participants", row.study.slug)
            if model is Participant
            else redirect("participant", item.participant_id)
        )
    note = "It leaves all lists and statistics, with everything under it. It can be restored under Review."
    title = f"Delete the {row} visit of {row.participant}" if model is Visit else f"Delete {row}"
    return page(
        request, "form.html", row.study, title=title, note=note, form=form, action="Move to the trash"
    )


@require_POST
def restore(request: HttpRequest, pk: UUID) -> HttpResponse:
    item = fetch(request, TrashItem, Right.ENTER, pk=pk)
    with reporting(request, f"Restored {item}."):
        trash.restore(viewer(request), item)
    return redirect("review", item.participant.study.slug)


@require_POST
def delete_for_good(request: HttpRequest, pk: UUID) -> HttpResponse:
    item = fetch(request, TrashItem, Right.MANAGE, pk=pk)
    slug = item.participant.study.slug
    with reporting(request, f"Deleted {item} for good."):
        trash.delete_for_good(viewer(request), item)
    return redirect("review", slug)


def withdraw(request: HttpRequest, pk: UUID) -> HttpResponse:
    person = fetch(request, Participant._base_manager.all(), Right.MANAGE, pk=pk)
    study, form = person.study, WithdrawalForm(posted(request))

    def remove() -> Study:
        withdrawal.withdraw(viewer(request), person, form.cleaned_data["code"])
        return study

    if saved(form, remove):
        messages.success(request, "The person's data were removed.")
        return redirect("participants", study.slug)
    note = (
        "This removes their files, results and values for good, also from freezes, exports and the audit "
        "trail. Comparisons, freezes and models that used them are marked. Backups and downloaded copies "
        "are not reached."
    )
    title, action = f"{person} withdraws consent", "Remove their data for good"
    return page(request, "form.html", study, title=title, note=note, form=form, action=action)
