"""Take in a trial's files. Nothing here opens them: that is the worker's job."""

import hashlib
import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, field
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction

from equipoise.accounts.models import User
from equipoise.storage import StoredFile
from equipoise.studies import scope
from equipoise.studies.models import Participant, Visit
from equipoise.studies.scope import Right
from equipoise.studies.services import WantedVisit, open_visits, spelled_as
from equipoise.trials.models import SensorFile, Trial
from equipoise.trials.runs import refresh_below, refresh_helped, start_runs
from equipoise_analysis import limits
from equipoise_analysis.errors import DataError
from equipoise_analysis.gait.settings import Edits
from equipoise_analysis.readers.placements import PLACEMENTS, placement_of
from equipoise_analysis.stance.settings import StanceEdits


@dataclass
class Upload:
    """A trial's stored files, before it has any rows."""

    visit: WantedVisit
    task: str
    condition: str
    originals: list[SensorFile] = field(default_factory=list)
    kept: bool = False

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256("".join(sorted(row.sha256 for row in self.originals)).encode()).hexdigest()

    def trial_at(self, visit: Visit, user: User) -> Trial:
        return Trial(
            visit=visit,
            name=self.originals[0].name,
            task=self.task,
            condition=self.condition,
            fingerprint=self.fingerprint,
            uploaded_by=user,
        )

    def close(self) -> None:
        """Delete the files, unless `add_trials` has made a trial of them."""
        for original in () if self.kept else self.originals:
            original.content.delete(save=False)


def upload_trial(
    user: User,
    participant: Participant,
    task: str,
    files: Sequence[File],
    *,
    visit: str = "",
    condition: str = "",
    height_m: float | None = None,
    mass_kg: float | None = None,
    age_years: float | None = None,
    placements: Sequence[str] = (),
) -> tuple[Trial, bool]:
    """Store the files as one trial and queue its analysis.

    Gives the trial and whether it is new: the same bytes for the same visit, task and condition give the
    trial that already holds them, so a script can safely repeat an upload.
    """
    wanted = WantedVisit(
        participant, visit, {"height_m": height_m, "mass_kg": mass_kg, "age_years": age_years}
    )
    with closing(take_in(user, wanted, task, condition, files, placements)) as upload:
        return add_trials(user, [upload])[0]


def take_in(
    user: User,
    visit: WantedVisit,
    task: str,
    condition: str,
    files: Sequence[File],
    placements: Sequence[str],
) -> Upload:
    scope.require(user, visit.participant, Right.ENTER)
    if not files:
        raise ValidationError({"files": "Send at least one file."})
    upload = Upload(visit, task, spelled_as(condition, visit.participant.study.conditions))
    try:
        for file, placement in zip(files, _placements(placements, len(files)), strict=True):
            upload.originals.append(_store(file, placement))
    except BaseException:
        upload.close()
        raise
    return upload


@transaction.atomic
def add_trials(user: User, uploads: Sequence[Upload]) -> list[tuple[Trial, bool]]:
    """All or none. Gives for each what `upload_trial` does."""
    visits = open_visits(user, [upload.visit for upload in uploads])
    earlier = Trial.objects.filter(visit__in=visits, fingerprint__in=[one.fingerprint for one in uploads])
    known, outcomes, new = {_identity(trial): trial for trial in earlier.reverse()}, [], {}
    for upload, visit in zip(uploads, visits, strict=True):
        trial = upload.trial_at(visit, user)
        same = known.setdefault(_identity(trial), trial)
        same.visit = visit
        outcomes.append((same, same is trial))
        if same is trial:
            new[trial] = upload
            for original in upload.originals:
                original.trial = trial
    scope.add(user, list(new), Right.ENTER)
    SensorFile.add_all([original for upload in new.values() for original in upload.originals])
    start_runs(list(new))
    for trial in new:
        refresh_helped(trial)
    # A commit whose answer is lost may still have happened.
    for upload in new.values():
        upload.kept = True
    return outcomes


def _identity(trial: Trial) -> tuple[object, ...]:
    return trial.visit_id, trial.task, trial.condition, trial.fingerprint


@transaction.atomic
def save_trial(user: User, trial: Trial) -> Trial:
    """Correct a trial's name, task or condition, or its edits."""
    trial.edits = _checked_edits(trial)
    trial.condition = spelled_as(trial.condition, trial.study.conditions)
    trial.visit.require_unlocked()
    # A run may have been added since the trial was read.
    trial.run_id, earlier = Trial.objects.select_for_update().values_list("run", "edits").get(pk=trial.pk)
    last_run = trial.run_id
    scope.save(user, trial, Right.ENTER)
    refresh_below(trial.visit)
    trial.refresh_from_db()
    if trial.edits != earlier and trial.run_id != last_run:
        trial.runs.filter(current_for=trial).update(edited_by=user)
    return trial


def _checked_edits(trial: Trial) -> dict[str, Any]:
    """In one spelling, so that the same edits never cause a second run."""
    known = trial.runs.filter(details__has_key="duration_s").first()
    duration_s = known.details["duration_s"] if known else math.inf
    if not isinstance(trial.edits, dict):
        raise ValidationError({"edits": "Give any of: events, excluded, phases and stance."})
    given = dict(trial.edits)
    try:
        stance = {
            name: value
            for name, value in asdict(StanceEdits.parse(given.pop("stance", {}), duration_s)).items()
            if value
        }
        gait = {name: list(rows) for name, rows in asdict(Edits.parse(given, duration_s)).items() if rows}
    except DataError as error:
        raise ValidationError({"edits": str(error)}) from error
    return gait | ({"stance": stance} if stance else {})


def _placements(given: Sequence[str], count: int) -> list[str]:
    if given and len(given) != count:
        raise ValidationError({"placements": "Give one placement for each file, or none. One may be empty."})
    if unknown := [text for text in given if text and not placement_of(text)]:
        raise ValidationError(
            {"placements": f"“{unknown[0][:40]}” is no placement. Use: {', '.join(PLACEMENTS)}."}
        )
    return [placement_of(text) or "" for text in given] or [""] * count


def digest_of(file: File) -> str:
    """The SHA-256 of a file that is within the limit of size."""
    if file.size > limits.FILE_BYTES:
        raise ValidationError(
            {"files": f"{file.name} is larger than the limit of {limits.FILE_BYTES >> 20:,} MB."}
        )
    if isinstance(file, StoredFile):
        return file.sha256
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    return digest.hexdigest()


def _store(file: File, placement: str) -> SensorFile:
    """Write the bytes before any row exists, so that no row ever lacks its file."""
    name = (file.name or "unnamed")[-255:]
    original = SensorFile(name=name, size=file.size, sha256=digest_of(file), placement=placement)
    original.content.save("original", file, save=False)
    return original
