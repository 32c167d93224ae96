"""Turn a file's bytes into a recording. The format is told from the content, never from the name."""

import io
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from equipoise_analysis import limits
from equipoise_analysis.errors import DataError, MissingMarkersError, UnmappedError, UnreadableFileError
from equipoise_analysis.readers import containers
from equipoise_analysis.readers.alignment import join
from equipoise_analysis.readers.apdm import HDF5, read_apdm
from equipoise_analysis.readers.axivity import CWA, read_cwa
from equipoise_analysis.readers.c3d import is_c3d, read_c3d
from equipoise_analysis.readers.maps import SensorMap
from equipoise_analysis.readers.markers import subject_fields
from equipoise_analysis.readers.nexus import is_nexus, read_nexus
from equipoise_analysis.readers.opensim import is_opensim, read_opensim
from equipoise_analysis.readers.privacy import identifiers_in
from equipoise_analysis.readers.qualisys import is_qualisys, read_qualisys
from equipoise_analysis.readers.recording import MarkerRecording, Recording
from equipoise_analysis.readers.sensor_table import read_sensor_table
from equipoise_analysis.readers.sheet import Sheet
from equipoise_analysis.readers.text import decode
from equipoise_analysis.readers.trc import is_trc, read_trc

__all__ = [
    "MarkerRecording",
    "Recording",
    "file_bytes",
    "markers_of",
    "read_file",
    "read_markers",
    "read_recording",
]

Maps = Mapping[str, SensorMap]
_OTHER_KINDS = {b"%PDF": "a PDF document", b"\x89PNG": "an image", b"\xff\xd8\xff": "an image"}
_MOST_PARTS = 40


def read_recording(content: bytes, name: str = "", maps: Maps | None = None) -> Recording:
    """Read any supported file. `name` only helps to name its sensor, and `maps` are a site's, by layout."""
    limits.check_size(len(content))
    if content.startswith(containers.GZIP):
        content = containers.gunzip(content)
    if (
        content.startswith(containers.ZIP)
        and not (archive := containers.Archive(io.BytesIO(content))).is_document
    ):
        limits.check_size(
            sum(entry.file_size for entry in archive.members.values()), what="Unpacked, the file"
        )
        if len(archive.members) > _MOST_PARTS or any(path.endswith("trials.csv") for path in archive.members):
            raise UnreadableFileError("The ZIP file holds many recordings. Upload it as a batch.")
        return _parts({path: partial(_read_member, archive, path, maps or {}) for path in archive.members})
    return _read(content, name, maps or {})


def read_markers(content: bytes) -> MarkerRecording:
    return markers_of(read_recording(content))


def markers_of(recording: Recording) -> MarkerRecording:
    """The markers alone, with the warnings of the whole file."""
    if recording.markers is None:
        raise MissingMarkersError(
            f"The file holds no markers: it is a recording of the kind {recording.format}."
        )
    return replace(recording.markers, warnings=(*recording.warnings, *recording.markers.warnings))


def file_bytes(path: str | Path) -> bytes:
    """A file's content, or a plain statement of why it cannot be had."""
    try:
        limits.check_size(Path(path).stat().st_size)
        return Path(path).read_bytes()
    except OSError as error:
        raise UnreadableFileError(f"Cannot open {path}: {error.strerror}.") from error


def read_file(path: str | Path) -> MarkerRecording:
    return read_markers(file_bytes(path))


def _read(content: bytes, name: str, maps: Maps) -> Recording:
    recording = _read_any(content, name, maps)
    return replace(
        recording, identifiers=recording.identifiers + identifiers_in(subject_fields(recording.markers))
    )


def _read_any(content: bytes, name: str, maps: Maps) -> Recording:
    if not content.strip():
        raise UnreadableFileError("The file is empty. Export it again from the recording software.")
    if content.startswith((containers.ZIP, containers.OLD_WORKBOOK)):
        sheets = containers.workbook_sheets(content)
        return _parts({title: partial(_read_text, text, name, maps) for title, text in sheets.items()})
    if content.startswith(HDF5):
        return read_apdm(content)
    if content.startswith(CWA):
        return read_cwa(content)
    kind = next((kind for magic, kind in _OTHER_KINDS.items() if content.startswith(magic)), None)
    if kind is None and is_c3d(content):
        return read_c3d(content)
    if kind or "\0" in decode(content[:4000]).rstrip("\0"):
        raise UnreadableFileError(
            "The file is not a recording that Equipoise reads. It looks like "
            f"{kind or 'a binary file of another kind'}. "
            "Export the trial from the recording software as C3D, TRC or CSV."
        )
    return _read_text(decode(content), name, maps)


def _read_member(archive: containers.Archive, path: str, maps: Maps) -> Recording:
    return _read(archive.read(path), path, maps)


def _read_text(text: str, name: str, maps: Maps) -> Recording:
    if is_trc(text):
        return read_trc(text)
    for recognises, read in (
        (is_nexus, read_nexus),
        (is_qualisys, read_qualisys),
        (is_opensim, read_opensim),
    ):
        if recognises(text):
            return read(Sheet(text))
    return read_sensor_table(Sheet(text), name, maps)


def _parts(readers: Mapping[str, Callable[[], Recording]]) -> Recording:
    """The sheets of a workbook or the files of a small archive, as one recording."""
    recordings, faults = [], {}
    for title, read in readers.items():
        try:
            recordings.append(read())
        except DataError as error:
            faults[title] = error
    if not recordings:
        unmapped = [error for error in faults.values() if isinstance(error, UnmappedError)]
        raise next(
            iter([*unmapped, *faults.values()]),
            UnreadableFileError("The file is empty: it holds no sheet or file."),
        )
    joined = join(recordings)
    unused = [f"“{title}” was not used. {error}" for title, error in faults.items()]
    return replace(joined, warnings=(*joined.warnings, *unused))
