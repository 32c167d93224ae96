"""Check the stored files against their rows."""

import hashlib
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import timedelta

from django.apps import apps
from django.core.files.storage import default_storage
from django.utils import timezone

from equipoise.backups.tables import stored_files

#: A younger file without a row may belong to an upload that is under way.
_SETTLED = timedelta(days=1)
_FOLDERS = ("originals", "series", "staged", "models", "exports")


@dataclass
class FileVerdict:
    files: int = 0
    faults: list[str] = field(default_factory=list)
    #: Files that no row names, as a crash in mid-upload leaves.
    strays: list[str] = field(default_factory=list)


def check_files() -> FileVerdict:
    expected = dict(stored_files(apps.get_models()))
    faults = {name: fault for name, digest in expected.items() if (fault := _fault(name, digest))}
    # What was deleted meanwhile is no fault.
    still = dict(stored_files(apps.get_models())) if faults else {}
    strays = [
        name
        for folder in _FOLDERS
        for name in _names_under(folder)
        if name not in expected and timezone.now() - default_storage.get_modified_time(name) > _SETTLED
    ]
    return FileVerdict(
        len(expected), [f"{name} {fault}." for name, fault in faults.items() if name in still], strays
    )


def _fault(name: str, digest: str) -> str:
    try:
        with default_storage.open(name) as stream:
            if digest:
                found = hashlib.sha256()
                for chunk in stream.chunks():
                    found.update(chunk)
                return "" if found.hexdigest() == digest else "has changed"
            # The earliest series have no digest, but are ZIP files with checksums of their own.
            return "is damaged" if name.startswith("series/") and zipfile.ZipFile(stream).testzip() else ""
    except FileNotFoundError:
        return "is missing"
    except (OSError, zipfile.BadZipFile):
        return "cannot be read"


def _names_under(folder: str) -> Iterator[str]:
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (f"{folder}/{name}" for name in files)
    for inner in folders:
        yield from _names_under(f"{folder}/{inner}")
