"""The trials of a batch on this machine, for training."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from equipoise.cli.batch import Files
from equipoise_analysis.body.person import Person
from equipoise_analysis.errors import DataError, UnmappedError
from equipoise_analysis.learning.sources import SourceTrial, Subject
from equipoise_analysis.movement import Settings
from equipoise_analysis.readers import markers_of
from equipoise_analysis.readers.maps import SensorMap
from equipoise_analysis.readers.placements import placement_of
from equipoise_analysis.readers.table import fold
from equipoise_analysis.tables import manifest
from equipoise_analysis.tables.participants import Entry, read_participants
from equipoise_analysis.tables.roles import propose_roles
from equipoise_analysis.trial import TrialFile, TrialRecording, read_trial

_NOT_MOVEMENT = ("static", "max-contraction", "one-leg-stance")


def source_trials(
    files: Files, batch: Path, label: str | None, sensor_map: SensorMap | None
) -> list[SourceTrial]:
    """A code means one person in all batches, unless they give it different sites."""
    paths = {name: manifest.find(list(files), name) for name in manifest.NAMES}
    if not (people_path := paths["participants.csv"]) or not (trials_path := paths["trials.csv"]):
        raise DataError(f"{batch} needs a participants.csv and a trials.csv.")
    table = manifest.table_of(files[people_path](), people_path)
    roles = propose_roles(table, [], valid_share=1)
    reading = read_participants(table, roles)
    texts = {
        key: dict(zip((line for line, _ in table.rows), table.labels(name), strict=True))
        for key, name in (
            ("label", label),
            ("device", "device" if "device" in map(fold, table.names) else None),
        )
        if name
    }
    if reading.problems:
        first = reading.problems[0]
        raise DataError(
            f"{people_path}, line {first.line or 1}, {first.column or 'columns'}: {first.message}"
        )
    rows = manifest.listed(manifest.table_of(files[trials_path](), trials_path), trials_path, list(files))
    listed = manifest.by_trial(rows)
    statics = {
        (fold(t[0]["participant"]), fold(t[0]["visit"])): t for t in listed if t[0]["task"] == "static"
    }
    trials = []
    for own in (own for own in listed if own[0]["task"] not in _NOT_MOVEMENT):
        first_row = own[0]
        entry = _entry(reading.entries, first_row)
        fields = entry.fields
        subject = Subject(
            "/".join(filter(None, (fold(fields.get("site", "")), fold(fields["code"])))),
            fields["code"],
            fields.get("group", ""),
            fields.get("site", ""),
            age_years=fields.get("age"),
            label=texts.get("label", {}).get(entry.line) or "",
            device=texts.get("device", {}).get(entry.line) or "",
        )
        static = statics.get((fold(first_row["participant"]), fold(first_row["visit"])))
        trials.append(
            SourceTrial(
                subject,
                first_row["file"],
                first_row["task"],
                partial(_read, files, own, static, sensor_map),
                Person(*(fields.get(name) for name in ("height_m", "mass_kg", "sex"))),
                Settings(treadmill=first_row["task"] == "treadmill-walk"),
            )
        )
    return trials


def _entry(entries: Sequence[Entry], row: Mapping[str, str]) -> Entry:
    own = [entry for entry in entries if fold(entry.fields["code"]) == fold(row["participant"])]
    if len({fold(entry.fields.get("site", "")) for entry in own}) != 1:
        raise DataError(f"participants.csv must list “{row['participant']}”, and at one site only.")
    return next((entry for entry in own if fold(entry.fields.get("visit", "")) == fold(row["visit"])), own[0])


def _read(
    files: Files,
    rows: Sequence[manifest.Row],
    static: Sequence[manifest.Row] | None,
    sensor_map: SensorMap | None,
) -> TrialRecording:
    if missing := [row["file"] for row in rows if row["file"] not in files]:
        raise DataError(f"The batch has no file {missing[0]}.")
    own = [TrialFile(row["file"], files[row["file"]](), placement_of(row["placement"]) or "") for row in rows]
    try:
        trial = read_trial(own)
    except UnmappedError as error:
        if not sensor_map:
            raise DataError(f"{error} Here, give the map with --map.") from error
        trial = read_trial(own, {error.layout.signature: sensor_map})
    if static and trial.recording.markers and not trial.static:
        return replace(trial, static=markers_of(_read(files, static, None, None).recording))
    return trial
