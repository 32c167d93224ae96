"""equipoise virtual-imu"""

import argparse

import numpy as np

from equipoise.cli import output
from equipoise_analysis.arrays import seen
from equipoise_analysis.body.person import Person
from equipoise_analysis.body.preparation import prepare
from equipoise_analysis.errors import DataError
from equipoise_analysis.export import series_csv
from equipoise_analysis.imu.layout import PLACES
from equipoise_analysis.imu.virtual import as_columns, virtual_readings, with_noise
from equipoise_analysis.momentum.pipeline import height_misfit
from equipoise_analysis.readers import read_file


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a full-body marker trial")
    parser.add_argument(
        "--out", required=True, metavar="IMU.csv", help="a plain sensor table at the markers' rate"
    )
    parser.add_argument("--height", type=float, metavar="M", help="checked against the markers")
    parser.add_argument("--static", metavar="FILE", help="a standing trial with the same markers")
    parser.add_argument("--noise", action="store_true", help="add the paper's: 0.15 m/s² and 0.005 rad/s")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the noise")
    output.add_json_option(parser)


def run(options: argparse.Namespace) -> None:
    if options.seed < 0:
        raise DataError("Give a seed of 0 or more.")
    person = Person(options.height)
    skeleton, findings = prepare(
        read_file(options.file), read_file(options.static) if options.static else None
    )
    readings = virtual_readings(skeleton)
    warnings = [*findings, *height_misfit(person, skeleton.estimated_height_m())]
    if not (valid := seen(readings)).all():
        warnings.append(f"Hidden markers leave values in {valid.mean():.0%} of the rows.")
    readings = with_noise(readings, np.random.default_rng(options.seed)) if options.noise else readings
    table = series_csv(as_columns(readings, skeleton.rate_hz))
    output.write_file(options.out, table, [options.file, options.static or ""])
    about = {"rate_hz": skeleton.rate_hz, "frames": len(readings), "sensors": PLACES}
    if options.json:
        return output.print_json(about | {"warnings": warnings})
    output.print_table((about | {"sensors": ", ".join(PLACES)}).items())
    return output.print_warnings(warnings)
