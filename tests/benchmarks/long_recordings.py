"""An hour of one sensor or of markers, and a tenth of that: the web process's memory and the time to plot."""

import tempfile
import time

from playwright.sync_api import sync_playwright

from equipoise_analysis.simulation.capture import record_walk
from equipoise_analysis.simulation.walker import Gait, Walker
from tests.browser.conftest import chromium_path
from tests.browser.steps import log_in
from tests.support.c3d_files import c3d_file
from tests.support.live import Installation, eventually
from tests.support.sensor_files import plain_table

PASSWORD = "a long password"
ZOOM = "plot => Plotly.relayout(plot, {'xaxis.range': [60, 120]}).then(() => 0)"
DETAIL = """() => {
  const plot = document.querySelector('#momentum .js-plotly-plot');
  return plot.layout.xaxis.range[0] == 60 && plot.data[0].x.filter(x => x > 60 && x < 120).length > 1500;
}"""


def sensor(minutes):
    return plain_table(rows=6000 * minutes).encode()


def markers(minutes):
    recording = record_walk(Walker(gait=Gait(treadmill=True)), 60.0 * minutes)
    return c3d_file(recording.names, 1000 * recording.positions_m)


def measure(site, api, person, page, content, task, where):
    start = time.perf_counter()
    trial = api.upload(person, content, task)["id"]
    uploaded_mb = site.peak_memory_mb()
    assert api.finished(f"trials/{trial}/")["status"] == "done"
    analysed = time.perf_counter()
    page.goto(f"{site.url}/trials/{trial}/")
    page.locator(where).scroll_into_view_if_needed()
    page.locator(f"{where} .scatterlayer .trace").first.wait_for(state="attached")
    drawn = time.perf_counter()
    page.wait_for_function(
        "() => !document.querySelector(':is([data-figure], .timeline):not(:has(.main-svg))')"
    )
    zooming = time.perf_counter()
    page.locator(f"{where} .js-plotly-plot").evaluate(ZOOM)
    zoomed = time.perf_counter()
    if task == "treadmill-walk":
        eventually(lambda: page.evaluate(DETAIL), "the detail")
    times = f"{analysed - start:.0f}", f"{drawn - analysed:.1f}", f"{zoomed - zooming:.2f}"
    return [f"{len(content) / 1e6:.0f}", *times, f"{uploaded_mb}; {site.peak_memory_mb()}"]


def tables():
    times = ("To done (s)", "Page to drawn plot (s)", "Zoom (s)")
    rows = [["Recording", "File (MB)", *times, "Web process's peak after the upload; the plots (MB)"]]
    for make, task, where in ((sensor, "walk", "[data-figure]"), (markers, "treadmill-walk", "#momentum")):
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
                found = measure(site, api, person, page, make(minutes), task, where)
                rows.append([f"{make.__name__.capitalize()}, {minutes} minutes", *found])
    return {"long": rows}
