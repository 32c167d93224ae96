"""Answers that a browser saves as a file. Each is kept in the audit trail."""

from collections.abc import Iterator, Sequence
from typing import IO

from django.core.files import File
from django.db.models import Model
from django.http import FileResponse, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from equipoise.audit import trail
from equipoise.studies.models import Study
from equipoise.trials.models import SensorFile

MEDIA_TYPES = {
    "csv": "text/csv",
    "html": "text/html",
    "md": "text/markdown",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}


def attachment(
    content: str | bytes | Iterator[str] | File | IO[bytes],
    study: Study,
    name_parts: Sequence[str],
    extension: str,
    of: Model | None = None,
) -> HttpResponseBase:
    """`of` is the row that it comes from, if that is not the whole study."""
    name = "_".join(map(slugify, ["simulated"] * study.simulated + [p.replace(".", "-") for p in name_parts]))
    kind = MEDIA_TYPES.get(extension, "application/octet-stream")
    response: HttpResponseBase
    if hasattr(content, "read"):
        response = FileResponse(content, content_type=kind)
    elif isinstance(content, bytes):
        response = HttpResponse(content, content_type=kind)
    else:
        answer = HttpResponse if isinstance(content, str) else StreamingHttpResponse
        response = answer(content, content_type=f"{kind}; charset=utf-8")
    response["Content-Disposition"] = content_disposition_header(True, f"{name}.{extension}") or ""
    trail.record("downloaded", of or study, file=f"{name}.{extension}")
    return response


def original(file: SensorFile) -> FileResponse:
    """Never shown inline, whatever it claims to be."""
    stream = file.content.open("rb")
    trail.record("downloaded", file)
    return FileResponse(
        stream, as_attachment=True, filename=file.name, content_type="application/octet-stream"
    )
