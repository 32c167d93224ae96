"""Settings for the tests, which never touch a real installation."""

import atexit
import os
import shutil
import tempfile

from tests.support.services import POSTGRESQL_URL

for name in ("DATABASE_URL", "REDIS_URL", "EQUIPOISE_URL"):
    os.environ.pop(name, None)
os.environ["EQUIPOISE_HOME"] = tempfile.mkdtemp(prefix="equipoise-tests-")
atexit.register(shutil.rmtree, os.environ["EQUIPOISE_HOME"], ignore_errors=True)
if os.environ.get("EQUIPOISE_TEST_ON") == "postgresql":
    os.environ["DATABASE_URL"] = POSTGRESQL_URL

from equipoise.settings import *  # noqa: E402, F403
from equipoise.settings import DATABASES, EQUIPOISE_HOME  # noqa: E402

DATABASES["default"]["TEST"] = {
    "NAME": "test_equipoise" if "DATABASE_URL" in os.environ else str(EQUIPOISE_HOME / "test.sqlite3")
}
ALLOWED_HOSTS = ["testserver"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
