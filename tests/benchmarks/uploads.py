"""How soon the demo is ready, and how fast uploads pass through a real server and worker."""

import tempfile
import time

from tests.support import services
from tests.support.live import Installation, eventually, postgresql_database
from tests.support.recordings import walk_file

TRIALS = 100


def measure(**environment):
    files = [walk_file(seed) for seed in range(TRIALS + 1)]
    with tempfile.TemporaryDirectory() as home:
        start = time.perf_counter()
        with Installation(home, **environment).serving("--demo") as demo:
            ready_s = time.perf_counter() - start
            api = demo.api("manager")
            person = api.post("participants/", study="demo", site="north", code="B")["id"]
            start = time.perf_counter()
            api.finished(f"trials/{api.upload(person, files[0])['id']}/")
            one_s, start = time.perf_counter() - start, time.perf_counter()
            for number, content in enumerate(files[1:]):
                api.upload(person, content, visit=f"visit {number // 10}")
            eventually(
                lambda: (
                    not any(
                        api.get(f"trials/?status={s}&page_size=1")["results"] for s in ("queued", "running")
                    )
                ),
                "the queue",
            )
            return f"{ready_s:.1f}", f"{one_s:.2f}", f"{TRIALS / (time.perf_counter() - start):.1f}"


def tables():
    rows = [["Set-up", "Demo ready (s)", "One upload to its result (s)", "Trials a second"]]
    rows.append(["SQLite, embedded broker", *measure()])
    with postgresql_database() as url:
        rows.append(["PostgreSQL, Redis", *measure(DATABASE_URL=url, REDIS_URL=services.REDIS_URL)])
    return {"uploads": rows}
