"""Logging in and one's own account. Only the routes of django-allauth that are in use are listed."""

from allauth.account import views as allauth
from allauth.socialaccount import views as sign_on
from allauth.socialaccount.providers.openid_connect import views as openid
from django.contrib.auth.views import LogoutView
from django.urls import include, path, re_path

from equipoise_frontend.views import accounts

urlpatterns = [
    path("setup/", accounts.setup, name="setup"),
    *(path("accounts/login/", accounts.Login.as_view(), name=name) for name in ("login", "account_login")),
    *(path("accounts/logout/", LogoutView.as_view(), name=name) for name in ("logout", "account_logout")),
    path("accounts/inactive/", allauth.account_inactive, name="account_inactive"),
    path("accounts/reauthenticate/", allauth.reauthenticate, name="account_reauthenticate"),
    path("accounts/welcome/<uidb64>/<token>/", accounts.Welcome.as_view(), name="welcome"),
    path("accounts/password/reset/", accounts.reset_password, name="account_reset_password"),
    path("accounts/password/reset/done/", allauth.password_reset_done, name="account_reset_password_done"),
    path(
        "accounts/password/reset/key/done/",
        allauth.password_reset_from_key_done,
        name="account_reset_password_from_key_done",
    ),
    re_path(
        r"^accounts/password/reset/key/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
        allauth.password_reset_from_key,
        name="account_reset_password_from_key",
    ),
    path("accounts/2fa/", include("allauth.mfa.urls")),
    path("accounts/oidc/<provider_id>/login/", openid.login, name="openid_connect_login"),
    path("accounts/oidc/<provider_id>/login/callback/", openid.callback, name="openid_connect_callback"),
    path("accounts/oidc/cancelled/", sign_on.login_cancelled, name="socialaccount_login_cancelled"),
    path("accounts/oidc/", sign_on.connections, name="socialaccount_connections"),
    path("account/", accounts.account, name="account"),
    path("account/password/", accounts.ChangePassword.as_view(), name="password"),
    path("account/tokens/<uuid:pk>/revoke/", accounts.revoke_token, name="token-revoke"),
]
