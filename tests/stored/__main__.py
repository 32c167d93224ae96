"""Write a data folder with one row or more of every kind, all simulated: python -m tests.stored NAME"""

import json
import sqlite3
import sys
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

from tests.stored.folders import PASSWORD, answer
from tests.support.live import Installation, eventually
from tests.support.recordings import sensor_file, stance_file, walk_file

LISTS = [
    "studies",
    "sites",
    "groups",
    "members",
    "participants",
    "visits",
    "scales",
    "assessments",
    "trials",
    "runs",
    "files",
    "maps",
    "batches",
    "table-imports",
    "comparisons",
    "models",
    "questions",
    "trash",
    "freezes",
    "exports",
]
DOWNLOADS = {"files": "download", "models": "weights", "exports": "download"}
SITE = {"study": "walk", "site": "north"}


def enter(api, first):
    api.request("PATCH", "studies/walk/", json={"visits": ["baseline"], "participant_fields": ["aid"]})
    api.post("studies/walk/protocol/", baseline={"trials": {"walk": 1}, "scales": ["fga"]})
    api.post("sites/", study="walk", slug="east", name="Östra")
    api.post("members/", study="walk", username="ida", role="coordinator", site="east", new_account=True)
    walks = []
    for group in ("control", "stroke"):
        api.post("groups/", study="walk", name=group)
        for seed in range(3):
            person = api.post("participants/", **SITE, code=f"{group[0]}{seed}", group=group, sex="F")["id"]
            walks.append(
                api.upload(person, walk_file(seed, group), visit="baseline", mass_kg=70, height_m=1.7)
            )
    others = [
        api.upload(first, content, task)
        for content, task in ((sensor_file(), "walk"), (stance_file(), "one-leg-stance"), (b"%PDF", "walk"))
    ]
    for trial in (*walks, *others):
        api.finished(f"trials/{trial['id']}/")
    visit = api.get(f"visits/?participant={first}")["results"][0]["id"]
    items = [{"key": "a", "label": "Turning", "low": 0, "high": 3}]
    own = {"items": items, "scores": [{"key": "total", "label": "Total", "items": ["a"]}]}
    api.post("scales/", study="walk", name="Own", key="own_a", definition=own)
    api.post("assessments/", visit=visit, scale="fga", values={"total": 21})
    api.post("maps/", **SITE, signature="markers", definition={"NECK": "c7"})
    batch = api.request("POST", "batches/", data=SITE, files={"files": ("B01_walk.trc", walk_file(7))}).json()
    api.post(f"batches/{batch['id']}/confirm/")
    table = api.request("POST", "table-imports/", data=SITE, files={"file": ("t.csv", b"code,age\nN01,61\n")})
    api.finished(f"table-imports/{table.json()['id']}/")
    api.post(f"table-imports/{table.json()['id']}/confirm/")
    eventually(lambda: api.get(f"batches/{batch['id']}/")["trials"], "the batch")
    for trial in api.get("trials/")["results"]:
        api.finished(f"trials/{trial['id']}/")
    api.post(f"visits/{visit}/lock/")
    return walks


def analyse(api):
    leaver = api.post("participants/", **SITE, code="gone", group="stroke")["id"]
    api.finished(f"trials/{api.upload(leaver, walk_file(9, 'stroke'), visit='baseline')['id']}/")
    api.post("freezes/", study="walk", name="Paper")
    measures = ["momentum_range_frontal", "momentum_range_sagittal"]
    asked = api.post("comparisons/", study="walk", test="manova", measures=measures, freeze="Paper")
    assert api.finished(f"comparisons/{asked['id']}/")["status"] == "done"
    api.request("POST", f"participants/{leaver}/withdraw/", json={"code": "gone"})
    model = api.post(
        "models/", study="walk", kind="imu-momentum", settings={"steps": 10, "architecture": "narx"}
    )
    assert api.finished(f"models/{model['id']}/")["status"] == "done"
    api.finished(f"exports/{api.post('exports/', study='walk', layout='csv')['id']}/")


def review(api, first, walks):
    api.post(f"trials/{walks[0]['id']}/review/", review="excluded", reason="Stumbled")
    question = api.post("questions/", participant=first, text="Which leg?")
    api.post(f"questions/{question['id']}/answer/", answer="Left")
    api.request("DELETE", f"trials/{walks[1]['id']}/")


def answers(api):
    routes = ["studies/walk/protocol/", "studies/walk/audit/?page_size=50"]
    for rows in LISTS:
        for row in api.get(f"{rows}/")["results"]:
            own = f"{rows}/{row['slug'] if rows == 'studies' else row['id']}/"
            routes += [own, *([f"{own}{DOWNLOADS[rows]}/"] if rows in DOWNLOADS else [])]
            routes += [f"{own}series/"] * (rows == "runs" and row["status"] == "done")
    return {route: answer(api, route) for route in routes}


with tempfile.TemporaryDirectory() as folder, Installation(folder).serving() as installation:
    api, first = installation.new_study(PASSWORD)
    walks = enter(api, first)
    analyse(api)
    review(api, first, walks)
    kept = {"token": api.token, "answers": answers(api)}
    home = installation.home
    with closing(sqlite3.connect(home / "equipoise.sqlite3")) as database:
        database.execute("VACUUM INTO ?", [str(home / "copy")])
    with zipfile.ZipFile(Path(__file__).with_name(f"{sys.argv[1]}.zip"), "x", zipfile.ZIP_LZMA) as archive:
        archive.writestr("answers.json", json.dumps(kept, indent=1))
        archive.write(home / "copy", "equipoise.sqlite3")
        for path in (*home.glob("*-key"), *home.glob("files/**/*")):
            archive.write(path, path.relative_to(home))
