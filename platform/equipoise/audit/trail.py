"""Write the trail. Who is acting comes from the request, the job or the command that is running."""

import json
import os
import secrets
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any
from uuid import UUID

from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from equipoise.audit import chain
from equipoise.audit.models import AuditEvent
from equipoise.middleware import Handler

#: Field → its old and its new value.
Changes = Mapping[str, tuple[Any, Any]]
_acting: ContextVar[tuple[str, Callable[[], str]] | None] = ContextVar("acting", default=None)


@contextmanager
def acting(source: str, actor: Callable[[], str]) -> Iterator[None]:
    token = _acting.set((source, actor))
    try:
        yield
    finally:
        _acting.reset(token)


def attribute_requests(get_response: Handler) -> Handler:
    def respond(request: HttpRequest) -> HttpResponse:
        # Asked late, as a token's user is known only inside the view.
        with acting(
            "api" if request.path.startswith("/api/") else "page", lambda: request.user.get_username()
        ):
            return get_response(request)

    return respond


def record(
    action: str, row: Model, changes: Changes | None = None, *, actor: str | None = None, **more: Any
) -> None:
    """Call it in the transaction that makes the change. `more` joins the content."""
    entry(action, row, changes, actor=actor, **more).save()


def entry(
    action: str, row: Model, changes: Changes | None = None, *, actor: str | None = None, **more: Any
) -> AuditEvent:
    """Signed, and not yet stored."""
    source, who = _acting.get() or ("command", lambda: f"({os.environ.get('USER', 'someone')} on the server)")
    content = {"label": str(row), "changes": changes or {}} | more
    event = AuditEvent(
        at=timezone.now(),
        **owners(row),
        actor=(who() if actor is None else actor)[:150],
        source=source,
        action=action,
        kind=str(row._meta.verbose_name),
        row_id=str(row.pk),
        content=_plain(json.loads(json.dumps(content, cls=DjangoJSONEncoder))),
        salt=secrets.token_hex(16),
    )
    event.content_digest = chain.content_digest(event.content, event.salt)
    event.signature = chain.signature(event)
    return event


def owners(row: Any) -> dict[str, UUID | None]:
    """The ids of a row's study and participant, along the path that scopes it."""
    path, along = getattr(row, "site_path", None) or getattr(row, "study_path", None), [row]
    for step in path.split("__") if path and path != "pk" else ():
        along.append(getattr(along[-1], step))
    return {
        "study_id": getattr(along[-1], "study_id", along[-1].pk) if path else None,
        "participant_id": next((own.pk for own in along if own._meta.model_name == "participant"), None),
    }


def redact(participant: UUID) -> None:
    AuditEvent.objects.filter(participant_id=participant).exclude(action=chain.WITHDRAWN).update(
        content=None, salt=""
    )


def _plain(value: Any) -> Any:
    """As both databases give it back: PostgreSQL respells large numbers and minus zero, and refuses NUL."""
    if isinstance(value, dict):
        return {_plain(key): _plain(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_plain(inner) for inner in value]
    if isinstance(value, float):
        return value + 0.0 if abs(value) < 1e15 else repr(value)
    return value.replace("\0", "").encode(errors="replace").decode() if isinstance(value, str) else value
