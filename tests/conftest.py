import os

import pytest
from hypothesis import HealthCheck, settings

from tests.support import services

pytest_plugins = ["tests.support.fixtures"]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def _uses_database(item):
    return item.get_closest_marker("django_db") or "django_db_setup" in item.fixturenames


def pytest_collection_modifyitems(items):
    if os.environ.get("EQUIPOISE_TEST_ON") != "postgresql":
        return
    # A test without a database would only repeat itself.
    items[:] = [item for item in items if _uses_database(item)]
    if reason := services.postgresql_missing():
        for item in items:
            item.add_marker(pytest.mark.skip(reason=reason))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("EQUIPOISE_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Skipping is not allowed here: {report.longrepr[2]}"
    return report
