"""equipoise inspect"""

import argparse

from equipoise.cli import output
from equipoise_analysis.readers import read_file


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file")
    output.add_json_option(parser)


def run(options: argparse.Namespace) -> None:
    recording = read_file(options.file)
    facts = {"format": recording.format, "rate_hz": recording.rate_hz, "frames": recording.frames}
    if options.json:
        output.print_json(facts | {"markers": recording.names, "sensors": [], "warnings": recording.warnings})
    else:
        output.print_table([*facts.items(), ("markers", ", ".join(recording.names))])
        output.print_warnings(recording.warnings)
