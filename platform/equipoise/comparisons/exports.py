"""A comparison's tables, its data, and an R script that repeats it."""

import io
import json
import zipfile
from collections.abc import Callable
from importlib.resources import files
from typing import Any

import xlsxwriter
from django.http import Http404, HttpResponseBase

from equipoise.comparisons.definition import SECOND, label_of
from equipoise.comparisons.methods import methods_text
from equipoise.comparisons.models import Comparison
from equipoise.downloads import attachment
from equipoise_analysis.export import Cell, table_csv, write_cells
from equipoise_analysis.statistics.tables import ResultTable, result_tables, stacked

_Rows = list[list[Any]]


def tables_of(comparison: Comparison) -> list[ResultTable]:
    if not comparison.result:
        raise Http404("This comparison has no result.")
    tables = result_tables(comparison.test, comparison.result, label_of, comparison.as_run.outcomes[0])
    for key, effects in comparison.context["site_effects"].items():
        rows = [
            [f"{e['a']} − {e['b']}", e["site"] or "All sites", e["n"], e["value"], e["ci_low"], e["ci_high"]]
            for e in effects
        ]
        tables += [
            ResultTable(
                "Effect at each site, unadjusted",
                ("Pair", "Site", "n", "Hedges' g", "95 % CI from", "to"),
                rows,
                key,
            )
        ] * bool(rows)
    return tables


def download(comparison: Comparison, what: str) -> HttpResponseBase:
    """`what` is "data", "tables", "workbook" or "script"."""
    makers: dict[str, tuple[Callable[[], str | bytes], str]] = {
        "data": (lambda: table_csv(_data_rows(comparison)), "csv"),
        "tables": (lambda: table_csv(_table_rows(comparison)), "csv"),
        "workbook": (lambda: _workbook(comparison), "xlsx"),
        "script": (lambda: _bundle(comparison), "zip"),
    }
    content, extension = makers[what]
    return attachment(
        content(), comparison.study, [comparison.name, what, comparison.pk.hex[:8]], extension, comparison
    )


def _outcome_columns(comparison: Comparison) -> list[str]:
    keys = comparison.as_run.outcomes
    return (
        [f"p{at}" for at in range(101)]
        if comparison.as_run.curve
        else keys + [keys[0] + SECOND] * (comparison.test == "paired")
    )


def _data_rows(comparison: Comparison) -> _Rows:
    """The rows that went in, as `equipoise stats` and R read them. A curve's points are p0 to p100."""
    definition, fixed = comparison.as_run, ["code", "site", "group", "sex", "visit"]
    outcomes = _outcome_columns(comparison)
    others = [key for key in (*definition.covariates, *definition.factors) if key not in fixed]
    table: list[list[Cell]] = [[*fixed, *outcomes, *others, "runs", "version"]]
    for row in comparison.kept_rows:
        values = row["values"]
        for numbers in (
            values[definition.outcomes[0]] if definition.curve else [[values[key] for key in outcomes]]
        ):
            table.append(
                [
                    *(row[key] for key in fixed),
                    *numbers,
                    *(values[key] for key in others),
                    " ".join(row["runs"]),
                    comparison.version,
                ]
            )
    return table


def _table_rows(comparison: Comparison) -> _Rows:
    rows: _Rows = [
        [comparison.name + " (simulated data)" * comparison.study.simulated, f"n = {len(comparison.rows)}"],
        [],
    ]
    return rows + stacked(tables_of(comparison), label_of)


def _workbook(comparison: Comparison) -> bytes:
    left_out = [
        [person[key] for key in ("code", "site", "group", "reason")] for person in comparison.left_out
    ]
    sheets = {
        "Results": _table_rows(comparison),
        "Data": _data_rows(comparison),
        "Left out": [["code", "site", "group", "reason"], *left_out],
    }
    result: Any = comparison.result
    sheets["Methods"] = [[methods_text(comparison)], *([warning] for warning in result["warnings"])]
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            write_cells(sheet, rows)
            sheet.autofit(320)
    return output.getvalue()


def _bundle(comparison: Comparison) -> bytes:
    """The script names columns by their numbers, so no one's text becomes code."""
    tables_of(comparison)
    result: Any = comparison.result
    data, definition = _data_rows(comparison), comparison.as_run
    box = result.get("box_cox") or {}

    def columns(keys: list[str]) -> str:
        return f"as.integer(c({', '.join(str(data[0].index(key) + 1) for key in keys)}))"

    choices = {
        "test": json.dumps(comparison.test),
        "outcomes": columns(_outcome_columns(comparison)),
        "covariates": columns(definition.covariates),
        "factors": columns(definition.factors),
        "interaction": str(definition.interaction).upper(),
        "box_cox": f"c(power = {box['power']!r}, shift = {box['shift']!r})" if box else "NULL",
        "kept": len(result.get("explained_pct") or result.get("components") or ()),
    }
    head = "".join(f"{name} <- {value}\n" for name, value in choices.items())
    script = (
        files(__package__).joinpath("analysis.R").read_text(encoding="utf-8").replace("# CHOICES\n", head)
    )
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data.csv", table_csv(data))
        archive.writestr("analysis.R", script)
    return output.getvalue()
