"""Pages and statistics in a study of 100,000 trials, and in one a tenth of that size."""

import json
import tempfile
import time
import timeit
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import requests

from tests.benchmarks.large_study import PASSWORD, build
from tests.support import services
from tests.support.live import Installation
from tests.support.own_services import own_postgresql

SIZES, REQUESTS, USERS = (1000, 10_000), 20, 20
MEASURES = [f"momentum_range_{plane}" for plane in ("frontal", "sagittal", "transverse")]
GAIT = ["speed_m_s_affected", "mfc_m_affected", "knee_swing_peak_deg_affected"]
COUNT_QUERIES = """
import json
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
client, counts = Client(SERVER_NAME="localhost"), []
client.force_login(User.objects.get())
for path in {}:
    with CaptureQueriesContext(connection) as queries:
        assert client.get(path).status_code == 200, path
    counts.append(len(queries))
print(json.dumps(counts))
"""
EXPORT = """
import time
from equipoise.jobs.runner import perform
export = Export(study=Study.objects.get(), layout="csv", created_by=User.objects.get(), background=True)
export.save()
export.sites.set(Site.objects.all())
start = time.perf_counter()
perform(Export, export.pk)
assert Export.objects.get().status == "done"
# getrusage would count the memory of the process that started this one.
peak_kb = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
print(round(time.perf_counter() - start), peak_kb // 1024)
"""


def pages(api):
    trial = api.get("trials/?task=walk&page_size=1")["results"][0]
    return {
        "Overview": "/studies/walk/",
        "Participants": "/studies/walk/participants/",
        "Trials": "/studies/walk/trials/",
        "Trials, filtered": "/studies/walk/trials/?code=P12&task=walk",
        "Review": "/studies/walk/review/",
        "Audit trail": "/studies/walk/audit/",
        "A participant": f"/participants/{trial['participant']}/",
        "A trial": f"/trials/{trial['id']}/",
        "Its joint angles, with the control band": f"/runs/{trial['run']}/angles.json",
        "API: 100 participants": "/api/v1/participants/?study=walk",
        "API: 100 trials": "/api/v1/trials/?study=walk",
    }


def times_ms(installation, cookies, paths):
    found = []
    with requests.Session() as browser:
        for path in paths:
            start = time.perf_counter()
            answer = browser.get(installation.url + path, cookies=cookies, allow_redirects=False, timeout=300)
            found.append(1e3 * (time.perf_counter() - start))
            assert answer.status_code == 200, path
    return found


def query_counts(installation, paths):
    return json.loads(installation.run("shell", "-v0", "-c", COUNT_QUERIES.format(paths)))


def manova_s(api, measures):
    start = time.perf_counter()
    asked = api.post("comparisons/", study="walk", test="manova", measures=measures)
    while api.rows("comparisons/")[-1]["status"] in ("queued", "running"):
        time.sleep(0.05)
    taken_s = time.perf_counter() - start
    assert api.get(f"comparisons/{asked['id']}/")["status"] == "done"
    return taken_s


def measure(installation, api):
    shown, cookies = pages(api), installation.log_in("admin", PASSWORD).cookies
    paths = list(shown.values())
    queries = query_counts(installation, paths)
    found = {"Python adds up 10⁸ integers": f"{timeit.timeit('sum(range(10**8))', number=1):.1f} s"}
    for (name, path), count in zip(shown.items(), queries, strict=True):
        _, *warm = times_ms(installation, cookies, [path] * (REQUESTS + 1))
        found[name] = f"{np.percentile(warm, 95):.0f} ms; {count} queries"
    with ThreadPoolExecutor(USERS) as users:
        crowd = list(users.map(lambda _: times_ms(installation, cookies, paths), range(USERS)))
    found[f"All of those, by {USERS} users with no pause"] = f"{np.percentile(crowd, 95):.0f} ms; no error"
    found["The web process's peak memory"] = f"{installation.peak_memory_mb()} MB"
    for name, measures in (("momentum", MEASURES), ("gait", GAIT)):
        taken_s = np.median([manova_s(api, measures) for _ in range(3)])
        found[f"MANOVA of everyone's {name}"] = f"{taken_s:.1f} s"
    result = f"/comparisons/{api.rows('comparisons/')[0]['id']}/"
    for name, path in (("That MANOVA's page", result), ("The cohort page", "/studies/walk/cohort/")):
        taken_s = np.median(times_ms(installation, cookies, [path] * 3)) / 1e3
        found[name] = f"{taken_s:.1f} s; {query_counts(installation, [path])[0]} queries"
    found["The web process's peak memory after those"] = f"{installation.peak_memory_mb()} MB"
    taken_s, memory_mb = installation.run("shell", "-v0", "-c", EXPORT).split()
    found["An export of all tables, and its process's peak memory"] = f"{taken_s} s; {memory_mb} MB"
    return found


def tables():
    columns = []
    for people in SIZES:
        with tempfile.TemporaryDirectory() as home, own_postgresql() as database:
            installation = Installation(home, DATABASE_URL=database.url, REDIS_URL=services.REDIS_URL)
            with installation.serving():
                columns.append(measure(installation, build(installation, people)))
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    return {"scale": [["", *(f"{10 * people:,} trials" for people in SIZES)], *rows]}
