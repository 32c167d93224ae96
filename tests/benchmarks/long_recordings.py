"""An hour of one sensor, and a tenth of that: the web process's memory, and the time to plot."""

import tempfile
import time

from playwright.sync_api import sync_playwright

from tests.browser.conftest import chromium_path
from tests.browser.steps import log_in
from tests.support.live import Installation
from tests.support.sensor_files import plain_table

PASSWORD = "a long password"


def tables():
    rows = [
        [
            "Minutes",
            "File (MB)",
            "Web process's peak after the upload (MB)",
            "Page to drawn plot (s)",
            "Zoom (s)",
        ]
    ]
    with (
        tempfile.TemporaryDirectory() as home,
        Installation(home).serving() as site,
        sync_playwright() as tools,
    ):
        api, person = site.new_study(PASSWORD)
        page = tools.chromium.launch(executable_path=chromium_path()).new_page()
        page.goto(site.url)
        log_in(page, "admin", PASSWORD)
        for minutes in (6, 60):
            content = plain_table(rows=6000 * minutes).encode()
            trial = api.upload(person, content)["id"]
            memory = site.peak_memory_mb()
            assert api.finished(f"trials/{trial}/")["status"] == "done"
            start = time.perf_counter()
            page.goto(f"{site.url}/trials/{trial}/")
            page.locator(".scatterlayer .trace").first.wait_for(state="attached")
            drawn = time.perf_counter()
            page.locator(".js-plotly-plot").first.evaluate(
                "p => Plotly.relayout(p, {'xaxis.range': [60, 120]}).then(() => 0)"
            )
            rows.append(
                [
                    minutes,
                    f"{len(content) / 1e6:.0f}",
                    memory,
                    f"{drawn - start:.1f}",
                    f"{time.perf_counter() - drawn:.2f}",
                ]
            )
    return {"long": rows}
