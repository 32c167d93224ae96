import csv
import io
import json
import re
import subprocess
import sys
import zipfile
from datetime import date
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from equipoise.assessments.models import Assessment
from equipoise.exports.pseudonyms import pseudonym
from equipoise.review.services import review_trial
from equipoise.studies.models import Participant
from equipoise.studies.services import open_visit
from equipoise_analysis.readers import read_markers
from tests.support.fixtures import api_for, upload, work
from tests.support.recordings import sensor_file, walk_file

SECRETS = ("ZULU7", "Smith", "2024-03", "Slipped")


@pytest.fixture
def person(world):
    world.study.participant_fields = ["device"]
    world.study.save()
    person = Participant.objects.create(
        site=world.north, code="ZULU7", group=world.control, extra={"device": "=1+1"}
    )
    for label, day in (("base line", 1), ("Base-line", 15)):
        visit = open_visit(world.manager, person, label, date=date(2024, 3, day), age_years=94, mass_kg=70)
        upload(
            world.manager,
            person,
            re.sub(rb"\t(?=[A-Z]{3}|C7|T10)", b"\tSmith:", walk_file()),
            name="Smith.trc",
            visit=label,
        )
    upload(world.manager, person, sensor_file(), "treadmill-walk", visit=label)
    Assessment.objects.create(visit=visit, scale="fga", values={"total": 21}, entered_by=world.manager)
    review_trial(
        world.manager, upload(world.manager, person, walk_file(3), visit=label), "excluded", "Slipped"
    )
    upload(world.manager, Participant.objects.create(site=world.east, code="E01"), walk_file(4))
    work()
    return person


def exported(user, layout):
    api = api_for(user)
    route = (
        f"/api/v1/exports/{api.post('/api/v1/exports/', {'study': 'walk', 'layout': layout}).json()['id']}/"
    )
    work()
    assert api.get(route).json()["message"] == ""
    return io.BytesIO(api.get(f"{route}download/").getvalue())


def test_tidy_tables_hold_the_values_and_no_identifiers(world, person):
    with zipfile.ZipFile(exported(world.north_investigator, "csv")) as archive:
        texts = {name[:-4]: archive.read(name).decode() for name in archive.namelist()}
    tables = {name: list(csv.DictReader(text.splitlines())) for name, text in texts.items()}
    assert not [
        secret for secret in (*SECRETS, str(person.pk), ",east,") if secret in "".join(texts.values())
    ]
    first, second = (date.fromisoformat(row["date"]) for row in tables["visits"])
    assert ((second - first).days, first.year < 1925, tables["visits"][0]["age_years"]) == (14, True, "89")
    assert [row["review"] for row in tables["trials"]] == ["", "", "", "excluded"]
    assert [row["momentum_estimated"] for row in tables["trials"]] == ["0", "0", "1", "0"]
    measured = {
        row["measure"]: float(row["value"]) for row in tables["trial_measures"] if row["visit"] == "base line"
    }
    assert measured == person.visits.first().trials.get().run.measure_values()
    assert "3" not in {row["trial"] for row in tables["trial_measures"]}
    defined = {row["name"] for row in tables["dictionary"]}
    assert {
        *measured,
        "fga:total",
        *(column for name, rows in tables.items() if name != "dictionary" for column in rows[0]),
    } <= defined
    book = openpyxl.load_workbook(exported(world.north_investigator, "xlsx"))
    assert {sheet.title: sheet.max_row - 1 for sheet in book} == {
        name: len(rows) for name, rows in tables.items()
    }
    devices = [(row[-1].value, row[-1].data_type) for row in book["participants"].rows]
    assert ("=1+1", "s") in devices
    assert "'=1+1" in texts["participants"]


def test_the_bids_export_passes_the_validator_and_what_that_misses(world, person, tmp_path):
    with zipfile.ZipFile(exported(world.investigator, "bids")) as archive:
        archive.extractall(tmp_path)
    checked = subprocess.run(
        [Path(sys.executable).with_name("bids-validator-deno"), tmp_path, "--json"],
        capture_output=True,
        text=True,
    )
    assert [
        issue for issue in json.loads(checked.stdout)["issues"]["issues"] if issue["severity"] == "error"
    ] == []
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert not [
        (path, secret) for path in files for secret in SECRETS if secret in f"{path.name} {path.read_text()}"
    ]
    listed = [line.split("\t")[0] for line in (tmp_path / "participants.tsv").read_text().splitlines()[1:]]
    assert listed == sorted(path.name for path in tmp_path.glob("sub-*"))
    recordings = sorted((tmp_path / f"sub-{pseudonym(person.pk)}").rglob("*_motion.tsv"))
    assert len(recordings) == 3
    for path in recordings:
        channels = path.with_name(path.name.replace("_motion", "_channels")).read_text().splitlines()[1:]
        assert np.loadtxt(path).shape[1] == len(channels)
    markers = read_markers(walk_file()).positions_m
    assert np.allclose(np.loadtxt(recordings[-1]), markers.reshape(len(markers), -1))
    sessions = next((tmp_path / f"sub-{pseudonym(person.pk)}").glob("*_sessions.tsv")).read_text()
    assert sessions.splitlines()[2].split("\t")[-1] == "21"
    assert len(list((tmp_path / "derivatives").rglob("*_momentum.tsv"))) == 4


def test_an_export_is_the_same_however_many_people_are_read_at_a_time(world, person, monkeypatch):
    def tables():
        with zipfile.ZipFile(exported(world.manager, "csv")) as archive:
            return {name: archive.read(name) for name in archive.namelist()}

    whole = tables()
    monkeypatch.setattr("equipoise.exports.writing._PEOPLE_AT_ONCE", 1)
    assert tables() == whole
    assert whole["participants.csv"].count(b"\n") == 4
