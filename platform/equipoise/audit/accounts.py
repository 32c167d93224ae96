"""Keep logins and changes to accounts in the trail."""

from typing import Any

from allauth.mfa import signals as second_factor
from allauth.socialaccount.signals import social_account_added
from django.contrib.auth import signals as logins
from django.db.models.signals import post_save

from equipoise.accounts.models import User
from equipoise.audit import trail


def connect() -> None:
    for signal, action in (
        (logins.user_logged_in, "logged in"),
        (logins.user_logged_out, "logged out"),
        (second_factor.authenticator_added, "added a second factor"),
        (second_factor.authenticator_removed, "removed a second factor"),
        (second_factor.authentication_failed, "failed the second factor"),
    ):
        signal.connect(lambda user, action=action, **_: _note(action, user), weak=False)
    social_account_added.connect(
        lambda sociallogin, **_: _note("linked a sign-on", sociallogin.user), weak=False
    )
    logins.user_login_failed.connect(_note_failure)
    post_save.connect(_note_save, User)


def _note(action: str, user: User | None) -> None:
    if user:
        trail.record(action, user, actor=user.username)


def _note_failure(credentials: dict[str, Any], **_: Any) -> None:
    """A name that is nobody's is not kept, as it may be a password typed in the wrong box."""
    if user := User.objects.filter(
        username__iexact=str(credentials.get("username", "")).replace("\0", "")
    ).first():
        trail.record("failed to log in", user, actor="")


def _note_save(instance: Any, created: bool, raw: bool, **_: Any) -> None:
    if created and not raw:
        trail.record("created", instance, {"is_superuser": (None, instance.is_superuser)})
    elif instance._password is not None:
        trail.record("set a password", instance)
