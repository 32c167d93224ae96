"""Files on the local disk, written so that a crash or a full disk never leaves part of one in use."""

import errno
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.core.files import File
from django.core.files.storage import FileSystemStorage
from django.db import OperationalError
from django.db.models.fields.files import FieldFile

NO_SPACE = (
    "The server has no space left, so nothing was saved. Tell your administrator, and send it again later."
)


class StoredFile(File):
    """A file of the storage, to be stored once more. On the local disk, its bytes are then not copied."""

    def __init__(self, source: FieldFile, name: str, sha256: str) -> None:
        self.source, self.sha256 = str(source.name), sha256
        super().__init__(source.storage.open(self.source), name)


class DurableStorage(FileSystemStorage):
    def _save(self, name: str, content: Any) -> str:
        try:
            if not (isinstance(content, StoredFile) and self._link(content.source, name)):
                name = super()._save(name, content)  # type: ignore[misc]
            # The row that names the file is committed next, and must not outlive it in a power cut.
            for path in (Path(self.path(name)), Path(self.path(name)).parent):
                descriptor = os.open(path, os.O_RDONLY)
                try:
                    os.fsync(descriptor)
                finally:
                    os.close(descriptor)
        except OSError:
            with suppress(OSError):
                self.delete(name)
            raise
        return name

    def _link(self, source: str, name: str) -> bool:
        """Some file systems have no hard links."""
        target = Path(self.path(name))
        try:
            for folder in (target.parent.parent, target.parent):
                folder.mkdir(self.directory_permissions_mode or 0o777, exist_ok=True)
            target.hardlink_to(self.path(source))
        except OSError:
            return False
        return True


def is_out_of_space(error: BaseException) -> bool:
    if isinstance(error, OperationalError):
        return "disk is full" in str(error) or getattr(error.__cause__, "sqlstate", "") == "53100"
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
