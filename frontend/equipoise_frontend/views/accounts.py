"""Logging in, the first account, and API tokens."""

from typing import Any
from uuid import UUID

from allauth.account import views as allauth
from allauth.account.utils import perform_login
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth import views as auth
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.models import AnonymousUser
from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse_lazy
from django.views.decorators.http import require_POST

from equipoise.accounts import tokens
from equipoise.accounts.models import User
from equipoise_frontend.forms.accounts import FirstAccountForm, TokenForm
from equipoise_frontend.views.base import posted, viewer


class Login(allauth.LoginView):
    template_name = "accounts/login.html"
    extra_context = {"providers": settings.SOCIALACCOUNT_PROVIDERS["openid_connect"]["APPS"]}

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return super().get(request, *args, **kwargs) if User.objects.exists() else redirect("setup")


class Welcome(auth.PasswordResetConfirmView):
    template_name = "accounts/welcome.html"

    def form_valid(self, form: Any) -> HttpResponse:
        """Logs in through allauth, which asks for any second factor."""
        user = form.save()
        self.request.session.flush()
        self.request.user = AnonymousUser()
        return perform_login(self.request, user, redirect_url="/")


@login_not_required
def reset_password(request: HttpRequest) -> HttpResponse:
    if settings.SENDS_MAIL:
        return allauth.password_reset(request)
    note = "This installation sends no email. Your study's manager can give you a link for a new password."
    return render(request, "form.html", {"title": "Forgot your password?", "note": note})


class ChangePassword(auth.PasswordChangeView):
    template_name = "form.html"
    success_url = reverse_lazy("account")
    extra_context = {"title": "Change your password", "action": "Change password"}

    def form_valid(self, form: Any) -> HttpResponse:
        messages.success(self.request, "Your password was changed.")
        return super().form_valid(form)


@login_not_required
def setup(request: HttpRequest) -> HttpResponseBase:
    """Whoever comes first becomes the administrator, so this is open only on the machine itself."""
    local = not settings.PUBLIC_URL and request.META.get("REMOTE_ADDR") in ("127.0.0.1", "::1")
    with transaction.atomic():
        if User.objects.exists():
            return redirect("login")
        form = FirstAccountForm(posted(request), instance=User(is_superuser=True))
        if local and form.is_valid():
            login(request, form.save(), "django.contrib.auth.backends.ModelBackend")
            return redirect("study-new")
    return render(request, "accounts/setup.html", {"form": form if local else None})


def account(request: HttpRequest) -> HttpResponse:
    form, secret = TokenForm(posted(request)), None
    if form.is_valid():
        given = form.cleaned_data
        form, secret = (
            TokenForm(),
            tokens.issue(viewer(request), given["name"], tokens.in_days(given["days"]), given["read_only"])[
                1
            ],
        )
    context = {
        "form": form,
        "secret": secret,
        "tokens": viewer(request).tokens.all(),
        "has_sign_on": bool(settings.SIGN_ON_URL),
    }
    return render(request, "accounts/account.html", context)


@require_POST
def revoke_token(request: HttpRequest, pk: UUID) -> HttpResponse:
    tokens.revoke(get_object_or_404(viewer(request).tokens, pk=pk))
    messages.success(request, "The token was revoked.")
    return redirect("account")
