"""equipoise stats"""

import argparse

from equipoise.cli import output
from equipoise_analysis.errors import DataError
from equipoise_analysis.readers import file_bytes
from equipoise_analysis.readers.table import read_table
from equipoise_analysis.statistics.kinds import KINDS, TRANSFORMS
from equipoise_analysis.statistics.linear_model import Sample
from equipoise_analysis.statistics.run import run_test
from equipoise_analysis.statistics.tables import result_tables


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("test", choices=list(KINDS))
    parser.add_argument("table", help="a CSV file with one row for each participant")
    parser.add_argument("--group", metavar="COL", help="for pca, optionally whose waveform a row is")
    parser.add_argument(
        "--vars",
        type=_columns,
        default=[],
        metavar="A,B",
        help="the measures; for curves and pca, FIRST:LAST",
    )
    parser.add_argument("--var", metavar="A", help="the one outcome")
    parser.add_argument("--predictors", type=_columns, default=[], metavar="B,C", help="for stepwise")
    parser.add_argument("--covariates", type=_columns, default=[], metavar="C,D")
    parser.add_argument("--factors", type=_columns, default=[], metavar="F")
    parser.add_argument("--interaction", action="store_true", help="add group × factor terms")
    parser.add_argument("--transform", choices=list(TRANSFORMS), default="auto", help="for ancova")
    parser.add_argument(
        "--count", type=int, choices=range(1, 21), metavar="N", help="of factors; else by parallel analysis"
    )
    output.add_json_option(parser)


def run(options: argparse.Namespace) -> None:
    kind, table = KINDS[options.test], read_table(file_bytes(options.table))
    names = [*filter(None, [options.var]), *options.vars, *options.predictors]
    if (
        not kind.most
        and len(names) == 1
        and len(ends := names[0].split(":")) == 2
        and set(ends) <= set(table.names)
    ):
        names = list(table.names[table.names.index(ends[0]) : table.names.index(ends[1]) + 1])
    faults = {
        "A column is listed twice, which makes the measures collinear.": len(set(names)) < len(names),
        "Name the measures with --var or --vars.": not names,
        "Name the column of the groups with --group.": kind.has_groups and not options.group,
        "Name the outcome with --var, and the --predictors.": options.test == "stepwise"
        and not (options.var and options.predictors),
        f"{kind.name} takes one outcome.": options.test in ("ancova", "kruskal") and len(names) > 1,
        "A curve needs at least two points. Give its columns as --vars FIRST:LAST.": not kind.most
        and len(names) < 2,
        f"{kind.name} takes no covariates or factors.": not kind.has_model
        and bool(options.covariates or options.factors),
        f"{kind.name} takes no interaction.": options.interaction
        and options.test not in ("manova", "ancova"),
    }
    if fault := next((text for text, holds in faults.items() if holds), None):
        raise DataError(fault)
    sample = Sample(
        {name: table.numbers(name) for name in names},
        table.labels(options.group) if options.group else [str(line) for line, _ in table.rows],
        {name: table.numbers(name) for name in options.covariates},
        {name: table.labels(name) for name in options.factors},
        options.group or "row",
    )
    result = run_test(
        options.test,
        sample,
        interaction=options.interaction,
        transform=options.transform,
        factor_count=options.count,
    )
    if options.json:
        output.print_json(result)
        return
    print(f"{kind.name}, n = {result['n']}", end="\n\n")
    for found in result_tables(options.test, result):
        print(f"{found.outcome}: {found.title}" if found.outcome else found.title)
        output.print_table([found.columns, *found.rows])
    output.print_warnings(result["warnings"])


def _columns(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]
