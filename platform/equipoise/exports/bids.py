"""A study's recordings as a BIDS-motion data set, with their momentum as a derivative."""

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.utils import timezone

from equipoise.comparisons.definition import measure_of
from equipoise.exports.pseudonyms import capped, pseudonym, shifted
from equipoise.exports.tidy import COLUMNS
from equipoise.studies.models import Study
from equipoise.trials import series
from equipoise.trials.models import Run
from equipoise.trials.reading import Reader
from equipoise.trials.snapshots import PersonState, TrialState, VisitState
from equipoise_analysis import __version__
from equipoise_analysis.arrays import Floats
from equipoise_analysis.body.marker_sets import recognise
from equipoise_analysis.errors import DataError
from equipoise_analysis.export import inert, series_csv
from equipoise_analysis.readers.recording import Recording

_VERSION, _DERIVED = "1.10.0", "derivatives/equipoise/"
_README = (
    "Participants have pseudonyms, each person's dates are shifted, and excluded trials are left out. "
    "Markers and sensors are in their files' own axes, in SI units. "
    "Scores are in each participant's table of sessions.\n"
)
_Files = Iterator[tuple[str, str]]


@dataclass(frozen=True)
class _System:
    """A tracking system: channels on one time line."""

    name: str
    rate_hz: float
    #: The name, component, type, tracked point and unit of each.
    channels: list[tuple[str, ...]]
    values: Floats


def files(study: Study, people: Iterable[PersonState], warnings: list[str]) -> _Files:
    """Each file's path and text. A trial that cannot be read is left out, with a warning."""
    name, made_by = (
        study.name + " (simulated data)" * study.simulated,
        [{"Name": "Equipoise", "Version": __version__}],
    )
    about = {"Name": name, "BIDSVersion": _VERSION, "DatasetType": "raw", "GeneratedBy": made_by}
    yield "dataset_description.json", _json(about)
    yield (
        f"{_DERIVED}dataset_description.json",
        _json(about | {"Name": f"Momentum of {name}", "DatasetType": "derivative"}),
    )
    yield "README", f"{name}\n\nExported by Equipoise {__version__} in {timezone.now().year}. {_README}"
    present = []
    for person in people:
        subject, sessions, taken = f"sub-{pseudonym(person.id)}", [], set[str]()
        for visit in person.visits:
            session, scans = f"ses-{_label(visit.label, taken)}", list[dict[str, Any]]()
            yield from _session(f"{subject}/{session}/", f"{subject}_{session}", visit, scans, warnings)
            if scans:
                day = shifted(person.id, visit.date)
                yield f"{subject}/{session}/{subject}_{session}_scans.tsv", _tsv(scans)
                described = {
                    "age_years": capped(visit.age_years),
                    "height_m": visit.height_m,
                    "mass_kg": visit.mass_kg,
                    "medication": visit.medication,
                }
                sessions.append(
                    {
                        "session_id": session,
                        "acq_time": day and f"{day}T00:00:00",
                        **described,
                        **visit.scores,
                    }
                )
        if sessions:
            yield f"{subject}/{subject}_sessions.tsv", _tsv(sessions)
            yield (
                f"{subject}/{subject}_sessions.json",
                _json(_described(key for row in sessions for key in list(row)[2:])),
            )
            age = next((row["age_years"] for row in sessions if row["age_years"] is not None), None)
            own = {"site": person.site, "group": person.group, "affected_side": person.affected_side}
            present.append({"participant_id": subject, "age": age, "sex": person.sex, **own})
    if not present:
        raise DataError("These sites have no analysed recordings of markers or sensors.")
    yield "participants.tsv", _tsv(present)
    yield "participants.json", _json(_described(("site", "group", "affected_side")))


def _session(
    folder: str, stem: str, visit: VisitState, scans: list[dict[str, Any]], warnings: list[str]
) -> _Files:
    counts = Counter[str]()
    for number, trial in enumerate(visit.trials, 1):
        if not trial.counts:
            continue
        try:
            run = Run.objects.get(pk=trial.run)
            reader = Reader(run)
            systems = list(_systems(reader.read(run.trial).recording, reader))
        except (DataError, Run.DoesNotExist):
            warnings.append(f"Trial {number} of {stem} can no longer be read, and was left out.")
            continue
        task = _label(trial.task, set())
        counts[task] += 1
        for system in systems:
            name = f"motion/{stem}_task-{task}_tracksys-{system.name}_run-{counts[task]}"
            yield from _recording(folder + name, trial, system)
            scans.append({"filename": f"{name}_motion.tsv", "trial": number, "condition": trial.condition})
        if momentum := series.load_momentum(run):
            how = "estimated" if trial.estimated else "measured"
            name = f"{_DERIVED}{folder}motion/{stem}_task-{task}_run-{counts[task]}_desc-{how}_momentum"
            yield f"{name}.tsv", series_csv(momentum.columns(), "\t", "n/a")
            units = "time_s in s; PART_PLANE in kg m^2/s; com in m; PART_PLANE_per_mass_height in m/s"
            models = [model["name"] for model in run.details.get("models", {}).values()] * trial.estimated
            yield (
                f"{name}.json",
                _json(
                    {
                        "Description": f"Angular momentum: {units}",
                        "SamplingFrequency": momentum.rate_hz,
                        "Models": models,
                        "Version": run.version,
                    }
                ),
            )


def _systems(recording: Recording, reader: Reader) -> Iterator[_System]:
    if markers := recording.markers:
        shown, taken = recognise(markers.names, ()).shown, set[str]()
        points = [_label(reader.cleaned(shown(name)), taken, "_") for name in markers.names]
        channels: list[tuple[str, ...]] = [
            (f"{point}_{axis}", axis, "POS", point, "m") for point in points for axis in "xyz"
        ]
        yield _System("markers", markers.rate_hz, channels, markers.positions_m.reshape(markers.frames, -1))
    if signals := [signal for sensor in recording.sensors for signal in sensor.signals]:
        rate_hz, taken, channels, values = max(signal.rate_hz for signal in signals), set(), [], []
        time_s = np.arange(round(max(signal.end_s for signal in signals) * rate_hz) + 1) / rate_hz
        for sensor in recording.sensors:
            point = _label(sensor.placement or "sensor", taken, "_")
            for signal, kind, unit in (
                (sensor.acc_m_s2, "ACCEL", "m/s^2"),
                (sensor.gyr_rad_s, "GYRO", "rad/s"),
            ):
                if signal:
                    channels += [
                        (f"{point}_{kind.lower()}_{axis}", axis, kind, point, unit) for axis in "xyz"
                    ]
                    values.append(signal.at(time_s))
        yield _System("imu", rate_hz, channels, np.hstack(values))


def _recording(name: str, trial: TrialState, system: _System) -> _Files:
    columns = ("name", "component", "type", "tracked_point", "units")
    yield (
        f"{name}_channels.tsv",
        _tsv([dict(zip(columns, channel, strict=True)) for channel in system.channels]),
    )
    # The samples have no header row.
    yield (
        f"{name}_motion.tsv",
        series_csv({str(at): own for at, own in enumerate(system.values.T)}, "\t", "n/a").partition("\n")[2],
    )
    kinds = Counter(channel[2] for channel in system.channels)
    yield (
        f"{name}_motion.json",
        _json(
            {
                "TaskName": trial.task,
                "SamplingFrequency": system.rate_hz,
                "RecordingDuration": len(system.values) / system.rate_hz,
                "MissingValues": "n/a",
                "MotionChannelCount": len(system.channels),
                "TrackedPointsCount": len({channel[3] for channel in system.channels}),
                **{f"{kind}ChannelCount": count for kind, count in kinds.items()},
            }
        ),
    )


def _label(text: str, taken: set[str], also: str = "") -> str:
    """Of letters and digits, and unlike those taken, whatever the case."""
    plain = re.sub(f"[^A-Za-z0-9{also}]", "", unicodedata.normalize("NFKD", text)) or "x"
    label = next(
        own for n in range(1, len(taken) + 2) if (own := plain + str(n) * (n > 1)).lower() not in taken
    )
    taken.add(label.lower())
    return label


def _described(keys: Iterable[str]) -> dict[str, dict[str, str]]:
    found = {key: COLUMNS.get(key) or (measure_of(key).label, measure_of(key).unit) for key in keys}
    return {
        key: {"Description": meaning} | ({"Units": unit} if unit else {})
        for key, (meaning, unit) in found.items()
    }


def _tsv(rows: Sequence[Mapping[str, Any]]) -> str:
    columns = list(dict.fromkeys(name for row in rows for name in row))
    lines: list[list[Any]] = [columns, *([row.get(name) for name in columns] for row in rows)]
    return "".join(
        "\t".join("n/a" if cell in (None, "") else " ".join(str(inert(cell)).split()) for cell in line) + "\n"
        for line in lines
    )


def _json(content: Mapping[str, Any]) -> str:
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"
