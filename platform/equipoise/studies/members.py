"""Give people roles in a study, and take them away."""

from django.contrib.auth.tokens import default_token_generator
from django.core.exceptions import ValidationError
from django.db import transaction
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode

from equipoise.accounts.models import User
from equipoise.studies import scope
from equipoise.studies.models import Membership, Role, Site, Study
from equipoise.studies.scope import Right


@transaction.atomic
def add_member(
    manager: User, study: Study, username: str, role: str, site: Site | None, new_account: bool = False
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
        user = User(username=username)
        user.set_unusable_password()
        user.full_clean()
        user.save()
    if study.memberships.filter(user=user, role=role, site=site).exists():
        raise ValidationError("This person already has this role there.")
    return scope.save(manager, Membership(study=study, user=user, role=role, site=site), Right.MANAGE)


@transaction.atomic
def remove_member(manager: User, membership: Membership) -> None:
    scope.require(manager, membership, Right.MANAGE)
    Study.objects.select_for_update().get(pk=membership.study_id)
    others = membership.study.memberships.filter(role=Role.MANAGER).exclude(pk=membership.pk)
    if not others.exists():
        raise ValidationError("A study needs a manager. Add another one first.")
    membership.delete()


def welcome_path(manager: User, user: User) -> str | None:
    """A one-time link at which a new member chooses a password.

    Whoever holds it becomes that user, so it is given only while the account has no password and belongs
    to no study but the manager's own.
    """
    if user.has_usable_password() or user.is_superuser:
        return None
    if user.memberships.exclude(study__in=scope.rows(manager, Study, Right.MANAGE)).exists():
        return None
    key = urlsafe_base64_encode(str(user.pk).encode())
    return reverse("welcome", args=[key, default_token_generator.make_token(user)])
