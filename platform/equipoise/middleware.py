"""What holds for every page and API answer."""

import logging
from collections.abc import Callable

from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.deprecation import MiddlewareMixin

from equipoise.storage import NO_SPACE, is_out_of_space

Handler = Callable[[HttpRequest], HttpResponse]

# Plotly styles its figures inline, and exports images through data and blob addresses.
_POLICY = (
    "default-src 'self'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; frame-ancestors 'none'; form-action 'self'"
)
_NO_DATABASE = "The database cannot be reached, so this may not have been saved. Try again in a moment."

log = logging.getLogger(__name__)


def protective_headers(get_response: Handler) -> Handler:
    def respond(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.setdefault("Content-Security-Policy", " ".join([_POLICY, *settings.SIGN_ON_ORIGINS]))
        response.setdefault("Cache-Control", "private, no-store")
        return response

    return respond


def json_errors(get_response: Handler) -> Handler:
    """A request that reaches no route of the API still gets its kind of answer, and not a page."""

    def respond(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        is_page = response.get("Content-Type", "").startswith("text/html")
        if request.path.startswith("/api/") and response.status_code in (400, 404) and is_page:
            return JsonResponse({"detail": f"{response.reason_phrase}."}, status=response.status_code)
        return response

    return respond


class Outages(MiddlewareMixin):
    """A full disk or a lost database is named, and is no fault of the program's."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if is_out_of_space(error):
            status, text = 507, NO_SPACE
        elif isinstance(error, OperationalError | InterfaceError):
            status, text = 503, _NO_DATABASE
        else:
            return None
        log.error("%s", text, exc_info=error if status == 503 else None)
        if request.path.startswith("/api/"):
            return JsonResponse({"detail": text}, status=status)
        return HttpResponse(text, status=status, content_type="text/plain; charset=utf-8")
