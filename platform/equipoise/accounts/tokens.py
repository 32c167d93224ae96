"""Issue, check and revoke API tokens."""

import hashlib
import secrets
from datetime import timedelta

from django.utils import timezone

from equipoise.accounts.models import ApiToken, User

#: Use is noted this seldom, so that reading does not turn into writing.
_NOTE_USE_EVERY = timedelta(minutes=5)


def issue(user: User, name: str) -> tuple[ApiToken, str]:
    """The row and the secret. The secret cannot be had again."""
    secret = f"eqp_{secrets.token_urlsafe(32)}"
    return ApiToken.objects.create(user=user, name=name, prefix=secret[:10], sha256=_digest(secret)), secret


def find(secret: str) -> ApiToken | None:
    live = ApiToken.objects.filter(sha256=_digest(secret), revoked_at=None, user__is_active=True)
    token = live.select_related("user").first()
    now = timezone.now()
    if token and (token.last_used_at is None or now - token.last_used_at > _NOTE_USE_EVERY):
        ApiToken.objects.filter(pk=token.pk).update(last_used_at=now)
    return token


def revoke(token: ApiToken) -> None:
    ApiToken.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now())


def _digest(secret: str) -> str:
    # The secret is 256 random bits, so a fast hash is enough.
    return hashlib.sha256(secret.encode()).hexdigest()
