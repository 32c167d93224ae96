"""A large simulated study on PostgreSQL: a few trials are really analysed, and their rows are then copied."""

import psycopg

from tests.support.recordings import stance_file, walk_file

GROUPS, SITES, TRIALS_A_VISIT, WALKS_A_VISIT = ("control", "parkinson", "stroke"), 20, 5, 3
PASSWORD = "a long password"
#: What the workers would have pooled for each visit, as a real pool's values with noise.
FILL_POOLS = """
import random
from equipoise.trials import snapshots, stride_pools
from equipoise.trials.pooling import pooled
study = Study.objects.get()
visits = [(p, v) for p in snapshots.take(study, Participant.objects.all()) for v in p.visits]
real = pooled(visits[:1], {"strides"}, "walk")[0].values
noisy = [{key: value * random.uniform(0.8, 1.2) for key, value in real.items()} for _ in range(997)]
rows = (
    stride_pools.row_of(visit.id, runs, runs, noisy[at % len(noisy)])
    for at, (_, visit) in enumerate(visits)
    for runs in [visit.runs_of(["walk"])]
)
StridePool.objects.bulk_create(rows, 500, ignore_conflicts=True)
"""


def _id(kind, number):
    return f"md5('{kind}' || ({number}))::uuid"


def _chosen(ids, number):
    return f"(ARRAY{ids}::uuid[])[1 + ({number}) % {len(ids)}]"


def build(installation, people):
    """Each person has two visits of three walks and two stances. Gives a manager's client."""
    api, first = installation.new_study(PASSWORD)
    groups = [api.post("groups/", study="walk", name=name)["id"] for name in GROUPS]
    sites = [api.post("sites/", study="walk", slug=f"s{n}", name=f"Site {n}")["id"] for n in range(SITES - 1)]
    sites.append(api.rows("sites/")[0]["id"])
    trials = [api.upload(first, walk_file(1, name), mass_kg=70, height_m=1.7)["id"] for name in GROUPS]
    trials.append(api.upload(first, stance_file(), "one-leg-stance")["id"])
    assert {api.finished(f"trials/{pk}/")["status"] for pk in trials} == {"done"}
    with psycopg.connect(installation.environment["DATABASE_URL"], autocommit=True) as database:
        _copy_all(database, people, first, groups, sites, trials)
        installation.run("shell", "-v0", "-c", FILL_POOLS)
        database.execute("VACUUM ANALYZE")
    return api


def _copy_all(database, people, first, groups, sites, trials):
    def copy(table, count, where, order="", **own):
        columns = [c.name for c in database.execute(f"SELECT * FROM {table} LIMIT 0").description]
        columns = [name for name in columns if own.get(name, "") is not None]
        values = ", ".join(own.get(name, f't."{name}"') for name in columns)
        names = ", ".join(f'"{name}"' for name in columns)
        database.execute(
            f"INSERT INTO {table} ({names}) SELECT {values} "
            f"FROM generate_series(0, {count - 1}) n JOIN {table} t ON {where} {order}"
        )

    runs = [
        str(database.execute("SELECT run_id FROM trials_trial WHERE id = %s", [pk]).fetchone()[0])
        for pk in trials
    ]
    count, when = 2 * TRIALS_A_VISIT * people, "now() - interval '1 year' + n * interval '1 min'"
    which = f"CASE WHEN n % {TRIALS_A_VISIT} < {WALKS_A_VISIT} THEN n / {2 * TRIALS_A_VISIT} % 3 ELSE 3 END"
    trial, run = _chosen(trials, which), _chosen(runs, which)
    # The references are right by construction, and checking millions of them takes minutes.
    database.execute("SET session_replication_role = replica")
    person = {"code": "'P' || n", "site_id": _chosen(sites, "n"), "group_id": _chosen(groups, "n")}
    copy("studies_participant", people, f"t.id = '{first}'", id=_id("p", "n"), created_at=when, **person)
    visit = {"participant_id": _id("p", "n / 2"), "label": "'visit ' || (1 + n % 2)"}
    copy("studies_visit", 2 * people, f"t.participant_id = '{first}'", id=_id("v", "n"), **visit)
    own = {"trial_id": _id("t", "n"), "run_id": _id("r", "n"), "created_at": when}
    parent = {"visit_id": _id("v", f"n / {TRIALS_A_VISIT}"), "fingerprint": "md5(n::text)"}
    copy("trials_trial", count, f"t.id = {trial}", id=_id("t", "n"), **own, **parent)
    copy("trials_sensorfile", count, f"t.trial_id = {trial}", id=_id("f", "n"), **own)
    copy("trials_run", count, f"t.id = {run}", id=_id("r", "n"), **own)
    copy("trials_meancurves", count, f"t.run_id = {run}", **own)
    # A run's measures lie together, as they do when a worker writes them.
    noisy = {"id": None, "value": "t.value * (0.8 + 0.4 * random())"}
    database.execute("SET work_mem = '1GB'")
    copy("trials_measure", count, f"t.run_id = {run}", f"ORDER BY {own['run_id']}", **noisy, **own)
    entry = {"position": "1e7 + n", "participant_id": _id("p", f"n / {6 * TRIALS_A_VISIT}")}
    newest = database.execute("SELECT max(id) FROM audit_auditevent WHERE kind = 'trial'").fetchone()[0]
    copy("audit_auditevent", 3 * count, f"t.id = {newest}", id=None, **entry)
