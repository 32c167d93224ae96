"""A backup: one ZIP file with every table, every stored file, the installation's key, and their checksums."""

import hashlib
import json
import os
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import connection, transaction
from django.utils import timezone

from equipoise.backups import tables
from equipoise_analysis import __version__
from equipoise_analysis.errors import DataError

FORMAT = 1
_MANIFEST, _KEY, _FILES = "manifest.json", "installation-key", "files/"
#: A file can be deleted between the moment of the tables and its turn to be copied.
_ATTEMPTS = 3


def write_backup(path: Path) -> dict[str, Any]:
    """Safe while the installation runs. Gives the manifest, whose "faults" name files that were not whole."""
    if path.exists():
        raise DataError(f"{path} exists already. Choose another name.")
    draft = path.with_name(f"{path.name}.partial")
    try:
        for _ in range(_ATTEMPTS):
            with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as stream:
                with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                    manifest = _fill(archive)
                stream.flush()
                os.fsync(stream.fileno())
            if not any(fault.endswith("is missing.") for fault in manifest["faults"]):
                break
        draft.rename(path)
    except OSError as error:
        raise DataError(f"Cannot write {path}: {error.strerror}.") from error
    finally:
        draft.unlink(missing_ok=True)
    return manifest


def _fill(archive: zipfile.ZipFile) -> dict[str, Any]:
    digests, faults = {}, []

    def add(name: str, chunks: Iterable[bytes]) -> None:
        digest = hashlib.sha256()
        with archive.open(name, "w", force_zip64=True) as member:
            for chunk in chunks:
                digest.update(chunk)
                member.write(chunk)
        digests[name] = digest.hexdigest()

    with tables.snapshot():
        migrations, taken_at = tables.applied_migrations(), timezone.now()
        models = tables.models_at(migrations)
        for model in models:
            add(_member(model), tables.lines_of(model))
        files = dict(tables.stored_files(models))
    add(_KEY, [settings.INSTALLATION_KEY.encode()])
    for name, expected in files.items():
        try:
            with default_storage.open(name) as stream:
                add(_FILES + name, stream.chunks())
        except FileNotFoundError:
            faults.append(f"{name} is missing.")
        else:
            faults += [f"{name} has changed."] * (expected not in ("", digests[_FILES + name]))
    about = {
        "format": FORMAT,
        "version": __version__,
        "taken_at": taken_at.isoformat(),
        "migrations": migrations,
    }
    manifest = about | {"files": len(files), "faults": faults, "sha256": digests}
    archive.writestr(_MANIFEST, json.dumps(manifest, indent=1))
    return manifest


@contextmanager
def opened(path: Path) -> Iterator[tuple[zipfile.ZipFile, dict[str, Any]]]:
    """The archive and its manifest, once every member has matched its checksum."""
    try:
        archive = zipfile.ZipFile(path)
        manifest = json.loads(archive.read(_MANIFEST))
        if manifest["format"] > FORMAT:
            raise DataError(f"This backup was written by Equipoise {manifest['version']}. Upgrade first.")
        for name, expected in manifest["sha256"].items():
            with archive.open(name) as member:
                if hashlib.file_digest(member, "sha256").hexdigest() != expected:  # type: ignore[call-overload]
                    raise DataError(f"{path} is damaged: {name} does not match its checksum.")
    except OSError as error:
        raise DataError(f"Cannot open {path}: {error.strerror}.") from error
    except (zipfile.BadZipFile, zipfile.zlib.error, KeyError, EOFError, json.JSONDecodeError) as error:  # type: ignore[attr-defined]
        raise DataError(f"{path} is damaged, cut off, or not a backup of Equipoise.") from error
    with archive:
        yield archive, manifest


def restore_backup(path: Path) -> dict[str, Any]:
    """Into an empty installation, with any database and storage. It can be run again if it stops."""
    with opened(path) as (archive, manifest):
        migrations, key = [(app, name) for app, name in manifest["migrations"]], archive.read(_KEY).decode()
        models = tables.models_at(migrations)
        _require_empty()
        if os.environ.get("EQUIPOISE_INSTALLATION_KEY", key) not in (key, ""):
            raise DataError(f"Set EQUIPOISE_INSTALLATION_KEY to the backup's {_KEY}, or unset it.")
        tables.migrate_to(migrations)
        for member in (name for name in manifest["sha256"] if name.startswith(_FILES)):
            default_storage.delete(name := member.removeprefix(_FILES))
            with archive.open(member) as stream:
                default_storage.save(name, File(stream))
        (settings.EQUIPOISE_HOME / _KEY).touch(0o600)
        (settings.EQUIPOISE_HOME / _KEY).write_text(key)
        settings.INSTALLATION_KEY = key
        with transaction.atomic():
            for model in models:
                with archive.open(_member(model)) as lines:
                    tables.load(model, lines)
    call_command("migrate", verbosity=0, skip_checks=True)
    return manifest


def _member(model: Any) -> str:
    return f"tables/{model._meta.label_lower}.jsonl"


def _require_empty() -> None:
    with connection.cursor() as cursor:
        for table in {"accounts_user", "studies_study"} & set(connection.introspection.table_names()):
            cursor.execute(f"SELECT 1 FROM {table} LIMIT 1")
            if cursor.fetchone():
                raise DataError("This installation has accounts or studies. Restore only into an empty one.")
