"""Files on the local disk, written so that a crash or a full disk never leaves part of one in use."""

import errno
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.core.files.storage import FileSystemStorage
from django.db import OperationalError

NO_SPACE = (
    "The server has no space left, so nothing was saved. Tell your administrator, and send it again later."
)


class DurableStorage(FileSystemStorage):
    def _save(self, name: str, content: Any) -> str:
        try:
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


def is_out_of_space(error: BaseException) -> bool:
    if isinstance(error, OperationalError):
        return "disk is full" in str(error) or getattr(error.__cause__, "sqlstate", "") == "53100"
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
