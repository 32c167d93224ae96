"""Open what recordings and tables arrive in: gzip, ZIP and workbooks. Nothing is written to disk."""

import datetime
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO, Any

from equipoise_analysis import limits
from equipoise_analysis.errors import DataError, UnreadableFileError

GZIP, ZIP, OLD_WORKBOOK = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CELL_REFERENCE = re.compile(rb"""\sr=["']([A-Z]{1,3})(\d{1,8})["']""")


def gunzip(content: bytes) -> bytes:
    most = min(limits.most_expanded(len(content)), limits.FILE_BYTES)
    expanded = bytearray()
    with _damage("gzip file"), gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
        while len(expanded) <= most and (chunk := stream.read(1024**2)):
            expanded += chunk
    limits.check_expansion(len(content), len(expanded))
    limits.check_size(len(expanded), what="Unpacked, the file")
    return bytes(expanded)


class Archive:
    """A ZIP file's members by their paths, without folders and the litter of operating systems."""

    def __init__(self, stream: IO[bytes]) -> None:
        with _damage("ZIP file"):
            self._zip = zipfile.ZipFile(stream)
        entries = self._zip.infolist()
        if len(entries) > limits.ZIP_ENTRIES:
            raise DataError(
                f"The ZIP file has {len(entries):,} entries, and the limit is {limits.ZIP_ENTRIES:,}. "
                "Split it."
            )
        expanded = sum(entry.file_size for entry in entries)
        limits.check_size(expanded, limits.ZIP_BYTES, "Unpacked, the ZIP file")
        limits.check_expansion(stream.seek(0, io.SEEK_END), expanded)
        self.members: dict[str, zipfile.ZipInfo] = {}
        for entry in entries:
            path = safe_path(entry.filename)
            if entry.filename.endswith(("/", "\\")) or is_litter(path):
                continue
            if self.members.setdefault(path, entry) is not entry:
                raise DataError(f"The ZIP file holds {path} twice. Pack it again.")

    @property
    def is_document(self) -> bool:
        """Workbooks and other office files are ZIP files too."""
        return "[Content_Types].xml" in self.members or "mimetype" in self.members

    def read(self, path: str, limit: int = limits.FILE_BYTES) -> bytes:
        entry = self.members[path]
        limits.check_size(entry.file_size, limit, path)
        if entry.flag_bits & 1:
            raise DataError(f"{path} is protected by a password. Pack it without one.")
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise DataError(f"{path} is packed by an unusual method. Pack it as a plain ZIP file.")
        with _damage("ZIP file"), self._zip.open(entry) as member:
            return member.read(entry.file_size + 1)


def safe_path(name: str) -> str:
    """A relative path with forward slashes. One that would leave its folder is refused."""
    path = PurePosixPath(name.replace("\\", "/"))
    if path.is_absolute() or ".." in path.parts or re.match(r"[A-Za-z]:", name):
        raise DataError(f"The path “{name[:80]}” leads out of its folder. Use paths inside the batch.")
    if len(name) > 250 or not name.isprintable():
        raise DataError(f"The path “{name[:80]}” is too long or holds control characters. Rename the file.")
    return str(path)


def is_litter(path: str) -> bool:
    parts = PurePosixPath(path).parts
    return any(part.startswith(".") or part in ("__MACOSX", "Thumbs.db", "desktop.ini") for part in parts)


def workbook_sheets(content: bytes) -> dict[str, str]:
    """Each sheet that has cells, as tab-separated text."""
    import python_calamine

    if content.startswith(ZIP):
        _check_extent(Archive(io.BytesIO(content)))
    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names
        }
    except BaseException as error:
        # A fault inside the library surfaces as a PanicException, which is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise UnreadableFileError(
            "The file is an Office document, but no workbook that can be read. Save it as XLSX or CSV."
        ) from error
    return {
        name: "".join("\t".join(map(_text, row)) + "\n" for row in rows)
        for name, rows in sheets.items()
        if rows
    }


def _check_extent(archive: Archive) -> None:
    """The library fills the whole rectangle up to the furthest cell, so a stray one could exhaust memory."""
    for path in archive.members:
        if "worksheets/" in path and path.endswith(".xml"):
            rows, letters = 0, b""
            for found in _CELL_REFERENCE.finditer(archive.read(path)):
                rows, letters = max(rows, int(found[2])), max(letters, found[1].rjust(3, b"@"))
            limits.check_shape(
                rows, sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))
            )


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ")
    text = " ".join(str(cell).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


@contextmanager
def _damage(what: str) -> Iterator[None]:
    try:
        yield
    except (
        OSError,
        EOFError,
        ValueError,
        NotImplementedError,
        OverflowError,
        zlib.error,
        zipfile.BadZipFile,
    ) as error:
        raise UnreadableFileError(f"The {what} is cut off or damaged. Copy or pack it again.") from error
