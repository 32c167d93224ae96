"""The public recordings and reference answers, which live outside the repository."""

import csv
import io
import json
import os
import zipfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pytest

from equipoise_analysis.body.person import Person
from equipoise_analysis.readers import read_markers
from equipoise_analysis.tables import manifest
from equipoise_analysis.trial import TrialFile, read_trial

REPOSITORY = Path(__file__).parents[2]
ROOT = Path(os.environ.get("EQUIPOISE_REFERENCE_DATA") or REPOSITORY.parent / "shared").resolve()
MOCAP_SETS = [
    "addb-stairs",
    "biomechzoo-turns",
    "bmclab-parkinson",
    "fukuchi-wbds",
    "hamner2013-running",
    "normsubjects-pig",
    "opencap-subject4",
    "pig-examples",
    "schreiber2019",
    "vanderzee-treadmill",
]


def path(name):
    if not (ROOT / name).exists():
        pytest.skip(f"The reference data lack {name}: set EQUIPOISE_REFERENCE_DATA")
    return ROOT / name


def sample(name):
    return path(f"data/formats/markers/{name}")


def member(batch, name):
    with zipfile.ZipFile(path(f"data/mocap/{batch}.zip")) as archive:
        return archive.read(name)


@dataclass(frozen=True)
class RealTrial:
    batch: str
    file: str
    task: str
    participant: str
    person: Person
    static_file: str | None

    def content(self):
        return member(self.batch, self.file)

    def recording(self):
        return read_markers(self.content())

    def static(self):
        return read_markers(member(self.batch, self.static_file)) if self.static_file else None


@cache
def trials(batch):
    people, rows = (
        list(csv.DictReader(io.StringIO(member(batch, name).decode())))
        for name in ("participants.csv", "trials.csv")
    )
    persons = {
        row["code"]: Person(
            *(float(row[key]) if row[key] else None for key in ("height_m", "mass_kg")), row["sex"] or None
        )
        for row in people
    }
    statics = {row["participant"]: row["file"] for row in rows if row["task"] == "static"}
    return [
        RealTrial(batch, row["file"], row["task"], who, persons[who], statics.get(who))
        for row in rows
        for who in [row["participant"]]
    ]


def moving(batch):
    return [trial for trial in trials(batch) if trial.task != "static"]


def statistics_cases():
    return json.loads(path("reference/statistics/cases.json").read_text())


def sensor_trials(batch):
    """The trials of a batch in imu/, each read from all its files."""
    with zipfile.ZipFile(path(f"data/imu/{batch}.zip")) as archive:
        rows = manifest.listed(manifest.table_of(archive.read("trials.csv"), ""), "", archive.namelist())
        for own in manifest.by_trial(rows):
            yield read_trial(
                [TrialFile(row["file"], archive.read(row["file"]), row["placement"]) for row in own]
            )
