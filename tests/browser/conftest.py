import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=60_000)


def chromium_path():
    return (
        os.environ.get("EQUIPOISE_TEST_CHROMIUM")
        or shutil.which("chromium")
        or shutil.which("chromium-browser")
    )


@pytest.fixture
def visit():
    """Open an installation in Chromium. Any console error or request to another host fails the test."""
    chromium = chromium_path()
    if not chromium:
        pytest.skip("Chromium is not on PATH: install it or set EQUIPOISE_TEST_CHROMIUM")

    @contextmanager
    def visit(installation):
        faults = []
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=chromium).new_page(
                viewport={"width": 1360, "height": 900}
            )
            own = (f"{installation.url}/", f"blob:{installation.url}/", "data:")
            page.on("console", lambda message: message.type == "error" and faults.append(message.text))
            page.on("pageerror", lambda error: faults.append(str(error)))
            page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
            page.goto(installation.url)
            yield page
        assert faults == []

    return visit
