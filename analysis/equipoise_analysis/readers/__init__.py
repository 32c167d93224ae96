"""Turn a file's bytes into a recording. The format is told from the content, never from the name."""

from pathlib import Path

from equipoise_analysis.errors import UnreadableFileError
from equipoise_analysis.readers.c3d import is_c3d, read_c3d
from equipoise_analysis.readers.recording import MarkerRecording
from equipoise_analysis.readers.trc import is_trc, read_trc

__all__ = ["MarkerRecording", "file_bytes", "read_file", "read_markers"]

_OTHER_KINDS = {
    b"PK\x03\x04": "a ZIP archive or an Office document",
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"%PDF": "a PDF document",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"\x1f\x8b": "a gzip archive",
    b"\x89HDF": "an HDF5 file",
}


def read_markers(content: bytes) -> MarkerRecording:
    """Read a C3D or TRC file."""
    if not content.strip():
        raise UnreadableFileError("The file is empty. Export it again from the capture software.")
    if is_trc(content):
        return read_trc(content)
    kind = next((kind for magic, kind in _OTHER_KINDS.items() if content.startswith(magic)), None)
    if kind is None and is_c3d(content):
        return read_c3d(content)
    found = f"It looks like {kind}" if kind else "Its content matches neither format"
    raise UnreadableFileError(
        f"The file is not a C3D or TRC recording. {found}. "
        "Export the trial from the capture software as C3D or TRC."
    )


def file_bytes(path: str | Path) -> bytes:
    """A file's content, or a plain statement of why it cannot be had."""
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise UnreadableFileError(f"Cannot open {path}: {error.strerror}.") from error


def read_file(path: str | Path) -> MarkerRecording:
    return read_markers(file_bytes(path))
