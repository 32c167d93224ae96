"""Answer the errors that the shared rules raise as the API's own."""

from typing import Any

from django.core.exceptions import ValidationError as RuleError
from rest_framework import status
from rest_framework.exceptions import ValidationError
from rest_framework.fields import get_error_detail
from rest_framework.response import Response
from rest_framework.views import exception_handler

from equipoise.audit.rows import ConflictError


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, ConflictError):
        return Response({"detail": error.messages[0]}, status.HTTP_409_CONFLICT)
    if isinstance(error, RuleError):
        detail: Any = get_error_detail(error)
        by_field = detail if isinstance(detail, dict) else {"__all__": detail}
        error = ValidationError(
            {key.replace("__all__", "non_field_errors"): text for key, text in by_field.items()}
        )
    return exception_handler(error, context)
