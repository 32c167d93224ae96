"""Where each role lands."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Count, OuterRef, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from equipoise.accounts.models import User
from equipoise.assessments.models import OwnScale
from equipoise.comparisons.models import BULKY
from equipoise.jobs.models import PENDING, Status
from equipoise.review.models import Question
from equipoise.studies import scope, services
from equipoise.studies.models import Participant, Study
from equipoise.studies.scope import Right
from equipoise.trials.catalogue import by_construct
from equipoise.trials.models import Review, Trial
from equipoise_analysis.scales.standard import measures_of
from equipoise_frontend.forms.studies import NewStudyForm
from equipoise_frontend.glossary import GLOSSARY
from equipoise_frontend.tables import as_listed
from equipoise_frontend.views.base import fetch, page, posted, saved, viewer

_SHOWN = 8


def home(request: HttpRequest) -> HttpResponse:
    mine = list(scope.rows(viewer(request), Study)[:2])
    return redirect("study", mine[0].slug) if len(mine) == 1 else redirect("studies")


def studies(request: HttpRequest) -> HttpResponse:
    user = viewer(request)
    context = {"studies": scope.rows(user, Study), "may_create": scope.may_create_studies(user)}
    return render(request, "studies/list.html", context)


def new_study(request: HttpRequest) -> HttpResponse:
    if not scope.may_create_studies(viewer(request)):
        raise PermissionDenied("Only administrators and managers of a study can create another.")
    form = NewStudyForm(posted(request))
    if study := saved(form, lambda: services.create_study(viewer(request), form.instance)):
        return redirect("settings", study.slug)
    return render(request, "form.html", {"title": "New study", "form": form, "action": "Create study"})


def overview(request: HttpRequest, slug: str) -> HttpResponse:
    study, user = fetch(request, Study, slug=slug), viewer(request)
    people = scope.rows(user, Participant.objects.filter(site__study=study), Right.ENTER)
    trials = scope.rows(user, Trial.objects.filter(visit__participant__site__study=study))
    problems = scope.rows(
        user,
        trials.filter(run__status__in=(Status.FAILED, Status.ERRORED)).exclude(review=Review.EXCLUDED),
        Right.ENTER,
    )
    # With NOT EXISTS, PostgreSQL would go through all trials, and not look up one for each person.
    one_trial = Trial.objects.filter(visit__participant=OuterRef("pk")).order_by().values("task")[:1]
    without_trials = people.alias(task=Subquery(one_trial)).filter(task=None)
    without_trials_count, problem_count = without_trials.count(), problems.count()
    return page(
        request,
        "studies/overview.html",
        study,
        enrolment=_enrolment(user, study),
        problems=as_listed(problems)[: min(problem_count, _SHOWN)],
        question_count=scope.rows(
            user, Question.objects.filter(participant__site__study=study, state="open"), Right.ENTER
        ).count(),
        problem_count=problem_count,
        without_trials=without_trials[: min(without_trials_count, 3 * _SHOWN)],
        without_trials_count=without_trials_count,
        recent=as_listed(trials)[:_SHOWN],
        pending=trials.filter(run__status__in=PENDING).exists(),
        comparisons=scope.rows(user, study.comparisons.defer(*BULKY), Right.COMPARE)[:5],
    )


def measures(request: HttpRequest) -> HttpResponse:
    own = measures_of(row.scale for row in scope.rows(viewer(request), OwnScale))
    constructs = by_construct(list({measure.key: measure for measure in own}.values()))
    return render(request, "studies/measures.html", {"constructs": constructs, "glossary": GLOSSARY})


def _enrolment(user: User, study: Study) -> dict[str, Any]:
    people = scope.rows(user, Participant.objects.filter(site__study=study))
    counts = {
        (site, group): n
        for site, group, n in people.values_list("site", "group").annotate(Count("pk")).order_by()
    }
    groups = list(study.groups.all())
    rows = [
        {
            "site": site,
            "cells": [{"group": group, "n": counts.get((site.pk, group.pk), 0)} for group in groups],
            "total": sum(n for (at, _), n in counts.items() if at == site.pk),
        }
        for site in scope.rows(user, study.sites.all())
    ]
    totals = [sum(n for (_, of), n in counts.items() if of == group.pk) for group in groups]
    return {"groups": groups, "rows": rows, "totals": totals, "total": sum(counts.values())}
