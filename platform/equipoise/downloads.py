"""Answers that a browser saves as a file."""

import mimetypes
from collections.abc import Sequence

from django.http import FileResponse, HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from equipoise.studies.models import Study
from equipoise.trials.models import SensorFile


def attachment(content: str | bytes, study: Study, name_parts: Sequence[str], extension: str) -> HttpResponse:
    name = "_".join(map(slugify, ["simulated"] * study.simulated + [p.replace(".", "-") for p in name_parts]))
    kind = mimetypes.types_map.get(f".{extension}", "application/octet-stream")
    response = HttpResponse(
        content, content_type=f"{kind}; charset=utf-8" if isinstance(content, str) else kind
    )
    response["Content-Disposition"] = content_disposition_header(True, f"{name}.{extension}") or ""
    return response


def original(file: SensorFile) -> FileResponse:
    """Never shown inline, whatever it claims to be."""
    stream = file.content.open("rb")
    return FileResponse(
        stream, as_attachment=True, filename=file.name, content_type="application/octet-stream"
    )
