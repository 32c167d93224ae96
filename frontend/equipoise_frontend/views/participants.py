"""Participants, their visits, and the upload."""

from datetime import timedelta
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone

from equipoise.exports.pseudonyms import pseudonym
from equipoise.studies import scope, services
from equipoise.studies.models import Participant, Study, Visit
from equipoise.studies.scope import Right
from equipoise.trials.models import Trial
from equipoise.trials.uploads import upload_trial
from equipoise_analysis.gait.measures import CLEARANCE, SPATIOTEMPORAL
from equipoise_analysis.gait.visit import Entries
from equipoise_frontend.forms.entries import EntriesForm
from equipoise_frontend.forms.participants import ParticipantForm, UploadForm, VisitForm
from equipoise_frontend.paging import paged
from equipoise_frontend.side_by_side import side_by_side
from equipoise_frontend.tables import ParticipantFilter, ParticipantTable
from equipoise_frontend.views.base import as_seen, fetch, page, posted, saved, viewer
from equipoise_frontend.views.review import questions_context


def participants(request: HttpRequest, slug: str) -> HttpResponse:
    study, user = fetch(request, Study, slug=slug), viewer(request)
    people = scope.rows(user, Participant.objects.filter(site__study=study)).select_related("site", "group")
    chosen = ParticipantFilter(request.GET, people, user=user, study=study)
    table = paged(request, ParticipantTable(chosen.qs))
    return page(request, "participants/list.html", study, filters=chosen.form, table=table)


def new_participant(request: HttpRequest, slug: str) -> HttpResponse:
    return _edit(request, fetch(request, Study, Right.ENTER, slug=slug), Participant(), "Add a participant")


def edit_participant(request: HttpRequest, pk: UUID) -> HttpResponse:
    person = fetch(request, Participant, Right.ENTER, pk=pk)
    return _edit(request, person.study, person, f"Edit {person}")


def _edit(request: HttpRequest, study: Study, person: Participant, title: str) -> HttpResponse:
    form = ParticipantForm(viewer(request), study, posted(request), instance=as_seen(request, person))
    if saved(form, lambda: services.save_participant(viewer(request), person)):
        return redirect("participant", person.pk)
    return page(request, "form.html", study, title=title, form=form, editing=person)


def participant(request: HttpRequest, pk: UUID) -> HttpResponse:
    right = Right.ENTER if request.method == "POST" else Right.READ
    person = fetch(request, Participant.objects.select_related("site__study", "group"), right, pk=pk)
    form = UploadForm(person, posted(request), request.FILES or None)
    if saved(form, lambda: _upload(request, person, form)):
        return redirect("participant", pk)
    trials = Trial.objects.select_related("run").defer("run__details", "run__parameters")
    visits = person.visits.prefetch_related(Prefetch("trials", trials), "assessments")
    pending = [t.run for visit in visits for t in visit.trials.all() if t.run and t.run.pending]
    return page(
        request,
        "participants/detail.html",
        person.study,
        participant=person,
        visits=visits,
        pending=pending,
        just_sent=any(timezone.now() - run.created_at < timedelta(seconds=3) for run in pending),
        pseudonym=pseudonym(person.pk),
        questions=questions_context(request, person.questions.all()),
        may_review=scope.holds(viewer(request), person, Right.COMPARE),
        pooled=None if pending else side_by_side(request, person, visits),
        opened=(
            SPATIOTEMPORAL,
            CLEARANCE,
            "Obstacle avoidance",
            "One-leg stance: balance",
            "Gait and balance scales",
        ),
        form=form if scope.holds(viewer(request), person, Right.ENTER) else None,
    )


def _upload(request: HttpRequest, person: Participant, form: UploadForm) -> Participant:
    """A file that is refused does not stop the others."""
    details = dict(form.cleaned_data)
    files = details.pop("recordings")
    for group in [files] if details.pop("together") else [[file] for file in files]:
        try:
            if not upload_trial(viewer(request), person, files=group, **details)[1]:
                messages.info(request, f"{group[0].name} was uploaded before, and was not added again.")
        except ValidationError as error:
            if "files" not in getattr(error, "error_dict", {}):
                raise
            messages.error(request, " ".join(error.messages))
    return person


def new_visit(request: HttpRequest, pk: UUID) -> HttpResponse:
    person = fetch(request, Participant, Right.ENTER, pk=pk)
    return _edit_visit(request, Visit(participant=person), f"Add a visit for {person}")


def edit_visit(request: HttpRequest, pk: UUID) -> HttpResponse:
    visit = fetch(request, Visit, Right.ENTER, pk=pk)
    return _edit_visit(request, visit, f"Edit the {visit} visit of {visit.participant}")


def _edit_visit(request: HttpRequest, visit: Visit, title: str) -> HttpResponse:
    form = VisitForm(posted(request), instance=as_seen(request, visit))
    if saved(form, lambda: services.save_visit(viewer(request), visit)):
        return redirect("participant", visit.participant_id)
    note = "A manager sets the study's visits. A new height or mass analyses this one's trials again."
    return page(request, "form.html", visit.study, title=title, form=form, note=note, editing=visit)


def edit_entries(request: HttpRequest, pk: UUID) -> HttpResponse:
    visit = as_seen(request, fetch(request, Visit, Right.ENTER, pk=pk))
    form = EntriesForm(Entries.parse(visit.entries), posted(request))

    def save() -> Visit:
        visit.entries = form.entries()
        return services.save_visit(viewer(request), visit)

    if saved(form, save):
        return redirect("participant", visit.participant_id)
    title = f"Test results of {visit.participant}, {visit}"
    return page(request, "participants/entries.html", visit.study, title=title, form=form, editing=visit)
