"""Give people roles in a study, and take them away."""

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.core.exceptions import ValidationError
from django.db import transaction
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode

from equipoise.accounts.models import User
from equipoise.audit import trail
from equipoise.studies import scope
from equipoise.studies.models import Membership, Role, Site, Study
from equipoise.studies.scope import Right


@transaction.atomic
def add_member(
    manager: User,
    study: Study,
    username: str,
    role: str,
    site: Site | None,
    new_account: bool = False,
    email: str = "",
) -> Membership:
    """`new_account` must be stated, so that a name which a stranger holds is never granted by accident."""
    scope.require(manager, study, Right.MANAGE)
    user = User.objects.filter(username__iexact=username).first()
    if user and new_account:
        raise ValidationError(
            {"username": "This username is taken. Choose another, or add the existing account."}
        )
    if user is None:
        if not new_account:
            raise ValidationError(
                {"username": "No account has this username. Check it, or create a new account."}
            )
        if email and User.objects.filter(email__iexact=email).exists():
            raise ValidationError({"email": "Another account has this address."})
        user = User(username=username, email=email.lower())
        user.set_unusable_password()
        user.full_clean()
        user.save()
    if study.memberships.filter(user=user, role=role, site=site).exists():
        raise ValidationError("This person already has this role there.")
    membership = scope.save(manager, Membership(study=study, user=user, role=role, site=site), Right.MANAGE)
    if new_account and email and settings.SENDS_MAIL:
        transaction.on_commit(lambda: _mail_invitation(user, study), robust=True)
    return membership


@transaction.atomic
def remove_member(manager: User, membership: Membership) -> None:
    scope.require(manager, membership, Right.MANAGE)
    Study.objects.select_for_update().get(pk=membership.study_id)
    others = membership.study.memberships.filter(role=Role.MANAGER).exclude(pk=membership.pk)
    if not others.exists():
        raise ValidationError("A study needs a manager. Add another one first.")
    membership.delete()


def welcome_path(manager: User, user: User) -> str | None:
    """A one-time link at which a new member chooses a password."""
    is_new = not user.has_usable_password() and user.last_login is None
    return _password_path(user) if is_new and _is_wholly_managed(manager, user) else None


def reset_path(manager: User, membership: Membership) -> str:
    """The same for a member who has forgotten theirs. Any second factor is still asked for."""
    scope.require(manager, membership, Right.MANAGE)
    if not _is_wholly_managed(manager, membership.user):
        raise ValidationError("This account reaches beyond your studies. Ask the administrator to reset it.")
    trail.record("made a password link", membership)
    return _password_path(membership.user)


def _is_wholly_managed(manager: User, user: User) -> bool:
    """Whoever holds a link becomes that user, so a manager gets none that reaches beyond their studies."""
    elsewhere = user.memberships.exclude(study__in=scope.rows(manager, Study, Right.MANAGE))
    return not user.is_superuser and not elsewhere.exists()


def _password_path(user: User) -> str:
    key = urlsafe_base64_encode(str(user.pk).encode())
    return reverse("welcome", args=[key, default_token_generator.make_token(user)])


def _mail_invitation(user: User, study: Study) -> None:
    text = (
        f"You have been added to the study “{study}” as {user.username}.\n\n"
        f"Choose a password within a week:\n{settings.PUBLIC_URL}{_password_path(user)}\n"
    )
    user.email_user("Your Equipoise account", text)
