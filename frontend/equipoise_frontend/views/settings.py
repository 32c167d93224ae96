"""A manager's pages: the study, its sites, groups and members."""

from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from equipoise.assessments.models import OwnScale
from equipoise.assessments.protocol import save_protocol
from equipoise.assessments.services import add_scale, remove_scale
from equipoise.jobs.models import PENDING
from equipoise.studies import members, scope, services
from equipoise.studies.models import Group, Membership, Site, Study
from equipoise.studies.scope import Right
from equipoise.trials import runs
from equipoise.trials.models import Trial
from equipoise_frontend.forms.scales import OwnScaleForm, ProtocolForm
from equipoise_frontend.forms.studies import GroupForm, MemberForm, SiteForm, StudyForm
from equipoise_frontend.views.base import as_seen, fetch, page, posted, reporting, saved, viewer

_FORMS = {Site: SiteForm, Group: GroupForm}


def settings(request: HttpRequest, slug: str) -> HttpResponse:
    study, user = fetch(request, Study, Right.MANAGE, slug=slug), viewer(request)
    data = {request.POST.get("add"): request.POST}
    site = SiteForm(data.get("site"), instance=Site(study=study), prefix="site")
    group = GroupForm(data.get("group"), instance=Group(study=study), prefix="group")
    member = MemberForm(study, data.get("member"), prefix="member")
    added = (
        saved(site, lambda: scope.save(user, site.instance, Right.MANAGE))
        or saved(group, lambda: scope.save(user, group.instance, Right.MANAGE))
        or saved(member, lambda: members.add_member(user, study, **member.cleaned_data))
    )
    if added:
        messages.success(request, f"Added {added}.")
        return redirect("settings", slug)
    memberships = [
        (row, (path := members.welcome_path(user, row.user)) and request.build_absolute_uri(path))
        for row in study.memberships.select_related("user", "site")
    ]
    trials = Trial.objects.filter(visit__participant__site__study=study)
    forms = {"site_form": site, "group_form": group, "member_form": member}
    return page(
        request,
        "studies/settings.html",
        study,
        memberships=memberships,
        outdated=runs.outdated(study).count(),
        has_trials=trials.exists(),
        waiting=trials.filter(run__background=True, run__status__in=PENDING).count(),
        **forms,
    )


def edit_study(request: HttpRequest, slug: str) -> HttpResponse:
    study = fetch(request, Study, Right.MANAGE, slug=slug)
    form = StudyForm(posted(request), instance=as_seen(request, Study.objects.get(pk=study.pk)))
    if saved(form, lambda: services.save_study(viewer(request), form.instance)):
        messages.success(request, "The study was saved.")
        return redirect("settings", slug)
    return page(request, "form.html", study, title="Edit the study", form=form, editing=form.instance)


def edit_part(request: HttpRequest, pk: UUID, model: type[Site] | type[Group]) -> HttpResponse:
    row = fetch(request, model, Right.MANAGE, pk=pk)
    title, form = f"Edit {row}", _FORMS[model](posted(request), instance=as_seen(request, row))
    if saved(form, lambda: scope.save(viewer(request), row, Right.MANAGE)):
        return redirect("settings", form.instance.study.slug)
    return page(request, "form.html", form.instance.study, title=title, form=form, editing=row)


@require_POST
def remove_part(request: HttpRequest, pk: UUID, model: type[Site]) -> HttpResponse:
    row = fetch(request, model, Right.MANAGE, pk=pk)
    with reporting(request, f"Removed {row}."):
        services.delete_unused(viewer(request), row)
    return redirect("settings", row.study.slug)


@require_POST
def remove_member(request: HttpRequest, pk: UUID) -> HttpResponse:
    membership = fetch(request, scope.rows(viewer(request), Membership, Right.MANAGE), pk=pk)
    with reporting(request, f"Removed {membership}."):
        members.remove_member(viewer(request), membership)
    still_manager = scope.holds(viewer(request), membership.study, Right.MANAGE)
    return redirect("settings", membership.study.slug) if still_manager else redirect("home")


@require_POST
def password_link(request: HttpRequest, pk: UUID) -> HttpResponse:
    membership = fetch(request, scope.rows(viewer(request), Membership, Right.MANAGE), pk=pk)
    try:
        link = request.build_absolute_uri(members.reset_path(viewer(request), membership))
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
        return redirect("settings", membership.study.slug)
    return page(
        request,
        "accounts/link.html",
        membership.study,
        title=f"A new password for {membership.user}",
        link=link,
    )


@require_POST
def analyse_study(request: HttpRequest, slug: str) -> HttpResponse:
    count = runs.analyse_study(
        viewer(request), fetch(request, Study, slug=slug), "everything" in request.POST
    )
    messages.success(request, f"{count} trials will be analysed again. New uploads go first.")
    return redirect("settings", slug)


def edit_protocol(request: HttpRequest, slug: str) -> HttpResponse:
    study = fetch(request, Study, Right.MANAGE, slug=slug)
    form = ProtocolForm(as_seen(request, study), posted(request))
    if saved(form, lambda: save_protocol(viewer(request), study, form.protocol())):
        messages.success(request, "The protocol was saved.")
        return redirect("settings", slug)
    return page(request, "studies/protocol.html", study, form=form, editing=study)


def new_scale(request: HttpRequest, slug: str) -> HttpResponse:
    study, form = fetch(request, Study, Right.MANAGE, slug=slug), OwnScaleForm(posted(request))

    def save() -> OwnScale:
        return add_scale(
            viewer(request),
            OwnScale(study=study, name=form.cleaned_data["name"], definition=form.definition()),
        )

    if added := saved(form, save):
        messages.success(request, f"Added {added}.")
        return redirect("settings", slug)
    note = "A scale cannot be changed later, and can be removed only while it has no scores."
    return page(request, "form.html", study, title="Add a scale", form=form, note=note)


@require_POST
def remove_own_scale(request: HttpRequest, pk: UUID) -> HttpResponse:
    own = fetch(request, OwnScale, Right.MANAGE, pk=pk)
    with reporting(request, f"Removed {own}."):
        remove_scale(viewer(request), own)
    return redirect("settings", own.study.slug)
