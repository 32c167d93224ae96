"""Issue, check and revoke API tokens."""

import hashlib
import secrets
from datetime import datetime, timedelta

from django.utils import timezone

from equipoise.accounts.models import ApiToken, User

#: Use is noted this seldom, so that reading does not turn into writing.
_NOTE_USE_EVERY = timedelta(minutes=5)


def issue(
    user: User, name: str, expires_at: datetime | None = None, read_only: bool = False
) -> tuple[ApiToken, str]:
    """The row and the secret. The secret cannot be had again."""
    secret = f"eqp_{secrets.token_urlsafe(32)}"
    return ApiToken.objects.create(
        user=user,
        name=name,
        prefix=secret[:10],
        sha256=_digest(secret),
        expires_at=expires_at,
        read_only=read_only,
    ), secret


def find(secret: str) -> ApiToken | None:
    live = ApiToken.objects.filter(sha256=_digest(secret), revoked_at=None, user__is_active=True)
    now = timezone.now()
    token = live.exclude(expires_at__lte=now).select_related("user").first()
    if token and (token.last_used_at is None or now - token.last_used_at > _NOTE_USE_EVERY):
        ApiToken.objects.filter(pk=token.pk).update(last_used_at=now)
    return token


def revoke(token: ApiToken) -> None:
    token.revoked_at = token.revoked_at or timezone.now()
    token.save(update_fields=["revoked_at"])


def in_days(days: int | None) -> datetime | None:
    return timezone.now() + timedelta(days) if days else None


def _digest(secret: str) -> str:
    # The secret is 256 random bits, so a fast hash is enough.
    return hashlib.sha256(secret.encode()).hexdigest()
