"""equipoise analyze"""

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from equipoise.cli import output
from equipoise.trials.catalogue import MEASURES, with_affected
from equipoise_analysis import __version__
from equipoise_analysis.ankle.estimate import ESTIMATORS
from equipoise_analysis.ankle.signals import ankles_of
from equipoise_analysis.arrays import Floats
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.body.parameters import HIP_CENTRES, TABLES
from equipoise_analysis.body.person import Person
from equipoise_analysis.errors import DataError
from equipoise_analysis.export import series_csv
from equipoise_analysis.gait import pipeline as gait
from equipoise_analysis.gait.settings import EVENT_METHODS
from equipoise_analysis.gait.tables import angle_columns, stride_rows
from equipoise_analysis.imu import shipped
from equipoise_analysis.imu.estimate import estimate_momentum
from equipoise_analysis.learning.kinds import IMU_MOMENTUM, KINDS
from equipoise_analysis.learning.saved import FILE_NAME, SavedModel, parse_model
from equipoise_analysis.momentum import pipeline as momentum
from equipoise_analysis.momentum.parts import NORMALISATIONS
from equipoise_analysis.movement import MovementResult, Settings, analyse_movement
from equipoise_analysis.readers import file_bytes, read_file
from equipoise_analysis.readers.placements import PLACEMENTS, placement_of
from equipoise_analysis.stance.pipeline import analyse_stance
from equipoise_analysis.stance.settings import ONSET_METHODS
from equipoise_analysis.trial import TrialFile, TrialRecording, read_trial


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("analysis", choices=["momentum", "gait", "one-leg-stance", *KINDS])
    parser.add_argument("files", nargs="+", metavar="FILE", help="the files of one trial")
    parser.add_argument("--height", type=float, metavar="M", help="estimated from the markers if left out")
    parser.add_argument("--mass", type=float, metavar="KG", help="needed for values in kg·m²/s")
    parser.add_argument("--sex", type=str.upper, choices=["F", "M"])
    parser.add_argument("--static", metavar="FILE", help="a standing trial with the same markers")
    parser.add_argument("--treadmill", action="store_true", help="take speed relative to the belt")
    parser.add_argument("--segment-table", choices=list(TABLES), default="de-leva")
    parser.add_argument("--hip-centre", choices=list(HIP_CENTRES), default="harrington")
    parser.add_argument(
        "--events", choices=list(EVENT_METHODS), default="foot-speed", help="what strides rest on"
    )
    parser.add_argument(
        "--affected", choices=SIDES, help="also give this side's measures as the affected side's"
    )
    parser.add_argument(
        "--mvc",
        action="append",
        default=[],
        metavar="FILE",
        help="EMG of a maximal contraction; may be repeated",
    )
    parser.add_argument(
        "--onset", choices=list(ONSET_METHODS), default="backward", help="of a one-leg stance"
    )
    parser.add_argument(
        "--placements", default="", metavar="A,B", help="one for each file, if the files do not say"
    )
    parser.add_argument(
        "--model", type=Path, help="what `equipoise train` wrote (imu-momentum has a shipped one)"
    )
    parser.add_argument("--series", metavar="OUT.csv", help="write the time series")
    parser.add_argument(
        "--normalisation",
        choices=list(NORMALISATIONS),
        default="mass_height",
        help="of the series' extra columns",
    )
    output.add_json_option(parser)


@dataclass(frozen=True)
class _Outcome:
    measures: Mapping[str, Any]
    columns: Mapping[str, Floats]
    warnings: Sequence[str]
    parameters: dict[str, Any]
    #: Further keys of the JSON.
    more: dict[str, Any]


def run(options: argparse.Namespace) -> None:
    trial = _read(options.files, options.placements)
    found = {"one-leg-stance": _stance, IMU_MOMENTUM: _imu_momentum, **dict.fromkeys(ESTIMATORS, _ankle)}.get(
        options.analysis, _movement
    )(trial, options)
    if options.series:
        output.write_file(
            options.series, series_csv(found.columns), [*options.files, *options.mvc, options.static or ""]
        )
    if options.json:
        about = {"warnings": found.warnings, "version": __version__, "parameters": found.parameters}
        output.print_json({"measures": found.measures, **found.more, **about})
    else:
        rows = ((key, found.measures[key], m.unit) for key, m in MEASURES.items() if key in found.measures)
        output.print_table([("Measure", "Value", "Unit"), *rows])
        output.print_table([("version", __version__), *found.parameters.items()])
        output.print_warnings(found.warnings)


def _stance(trial: TrialRecording, options: argparse.Namespace) -> _Outcome:
    result = analyse_stance(trial.recording, onset_method=options.onset)
    parameters = {"onset_method": options.onset, "lifted_leg": result.side or None}
    events = [asdict(event) for event in result.events]
    return _Outcome(
        result.measures,
        result.series,
        [*trial.recording.warnings, *result.warnings],
        parameters,
        {"events": events},
    )


def _imu_momentum(trial: TrialRecording, options: argparse.Namespace) -> _Outcome:
    if not trial.recording.sensors:
        raise DataError("The files hold no sensors. For markers, use `analyze momentum` or `virtual-imu`.")
    model = _model(options.model, IMU_MOMENTUM) if options.model else shipped.model()
    result = estimate_momentum(trial.recording, Person(options.height, options.mass), model)
    name = str(options.model or shipped.reference()["name"])
    parameters = {
        "height_m": options.height,
        "mass_kg": options.mass,
        "model": name,
        "model_sha256": model.sha256,
    }
    warnings = [*trial.recording.warnings, *result.warnings]
    return _Outcome(
        result.measures, result.series.columns(options.normalisation), warnings, parameters, {"events": []}
    )


def _ankle(trial: TrialRecording, options: argparse.Namespace) -> _Outcome:
    if not options.model or options.series:
        raise DataError(
            f"{options.analysis} needs the --model that `equipoise train` wrote, and has no series."
        )
    model = _model(options.model, options.analysis)
    result = ESTIMATORS[options.analysis](ankles_of(trial.recording), model)
    parameters = {"model": str(options.model), "model_sha256": model.sha256, **result.details}
    return _Outcome(
        result.measures, {}, [*trial.recording.warnings, *result.warnings], parameters, {"events": []}
    )


def _model(path: Path, kind: str) -> SavedModel:
    return parse_model(file_bytes(path / FILE_NAME if path.is_dir() else path), kind)


def _movement(trial: TrialRecording, options: argparse.Namespace) -> _Outcome:
    both = _analyse(trial, options)
    result = both.gait if options.analysis == "gait" else both.momentum
    if isinstance(result, DataError):
        raise result
    assert result is not None
    parameters = {
        "treadmill": options.treadmill,
        "marker_set": both.skeleton.markers.recognition.marker_set,
        "hip_centre": options.hip_centre,
        "event_method": options.events,
    }
    more: dict[str, Any] = {"events": []}
    if isinstance(result, gait.GaitResult):
        columns = angle_columns(result.angles_deg, both.skeleton.rate_hz)
        parameters["cutoff_hz"] = gait.CUTOFF_HZ
        more = {
            "events": [asdict(event) for event in result.events],
            "strides": stride_rows(result.strides),
            "crossings": [asdict(crossing) for crossing in result.crossings],
        }
    else:
        columns = result.series.columns(options.normalisation)
        parameters |= {
            "height_m": result.series.scale.height_m,
            "mass_kg": options.mass,
            "sex": options.sex,
            "segment_table": options.segment_table,
            "cutoff_hz": momentum.CUTOFF_HZ,
        }
    measures: Mapping[str, Any] = result.measures
    measures = with_affected(measures, options.affected) if options.affected else measures
    return _Outcome(measures, columns, [*both.warnings, *result.warnings], parameters, more)


def _analyse(trial: TrialRecording, options: argparse.Namespace) -> MovementResult:
    person = Person(options.height, options.mass, options.sex)
    try:
        static = read_file(options.static) if options.static else trial.static
    except DataError as error:
        raise DataError(f"The static trial cannot be used. {error}") from error
    settings = Settings(options.segment_table, options.hip_centre, options.events, options.treadmill)
    contractions = [_read([name]).recording.emg for name in options.mvc]
    return analyse_movement(trial.recording, person, settings, static=static, contractions=contractions)


def _read(names: list[str], placements: str = "") -> TrialRecording:
    places = [placement_of(word) or "" for word in placements.split(",")] if placements else [""] * len(names)
    if placements and (len(places) != len(names) or not all(places)):
        raise DataError(f"Give one placement for each file, from: {', '.join(PLACEMENTS)}.")
    return read_trial(
        [TrialFile(name, file_bytes(name), place) for name, place in zip(names, places, strict=True)]
    )
