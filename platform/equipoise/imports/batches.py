"""Confirm a batch, and carry it into the study."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction

from equipoise.accounts.models import User
from equipoise.audit import trail
from equipoise.ids import Among, Text
from equipoise.imports import staging
from equipoise.imports.manifests import PlannedTrial, plan_batch
from equipoise.imports.models import Batch, BatchImport
from equipoise.imports.people import write_people
from equipoise.jobs.queue import enqueue
from equipoise.studies import scope
from equipoise.studies.models import Participant
from equipoise.studies.services import WantedVisit
from equipoise.trials.models import Trial
from equipoise.trials.uploads import Upload, add_trials, take_in
from equipoise_analysis.errors import DataError

_AT_ONCE = 20
_REFUSALS = (DataError, ValidationError, PermissionDenied)
#: By the site's short name and the code in lower case.
_People = Mapping[tuple[str, str], Participant]


def choose(user: User, batch: Batch, choices: dict[str, Any]) -> Batch:
    staging.require_draft(user, batch)
    batch.choices = batch.choices | choices
    batch.save(update_fields=["choices"])
    return batch


@transaction.atomic
def confirm(user: User, batch: Batch) -> BatchImport:
    """The participants are written now, all or none. A worker then adds the trials."""
    Batch.objects.select_for_update().get(pk=batch.pk)
    staging.require_draft(user, batch)
    plan = plan_batch(user, batch)
    wanted = {path for trial in plan.trials if not trial.problem for path in trial.files}
    if absent := wanted.intersection(plan.missing):
        raise ValidationError(f"Files have not arrived yet, among them {min(absent)}.")
    if plan.problems or not (wanted or plan.people.entries):
        raise ValidationError(plan.problems or "The batch holds nothing that can be imported.")
    write_people(user, batch.site.study, plan.people)
    job = BatchImport.objects.create(batch=batch, plan=plan.describe())
    trail.record("confirmed", batch)
    enqueue(job)
    return job


def carry_out(job: BatchImport) -> Callable[[], None]:
    """Safe to repeat, because the same bytes make no second trial."""
    row, outcomes = BatchImport.objects.filter(pk=job.pk, attempts=job.attempts), job.outcomes
    stored = Participant.objects.select_related("site__study").filter(
        site__study=job.batch.site.study_id, site__slug__in={trial["site"] for trial in job.plan["trials"]}
    )
    people = {(person.site.slug, person.code.lower()): person for person in stored}
    with staging.Contents(job.batch) as contents:
        while group := job.plan["trials"][len(outcomes) : len(outcomes) + _AT_ONCE]:
            outcomes += _add(job.batch.created_by, [PlannedTrial(**one) for one in group], people, contents)
            row.update(outcomes=outcomes)

    def store() -> None:
        row.update(outcomes=outcomes)
        staging.drop_files(job.batch)

    return store


def progress(user: User, job: BatchImport) -> list[dict[str, Any]]:
    """Each planned trial, with how it has fared. Trials at sites that the user cannot see are left out."""
    sites = set(scope.rows(user, job.batch.site.study.sites.all()).values_list("slug", flat=True))
    ids = [outcome["trial"] for outcome in job.outcomes if outcome["trial"]]
    trials = scope.rows(user, Trial.objects.filter(Among("pk", ids))).order_by()
    runs = trials.values_list(Text("pk"), "run__status", "run__message")
    states = {pk: {"status": status, "message": message} for pk, status, message in runs}
    waiting = {
        "trial": None,
        "new": False,
        "status": "queued" if job.pending else "failed",
        "message": job.message,
    }
    outcomes = job.outcomes + [waiting] * (len(job.plan["trials"]) - len(job.outcomes))
    return [
        planned | outcome | states.get(outcome["trial"], {})
        for planned, outcome in zip(job.plan["trials"], outcomes, strict=True)
        if planned["site"] in ("", *sites)
    ]


def _add(
    user: User, group: Sequence[PlannedTrial], people: _People, contents: staging.Contents
) -> list[dict[str, Any]]:
    outcomes, uploads = {}, {}
    with ExitStack() as held:
        for at, planned in enumerate(group):
            try:
                uploads[at] = held.enter_context(closing(_take_in(user, planned, people, contents)))
            except _REFUSALS as error:
                outcomes[at] = _refused(error)
        outcomes |= zip(uploads, _outcomes(user, list(uploads.values())), strict=True)
    return [outcomes[at] for at in range(len(group))]


def _take_in(user: User, planned: PlannedTrial, people: _People, contents: staging.Contents) -> Upload:
    if planned.problem:
        raise DataError(planned.problem)
    if not (person := people.get((planned.site, planned.participant.lower()))):
        raise DataError("The participant was moved or renamed meanwhile.")
    visit = WantedVisit(person, planned.visit, {})
    with ExitStack() as opened:
        files = [opened.enter_context(contents.open(path)) for path in planned.files]
        return take_in(user, visit, planned.task, planned.condition, files, planned.placements)


def _outcomes(user: User, uploads: Sequence[Upload]) -> list[dict[str, Any]]:
    """Together, which is faster. After a refusal, one by one."""
    try:
        added = add_trials(user, uploads)
    except _REFUSALS as error:
        return [_refused(error)] if len(uploads) == 1 else [_outcomes(user, [one])[0] for one in uploads]
    return [{"trial": str(trial.pk), "new": new, "status": "queued", "message": ""} for trial, new in added]


def _refused(error: Exception) -> dict[str, Any]:
    message = " ".join(getattr(error, "messages", [str(error)]))
    return {"trial": None, "new": False, "status": "failed", "message": message}
