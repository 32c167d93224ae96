"""Hold a batch's files until it is confirmed or discarded."""

import hashlib
import io
import json
import posixpath
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from datetime import timedelta
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.core.files.base import ContentFile
from django.db import transaction
from django.db.models import Q
from django.db.models.fields.files import FieldFile
from django.utils import timezone

from equipoise.accounts.models import User
from equipoise.imports.models import Batch, StagedFile, TableImport
from equipoise.jobs.models import PENDING
from equipoise.storage import StoredFile
from equipoise.studies import scope
from equipoise.studies.models import Site
from equipoise.studies.scope import Right
from equipoise.trials.uploads import digest_of
from equipoise_analysis import limits
from equipoise_analysis.errors import DataError
from equipoise_analysis.readers.containers import ZIP, Archive, is_litter, safe_path

KEPT_FOR = timedelta(days=7)


def stage_files(user: User, site: Site, files: Sequence[File], paths: Sequence[str] = ()) -> Batch:
    """A new batch from files at hand. `paths` give their folders, which a file's name lacks."""
    scope.require(user, site, Right.ENTER)
    batch = Batch.objects.create(site=site, created_by=user)
    try:
        for file, path in zip(
            files, paths if len(paths) == len(files) else [str(f.name) for f in files], strict=True
        ):
            if not is_litter(path := _checked(path)):
                if batch.files.filter(path=path).exists():
                    raise ValidationError(
                        {"files": f"Two files are called {path}. Send their folders, or a ZIP file."}
                    )
                _store(StagedFile(batch=batch, path=path), file)
    except BaseException:
        _delete(batch)
        raise
    return batch


@transaction.atomic
def announce_files(user: User, site: Site, digests: Mapping[str, str]) -> Batch:
    """A batch whose files follow one by one. The same list again gives the same batch, to be resumed."""
    scope.require(user, site, Right.ENTER)
    if not 0 < len(digests) <= limits.ZIP_ENTRIES:
        raise ValidationError({"announce": f"List from 1 to {limits.ZIP_ENTRIES:,} files."})
    fingerprint = hashlib.sha256(json.dumps(sorted(digests.items())).encode()).hexdigest()
    batch = site.batches.filter(created_by=user, fingerprint=fingerprint, job=None).first()
    if batch is None:
        batch = Batch.objects.create(site=site, created_by=user, fingerprint=fingerprint)
        checked = {_checked(path): digest for path, digest in digests.items()}
        StagedFile.objects.bulk_create(
            StagedFile(batch=batch, path=path, sha256=sha) for path, sha in checked.items()
        )
    return batch


def receive_files(user: User, batch: Batch, files: Mapping[str, File]) -> None:
    """By their announced paths. Those before a refused one are kept."""
    require_draft(user, batch)
    announced = {staged.path: staged for staged in batch.files.filter(path__in=files)}
    arrived = []
    try:
        for path, file in files.items():
            if not (staged := announced.get(path)):
                raise ValidationError({"path": f"{path[:255]} was not announced."})
            if digest_of(file) != staged.sha256:
                raise ValidationError(
                    {"file": f"{path} does not match its announced SHA-256. Send it again."}
                )
            if not staged.content:
                staged.content.save("staged", file, save=False)
                arrived.append(staged)
    finally:
        StagedFile.objects.bulk_update(arrived, ["content"])


def require_draft(user: User, batch: Batch) -> None:
    scope.require(user, batch, Right.ENTER)
    if Batch.objects.filter(pk=batch.pk).exclude(job=None).exists():
        raise ValidationError("This batch has already been confirmed.")


def discard(user: User, batch: Batch) -> None:
    require_draft(user, batch)
    _delete(batch)


def drop_files(batch: Batch) -> None:
    for staged in batch.files.all():
        forget(staged.content)
        # A server that stopped between storing a parcel and noting it has left the file under this name.
        if staged.content.name != (usual := staged.content.field.generate_filename(staged, "staged")):
            transaction.on_commit(partial(staged.content.storage.delete, usual))
    batch.files.all().delete()


def forget(content: FieldFile) -> None:
    """Delete a stored file once the transaction that drops its row has been committed."""
    if name := content.name:
        transaction.on_commit(lambda: content.storage.delete(name))


def discard_stale(**_: Any) -> None:
    stale = Q(created_at__lt=timezone.now() - KEPT_FOR)
    for batch in Batch.objects.filter(stale, pk__in=StagedFile.objects.values("batch")).exclude(
        job__status__in=PENDING
    ):
        drop_files(batch)
    Batch.objects.filter(stale, job=None).delete()
    for table in TableImport.objects.filter(stale).exclude(content=""):
        forget(table.content)
        table.delete()


class Contents(ExitStack):
    """A batch's files by path, with those inside its ZIP files."""

    def __init__(self, batch: Batch) -> None:
        super().__init__()
        self._files = {
            path: staged for staged in batch.files.all() for path in staged.members or [staged.path]
        }
        self._archives: dict[str, Archive] = {}
        self.paths = sorted(self._files)
        self.missing = [path for path in self.paths if not self._files[path].content]

    def read(self, path: str, limit: int = limits.FILE_BYTES) -> bytes:
        staged = self._files[path]
        if not staged.content:
            raise DataError(f"{path} has not arrived.")
        if staged.members:
            if staged.path not in self._archives:
                self._archives[staged.path] = Archive(
                    self.enter_context(staged.content.storage.open(str(staged.content)))
                )
            return self._archives[staged.path].read(path, limit)
        limits.check_size(staged.content.size, limit, path)
        with staged.content.storage.open(str(staged.content)) as stream:
            return bytes(stream.read())

    def open(self, path: str) -> File:
        staged, name = self._files[path], posixpath.basename(path)
        if staged.content and not staged.members:
            return StoredFile(staged.content, name, staged.sha256)
        return ContentFile(self.read(path), name)


def _checked(path: str) -> str:
    try:
        return safe_path(path)
    except DataError as error:
        raise ValidationError({"files": str(error)}) from error


def _store(staged: StagedFile, file: File) -> None:
    if members := _members(file):
        taken = {path for other in staged.batch.files.all() for path in other.members or [other.path]}
        if clash := taken.intersection(members):
            raise ValidationError(
                {"files": f"Two files are called {min(clash)}. Send the ZIP files as separate batches."}
            )
        staged.members = members
    else:
        staged.sha256 = digest_of(file)
    staged.content.save("staged", file)


def _members(file: File) -> list[str] | None:
    """Only the ZIP file's list of contents is read here."""
    file.seek(0)
    if file.read(len(ZIP)) != ZIP or PurePosixPath(str(file.name)).suffixes[-2:] == [".h5", ".zip"]:
        return None
    try:
        archive = Archive(file)
    except DataError as error:
        if str(file.name).lower().endswith(".zip"):
            raise ValidationError({"files": f"{file.name}: {error}"}) from error
        return None
    finally:
        file.seek(0, io.SEEK_SET)
    return None if archive.is_document else list(archive.members)


def _delete(batch: Batch) -> None:
    drop_files(batch)
    batch.delete()
