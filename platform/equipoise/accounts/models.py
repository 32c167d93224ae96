from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils import timezone

from equipoise.audit.rows import Audited


class User(AbstractUser):
    """What a user may do in a study comes from their memberships alone, even for a superuser."""

    REQUIRED_FIELDS = []


class ApiToken(Audited):
    """Only a hash of the token is stored, so a copy of the database grants no access."""

    audited = ("user", "name", "prefix", "read_only", "expires_at", "revoked_at")

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=80, help_text="What uses this token.")
    prefix = models.CharField(max_length=12, editable=False, help_text="The token's first characters.")
    sha256 = models.CharField(max_length=64, unique=True, editable=False)
    read_only = models.BooleanField("read-only", default=False)
    expires_at = models.DateTimeField(null=True, blank=True, help_text="Null is never.")
    last_used_at = models.DateTimeField(null=True, editable=False)
    revoked_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.name

    @property
    def has_expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now()
