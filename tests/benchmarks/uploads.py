"""How soon the demo is ready, and how fast uploads pass through a real server and worker."""

import multiprocessing
import os
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from equipoise_analysis.movement import analyse_movement
from equipoise_analysis.readers import read_recording
from equipoise_analysis.readers.trc import write_trc
from tests.browser.conftest import chromium_path
from tests.browser.steps import log_in
from tests.support import services
from tests.support.live import Installation, postgresql_database
from tests.support.recordings import walk

BATCH, WARM_UP = 200, 20
AT = {"study": "demo", "site": "north"}


def analyse(path):
    analyse_movement(read_recording(path.read_bytes()))


def bare_s(paths):
    with ProcessPoolExecutor(os.cpu_count(), multiprocessing.get_context("fork")) as pool:
        start = time.perf_counter()
        list(pool.map(analyse, paths))
        return time.perf_counter() - start


def batch_s(demo, api, paths, site):
    """At a new site, so that every participant and trial is new."""
    api.post("sites/", study="demo", slug=site, name=site)
    where = ["--url", demo.url, "--token", api.token, "--study", "demo", "--site", site]
    start = time.perf_counter()
    report = demo.run("upload", str(paths[0].parent), "--yes", *where)
    taken_s = time.perf_counter() - start
    assert report.endswith(f"{len(paths)} done"), report
    assert "was there" not in report
    return taken_s


def on_screen_s(demo, api, paths):
    """In a new browser: to open the form; then from sending to the status done, and to the first plot."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium_path()).new_page()
        page.goto(demo.url)
        log_in(page, "manager", (demo.home / "demo-password").read_text())
        times_s = []
        for path in paths:
            person = api.post("participants/", **AT, code=f"Z{time.time_ns()}")["id"]
            start = time.perf_counter()
            page.goto(f"{demo.url}/participants/{person}/")
            form_s = time.perf_counter() - start
            page.locator("[type=file]").set_input_files(path)
            start = time.perf_counter()
            page.evaluate("document.querySelector('[data-upload]').requestSubmit()")
            appears(page, ".status.done")
            done_s = time.perf_counter() - start
            page.goto(demo.url + page.locator("[id^=trial-]").get_attribute("href"), wait_until="commit")
            appears(page, "#angles .scatterlayer .trace")
            times_s.append((form_s, done_s, time.perf_counter() - start))
        return times_s


def appears(page, selector):
    """A locator would look only twice a second."""
    page.wait_for_function("selector => !!document.querySelector(selector)", arg=selector, polling=20)


def embedded(folder, paths):
    start = time.perf_counter()
    with Installation(folder / "home").serving("--demo") as demo:
        ready_s, api = time.perf_counter() - start, demo.api("manager")
        (first_form_s, _, first_s), *later = on_screen_s(demo, api, paths[:6])
        form_s, done_s, drawn_s = np.median(later, axis=0)
        rounds = np.array([(batch_s(demo, api, paths, site), bare_s(paths)) for site in ("a", "b", "c")])
    (batch, bare), ratios = rounds.mean(axis=0), rounds[:, 0] / rounds[:, 1]
    return [
        ["The demo is ready", f"{ready_s:.0f} s", "30 s"],
        ["An upload shows as done; its report is drawn", f"{done_s:.1f} s; {drawn_s:.1f} s", "2 s"],
        ["The report, for a browser's first upload", f"{first_s:.1f} s", "2 s"],
        ["Opening the upload form: the first time; later", f"{first_form_s:.1f} s; {form_s:.1f} s", ""],
        [
            f"A batch of {BATCH}, against bare reading and analysis",
            f"{batch:.1f} s ÷ {bare:.1f} s = {batch / bare:.2f} ({ratios.min():.2f} to {ratios.max():.2f})",
            "1.5",
        ],
    ]


def trials_a_second(folder, paths, workers):
    """Of single-process workers on a full queue, once they have all started."""
    with postgresql_database() as url, ExitStack() as stack:
        site = Installation(folder / f"home{workers}", DATABASE_URL=url, REDIS_URL=services.REDIS_URL)
        api, person = stack.enter_context(site.serving("--workers", "0")).new_study()
        sent = [api.upload(person, path.read_bytes(), visit=path.stem) for path in paths]
        for _ in range(workers):
            stack.callback(stack.enter_context(site.start("worker", "--processes", "1")).terminate)
        # Asking often would take time from the workers' cores.
        while api.get(f"trials/{sent[-1]['id']}/")["status"] != "done":
            time.sleep(2)
        ends = sorted(datetime.fromisoformat(at) for run in api.rows("runs/") if (at := run["finished_at"]))
        return (len(ends) - 1 - WARM_UP) / (ends[-1] - ends[WARM_UP]).total_seconds()


def tables():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "batch").mkdir()
        paths = [folder / f"batch/B{number:03}_walk.trc" for number in range(BATCH)]
        for path in paths:
            path.write_bytes(write_trc(walk(10.0), path.name))
        rows = embedded(folder, paths)
        one, two = (trials_a_second(folder, paths, workers) for workers in (1, 2))
    rows.append(
        [
            "Trials a second on Redis, two workers against one",
            f"{two:.1f} ÷ {one:.1f} = {two / one:.2f}",
            "1.7 or more",
        ]
    )
    return {"uploads": [["What", "Measured", "Target"], *rows]}
