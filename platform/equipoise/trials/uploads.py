"""Take in a trial's files. Nothing here opens them: that is the worker's job."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction

from equipoise.accounts.models import User
from equipoise.storage import StoredFile
from equipoise.studies import scope
from equipoise.studies.models import Participant
from equipoise.studies.scope import Right
from equipoise.studies.services import open_visit, spelled_as
from equipoise.trials.models import SensorFile, Trial
from equipoise.trials.runs import refresh_below, refresh_helped, start_run
from equipoise_analysis import limits
from equipoise_analysis.errors import DataError
from equipoise_analysis.gait.settings import Edits
from equipoise_analysis.readers.placements import PLACEMENTS, placement_of
from equipoise_analysis.stance.settings import StanceEdits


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
    scope.require(user, participant, Right.ENTER)
    if not files:
        raise ValidationError({"files": "Send at least one file."})
    originals: list[SensorFile] = []
    kept = False
    try:
        for file, placement in zip(files, _placements(placements, len(files)), strict=True):
            originals.append(_store(file, placement))
        fingerprint = hashlib.sha256("".join(sorted(row.sha256 for row in originals)).encode()).hexdigest()
        identity = {
            "task": task,
            "condition": spelled_as(condition, participant.study.conditions),
            "fingerprint": fingerprint,
        }
        with transaction.atomic():
            opened = open_visit(
                user, participant, visit, height_m=height_m, mass_kg=mass_kg, age_years=age_years
            )
            if earlier := opened.trials.filter(**identity).first():
                return earlier, False
            trial = scope.save(
                user, Trial(visit=opened, name=originals[0].name, uploaded_by=user, **identity), Right.ENTER
            )
            trial.files.add(*originals, bulk=False)
            start_run(trial)
            refresh_helped(trial)
            # A commit whose answer is lost may still have happened.
            kept = True
    finally:
        for original in () if kept else originals:
            original.content.delete(save=False)
    return trial, True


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
