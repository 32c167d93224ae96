"""equipoise analyze"""

import argparse

from equipoise.cli import output
from equipoise_analysis import __version__
from equipoise_analysis.body.parameters import TABLES
from equipoise_analysis.body.person import Person
from equipoise_analysis.errors import DataError
from equipoise_analysis.export import series_csv
from equipoise_analysis.momentum.measures import MEASURES
from equipoise_analysis.momentum.parts import NORMALISATIONS
from equipoise_analysis.momentum.pipeline import CUTOFF_HZ, analyse_momentum
from equipoise_analysis.readers import file_bytes, markers_of, read_file
from equipoise_analysis.trial import TrialFile, read_trial


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("analysis", choices=["momentum"])
    parser.add_argument("files", nargs="+", metavar="FILE", help="the files of one trial")
    parser.add_argument("--height", type=float, metavar="M", help="estimated from the markers if left out")
    parser.add_argument("--mass", type=float, metavar="KG", help="needed for values in kg·m²/s")
    parser.add_argument("--sex", type=str.upper, choices=["F", "M"])
    parser.add_argument("--static", metavar="FILE", help="a standing trial with the same markers")
    parser.add_argument("--treadmill", action="store_true", help="take speed relative to the belt")
    parser.add_argument("--segment-table", choices=list(TABLES), default="de-leva")
    parser.add_argument("--series", metavar="OUT.csv", help="write the time series")
    parser.add_argument(
        "--normalisation",
        choices=list(NORMALISATIONS),
        default="mass_height",
        help="of the series' extra columns",
    )
    output.add_json_option(parser)


def run(options: argparse.Namespace) -> None:
    person = Person(options.height, options.mass, options.sex)
    trial = read_trial([TrialFile(name, file_bytes(name)) for name in options.files])
    try:
        static = read_file(options.static) if options.static else trial.static
    except DataError as error:
        raise DataError(f"The static trial cannot be used. {error}") from error
    result = analyse_momentum(
        markers_of(trial.recording),
        person,
        static=static,
        segment_table=options.segment_table,
        treadmill=options.treadmill,
    )
    if options.series:
        text = series_csv(result.series.columns(options.normalisation))
        output.write_file(options.series, text, [*options.files, options.static or ""])
    warnings = result.warnings
    parameters = {
        "height_m": result.series.scale.height_m,
        "mass_kg": person.mass_kg,
        "sex": person.sex,
        "segment_table": options.segment_table,
        "cutoff_hz": CUTOFF_HZ,
        "treadmill": options.treadmill,
        "marker_set": result.skeleton.markers.recognition.marker_set,
    }
    if options.json:
        found = {"measures": result.measures, "events": [], "warnings": warnings}
        output.print_json(found | {"version": __version__, "parameters": parameters})
    else:
        output.print_table(
            [("Measure", "Value", "Unit"), *((m.key, result.measures[m.key], m.unit) for m in MEASURES)]
        )
        output.print_table([("version", __version__), *parameters.items()])
        output.print_warnings(warnings)
