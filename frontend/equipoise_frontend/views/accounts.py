"""Logging in, the first account, and API tokens."""

from typing import Any
from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth import views as auth
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse_lazy
from django.views.decorators.http import require_POST

from equipoise.accounts import tokens
from equipoise.accounts.models import User
from equipoise_frontend.forms.accounts import FirstAccountForm, TokenForm
from equipoise_frontend.views.base import posted, viewer


class Login(auth.LoginView):
    template_name = "accounts/login.html"
    redirect_authenticated_user = True

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return super().get(request, *args, **kwargs) if User.objects.exists() else redirect("setup")


class Welcome(auth.PasswordResetConfirmView):
    template_name = "accounts/welcome.html"
    post_reset_login = True
    success_url = reverse_lazy("home")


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
            login(request, form.save())
            return redirect("study-new")
    return render(request, "accounts/setup.html", {"form": form if local else None})


def account(request: HttpRequest) -> HttpResponse:
    form, secret = TokenForm(posted(request)), None
    if form.is_valid():
        form, secret = TokenForm(), tokens.issue(viewer(request), form.cleaned_data["name"])[1]
    context = {"form": form, "secret": secret, "tokens": viewer(request).tokens.all()}
    return render(request, "accounts/account.html", context)


@require_POST
def revoke_token(request: HttpRequest, pk: UUID) -> HttpResponse:
    tokens.revoke(get_object_or_404(viewer(request).tokens, pk=pk))
    messages.success(request, "The token was revoked.")
    return redirect("account")
