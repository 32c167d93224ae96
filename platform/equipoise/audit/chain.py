"""Make tampering with the trail detectable, by someone who has the database but not the installation's key.

An entry is signed when it is written. The sweep then links it to the one before, so writers never wait for
each other. The signature covers a salted digest of the content and not the content, which a withdrawal can
therefore erase.
"""

import hashlib
import json
from dataclasses import dataclass, field
from datetime import UTC
from typing import Any

from django.db import connection, transaction

from equipoise.audit.models import AuditEvent, ChainEnd
from equipoise.keys import keyed

WITHDRAWN = "withdrew consent"
_AT_ONCE, _MOST_FAULTS = 2000, 20


@dataclass
class Verdict:
    entries: int = 0
    #: The chain's end. Kept elsewhere, it later shows that the trail was not rolled back.
    checkpoint: str = ""
    faults: list[str] = field(default_factory=list)


def content_digest(content: Any, salt: str) -> str:
    return hashlib.sha256((salt + json.dumps(content, sort_keys=True)).encode()).hexdigest()


def signature(event: AuditEvent) -> str:
    names = ("study_id", "participant_id", "actor", "source", "action", "kind", "row_id", "content_digest")
    return keyed("entry", event.at.astimezone(UTC).isoformat(), *(getattr(event, name) for name in names))


def seal(everything: bool = False) -> None:
    """Link the entries that are not yet in the chain."""
    unsealed = AuditEvent.objects.filter(position=None).order_by("id").values_list("pk", "signature")
    while unsealed.exists():
        with transaction.atomic():
            end, events = ChainEnd.objects.select_for_update().filter(pk=1).first(), list(unsealed[:_AT_ONCE])
            # Signing anew over an end that was tampered with would hide the tampering.
            if end is None or not _is_genuine(end):
                return
            links = []
            for pk, signed in events:
                end.position += 1
                end.link = keyed("link", end.position, end.link, signed)
                links.append((end.position, end.link, pk))
            with connection.cursor() as cursor:
                cursor.executemany(
                    "UPDATE audit_auditevent SET position = %s, link = %s WHERE id = %s", links
                )
            end.signature = keyed("end", end.position, end.link)
            end.save()
        if not everything:
            return


def check(checkpoint: str = "") -> Verdict:
    """`checkpoint` is that of an earlier verdict."""
    seal(everything=True)
    end = ChainEnd.objects.filter(pk=1).first()
    if end is None or not _is_genuine(end):
        return Verdict(faults=["The record of the trail's end is missing or altered, or the key is another."])
    verdict, link, passed, redacted = Verdict(checkpoint=str(end)), "", checkpoint in ("", "0:"), set()
    for event in AuditEvent.objects.filter(position__lte=end.position).order_by("position").iterator():
        verdict.entries += 1
        faults = {
            "Entries before {} are missing or out of order.": event.link
            != keyed("link", event.position, link, event.signature),
            "Entry {} was altered or forged.": event.signature != signature(event)
            or (
                event.content is not None
                and content_digest(event.content, event.salt) != event.content_digest
            ),
        }
        if len(verdict.faults) < _MOST_FAULTS:
            verdict.faults += [text.format(event.pk) for text, holds in faults.items() if holds]
        redacted |= {event.participant_id} if event.content is None else set()
        link, passed = event.link, passed or checkpoint == f"{event.position}:{event.link}"
    withdrawn = set(AuditEvent.objects.filter(action=WITHDRAWN).values_list("participant_id", flat=True))
    beyond = AuditEvent.objects.filter(position__gt=ChainEnd.objects.values("position")[:1])
    last_faults = {
        "The newest entries are missing.": link != end.link,
        "There are entries beyond the trail's end.": beyond.exists(),
        "Entries were emptied although nobody withdrew consent.": bool(redacted - withdrawn),
        "The checkpoint is not in the trail, which was rolled back or replaced.": not passed,
    }
    verdict.faults += [text for text, holds in last_faults.items() if holds]
    return verdict


def _is_genuine(end: ChainEnd) -> bool:
    if end.position == 0:
        return not AuditEvent.objects.exclude(position=None).exists()
    return end.signature == keyed("end", end.position, end.link)
