"""equipoise analyze"""

import argparse
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from equipoise.cli import output
from equipoise.trials.catalogue import MEASURES, with_affected
from equipoise_analysis import __version__
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.body.parameters import HIP_CENTRES, TABLES
from equipoise_analysis.body.person import Person
from equipoise_analysis.errors import DataError
from equipoise_analysis.export import series_csv
from equipoise_analysis.gait import pipeline as gait
from equipoise_analysis.gait.settings import EVENT_METHODS
from equipoise_analysis.gait.tables import angle_columns, stride_rows
from equipoise_analysis.momentum import pipeline as momentum
from equipoise_analysis.momentum.parts import NORMALISATIONS
from equipoise_analysis.movement import MovementResult, Settings, analyse_movement
from equipoise_analysis.readers import file_bytes, read_file
from equipoise_analysis.trial import TrialFile, TrialRecording, read_trial


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("analysis", choices=["momentum", "gait"])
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
    parser.add_argument("--series", metavar="OUT.csv", help="write the time series")
    parser.add_argument(
        "--normalisation",
        choices=list(NORMALISATIONS),
        default="mass_height",
        help="of the series' extra columns",
    )
    output.add_json_option(parser)


def run(options: argparse.Namespace) -> None:
    both = _analyse(options)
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
    if options.series:
        output.write_file(
            options.series, series_csv(columns), [*options.files, *options.mvc, options.static or ""]
        )
    measures: Mapping[str, Any] = result.measures
    measures = with_affected(measures, options.affected) if options.affected else measures
    warnings = [*both.warnings, *result.warnings]
    if options.json:
        output.print_json(
            {
                "measures": measures,
                **more,
                "warnings": warnings,
                "version": __version__,
                "parameters": parameters,
            }
        )
    else:
        rows = ((key, measures[key], measure.unit) for key, measure in MEASURES.items() if key in measures)
        output.print_table([("Measure", "Value", "Unit"), *rows])
        output.print_table([("version", __version__), *parameters.items()])
        output.print_warnings(warnings)


def _analyse(options: argparse.Namespace) -> MovementResult:
    person, trial = Person(options.height, options.mass, options.sex), _read(options.files)
    try:
        static = read_file(options.static) if options.static else trial.static
    except DataError as error:
        raise DataError(f"The static trial cannot be used. {error}") from error
    settings = Settings(options.segment_table, options.hip_centre, options.events, options.treadmill)
    contractions = [_read([name]).recording.emg for name in options.mvc]
    return analyse_movement(trial.recording, person, settings, static=static, contractions=contractions)


def _read(names: list[str]) -> TrialRecording:
    return read_trial([TrialFile(name, file_bytes(name)) for name in names])
