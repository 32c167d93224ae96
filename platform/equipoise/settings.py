"""Settings. Everything that an installation changes comes from the environment: see docs/operations.md."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import dj_database_url

from equipoise.home import home_folder, kept_secret
from equipoise_analysis import __version__

EQUIPOISE_HOME = home_folder()
#: The address that users type, if it is not this machine's own.
PUBLIC_URL = os.environ.get("EQUIPOISE_URL", "").rstrip("/")
REDIS_URL = os.environ.get("REDIS_URL", "")

SECRET_KEY = os.environ.get("EQUIPOISE_SECRET_KEY") or kept_secret(EQUIPOISE_HOME / "secret-key", 64)
#: Signs the audit trail and makes the pseudonyms of exports. Unlike the secret key, it must never change.
INSTALLATION_KEY = os.environ.get("EQUIPOISE_INSTALLATION_KEY") or kept_secret(
    EQUIPOISE_HOME / "installation-key", 64
)
DEBUG = os.environ.get("EQUIPOISE_DEBUG") == "1"
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", *filter(None, [urlsplit(PUBLIC_URL).hostname])]
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL] if PUBLIC_URL else []
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = PUBLIC_URL.startswith("https:")
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = SECURE_SSL_REDIRECT
SECURE_HSTS_SECONDS = 365 * 24 * 3600 * SECURE_SSL_REDIRECT
#: Whether every request comes through one proxy, whose word on the client's address can then be taken.
BEHIND_PROXY = os.environ.get("EQUIPOISE_BEHIND_PROXY") == "1"
JOB_PATIENCE_S = float(os.environ.get("EQUIPOISE_JOB_PATIENCE_S") or 30)
SESSION_COOKIE_AGE = 12 * 3600

INSTALLED_APPS = [
    "equipoise_frontend",
    "equipoise.audit",
    "equipoise.accounts",
    "equipoise.studies",
    "equipoise.jobs",
    "equipoise.trials",
    "equipoise.assessments",
    "equipoise.imports",
    "equipoise.comparisons",
    "equipoise.estimators",
    "equipoise.freezes",
    "equipoise.review",
    "equipoise.exports",
    "equipoise.backups",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "django_filters",
    "django_htmx",
    "django_tables2",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "equipoise.middleware.protective_headers",
    "equipoise.middleware.json_errors",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "equipoise.audit.trail.attribute_requests",
    "equipoise.middleware.Outages",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "equipoise_frontend.middleware.whole_page_redirects",
]
ROOT_URLCONF = "equipoise.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "equipoise_frontend.context.navigation",
            ],
            "builtins": [
                "django.templatetags.static",
                "equipoise_frontend.formatting",
                "equipoise_frontend.definitions",
            ],
        },
    }
]
FORM_RENDERER = "equipoise_frontend.rendering.FormRenderer"
DJANGO_TABLES2_TEMPLATE = "parts/table.html"

DATABASES: dict[str, Any] = {
    "default": dj_database_url.parse(os.environ["DATABASE_URL"], conn_max_age=60, conn_health_checks=True)
    if os.environ.get("DATABASE_URL")
    else {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": EQUIPOISE_HOME / "equipoise.sqlite3",
        "CONN_MAX_AGE": 60,
    }
}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA secure_delete=ON",
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "accounts.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "login"
LOGIN_REDIRECT_URL = "home"
PASSWORD_RESET_TIMEOUT = 7 * 24 * 3600
AUTHENTICATION_BACKENDS = [
    "django.contrib.auth.backends.ModelBackend",
    "allauth.account.auth_backends.AuthenticationBackend",
]
ACCOUNT_ADAPTER = "equipoise.accounts.adapters.Accounts"
ACCOUNT_FORMS = {"login": "equipoise_frontend.forms.accounts.LoginForm"}
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_EMAIL_SUBJECT_PREFIX = "[Equipoise] "
ACCOUNT_SESSION_REMEMBER = True
# A clinic's computers may share one address.
ACCOUNT_RATE_LIMITS = {"login": "120/m/ip", "login_failed": "30/m/ip,5/5m/key"}
# In the database, so that every web process counts the same failed logins.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "equipoise_cache",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    }
}
MFA_TOTP_ISSUER = "Equipoise"
MFA_TOTP_TOLERANCE = 1
MFA_ALLOW_UNVERIFIED_EMAIL = True
SOCIALACCOUNT_ADAPTER = "equipoise.accounts.adapters.SignOn"
SIGN_ON_URL = os.environ.get("EQUIPOISE_OIDC_URL", "")
SIGN_ON_ORIGINS = ["{0.scheme}://{0.netloc}".format(urlsplit(SIGN_ON_URL))] * bool(SIGN_ON_URL)
_sign_on = {
    "provider_id": "institution",
    "name": os.environ.get("EQUIPOISE_OIDC_NAME") or "your institution",
    "client_id": os.environ.get("EQUIPOISE_OIDC_CLIENT_ID", ""),
    "secret": os.environ.get("EQUIPOISE_OIDC_SECRET", ""),
    "settings": {"server_url": SIGN_ON_URL, "oauth_pkce_enabled": True},
}
SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [_sign_on] * bool(SIGN_ON_URL)}}
SOCIALACCOUNT_EMAIL_AUTHENTICATION = SOCIALACCOUNT_EMAIL_AUTHENTICATION_AUTO_CONNECT = True

_mail = urlsplit(os.environ.get("EQUIPOISE_MAIL_URL", ""))
SENDS_MAIL = bool(_mail.hostname and PUBLIC_URL)
EMAIL_HOST, EMAIL_PORT, EMAIL_TIMEOUT = _mail.hostname or "", _mail.port or 25, 10
EMAIL_HOST_USER, EMAIL_HOST_PASSWORD = unquote(_mail.username or ""), unquote(_mail.password or "")
EMAIL_USE_SSL, EMAIL_USE_TLS = _mail.scheme == "smtps", _mail.scheme == "smtp+starttls"
DEFAULT_FROM_EMAIL = os.environ.get("EQUIPOISE_MAIL_FROM") or f"equipoise@{urlsplit(PUBLIC_URL).hostname}"

USE_I18N = False
TIME_ZONE = os.environ.get("EQUIPOISE_TIME_ZONE", "UTC")

# Originals and series. No URL serves this folder: downloads go through views that check the scope.
MEDIA_ROOT = EQUIPOISE_HOME / "files"
_bucket = {
    "bucket_name": os.environ.get("EQUIPOISE_S3_BUCKET"),
    "endpoint_url": os.environ.get("EQUIPOISE_S3_URL") or None,
    "max_memory_size": 16 * 1024**2,
}
STORAGES = {
    "default": {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": _bucket}
    if _bucket["bucket_name"]
    else {"BACKEND": "equipoise.storage.DurableStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700
DATA_UPLOAD_MAX_NUMBER_FILES = 900
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000
DATA_UPLOAD_MAX_MEMORY_SIZE = 16 * 1024**2

STATIC_URL = "/static/"
_plotly = find_spec("plotly")
STATICFILES_DIRS = [("plotly", Path(str(_plotly and _plotly.origin)).parent / "package_data")]
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 3600

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "equipoise.accounts.authentication.BearerAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": [
        "rest_framework.permissions.IsAuthenticated",
        "equipoise.accounts.authentication.WithinToken",
    ],
    "DEFAULT_RENDERER_CLASSES": ["equipoise.api.renderers.Json"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "equipoise.api.pagination.Pages",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "equipoise.api.errors.handle",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Equipoise",
    "DESCRIPTION": "Send `Authorization: Bearer TOKEN`. A row outside your sites answers 404.",
    "VERSION": __version__,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [
        "drf_spectacular.hooks.postprocess_schema_enums",
        "equipoise.api.schema.add_errors",
    ],
    "ENUM_NAME_OVERRIDES": {
        "StatusEnum": "equipoise.jobs.models.Status",
        "TrainingStatusEnum": "equipoise.estimators.models.TRAINING_STATUSES",
    },
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {
            "class": "equipoise.logs.PrivateFormatter",
            "format": "{asctime} {levelname} {name}: {message}",
            "style": "{",
        }
    },
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
