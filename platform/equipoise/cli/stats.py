"""equipoise stats"""

import argparse
from dataclasses import asdict

from equipoise.cli import output
from equipoise_analysis.errors import DataError
from equipoise_analysis.readers import file_bytes
from equipoise_analysis.readers.table import read_table
from equipoise_analysis.statistics.linear_model import Sample
from equipoise_analysis.statistics.manova import ManovaResult, manova


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("test", choices=["manova"])
    parser.add_argument("table", help="a CSV file with one row for each participant")
    parser.add_argument("--group", required=True, metavar="COL")
    parser.add_argument("--vars", required=True, type=_columns, metavar="A,B", help="the outcomes")
    parser.add_argument("--covariates", type=_columns, default=[], metavar="C,D")
    parser.add_argument("--factors", type=_columns, default=[], metavar="F")
    parser.add_argument("--interaction", action="store_true", help="add group × factor terms")
    output.add_json_option(parser)


def run(options: argparse.Namespace) -> None:
    if len(set(options.vars)) < len(options.vars):
        raise DataError("An outcome is listed twice in --vars, which makes the outcomes collinear.")
    table = read_table(file_bytes(options.table))
    sample = Sample(
        {name: table.numbers(name) for name in options.vars},
        table.labels(options.group),
        {name: table.numbers(name) for name in options.covariates},
        {name: table.labels(name) for name in options.factors},
        options.group,
    )
    result = manova(sample, options.interaction)
    if options.json:
        output.print_json(asdict(result))
    else:
        _print(result)


def _columns(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _print(result: ManovaResult) -> None:
    print(
        f"n = {result.n}: " + ", ".join(f"{name} {group.n}" for name, group in result.groups.items()),
        end="\n\n",
    )
    terms = [
        (name, t.pillai, t.wilks, t.f, t.df1, t.df2, t.p, t.partial_eta_sq)
        for name, t in result.terms.items()
    ]
    output.print_table([("Term", "Pillai", "Wilks", "F", "df1", "df2", "p", "Partial η²"), *terms])
    if box := result.box_m:
        print(f"Box's M: χ²({box.df}) = {box.chi2:.4g}, p = {box.p:.4g}\n")
    anovas = [(name, a.f, a.df1, a.df2, a.p, a.partial_eta_sq) for name, a in result.anova.items()]
    output.print_table([("Outcome", "F", "df1", "df2", "p", "Partial η²"), *anovas])
    pairs = [
        (name, f"{pair.a} − {pair.b}", pair.difference, pair.ci_low, pair.ci_high, pair.p)
        for name, found in result.posthoc.items()
        for pair in found
    ]
    output.print_table([("Outcome", "Pair", "Difference", "95 % CI", "", "Tukey p"), *pairs])
    output.print_warnings(result.warnings)
