"""A momentum model's scores as tables."""

from collections.abc import Mapping
from typing import Any

from equipoise_analysis.momentum.parts import PART_LABELS, PART_SEGMENTS, PLANES
from equipoise_analysis.statistics.tables import ResultTable

_MODELS = {"model": "This model", "ridge": "Ridge regression"}


def tables(report: Mapping[str, Any]) -> list[ResultTable]:
    """The summary, then Table 2 of Pickle 2019 for each group."""
    columns = ("Group", "People", "Trials", "Model", "Pooled r", "Mean r", "Mean RMS error (% of peak)")
    rows = [
        [
            group["name"], group["people"], group["trials"], label,
            *(group[key][score] for score in ("pooled_r", "mean_r", "mean_error_pct")),
            " / ".join(f"{ratio:.2f}" for ratio in group[key]["range_ratio"]),
        ]
        for group in report["groups"]
        for key, label in _MODELS.items()
    ]  # fmt: skip
    ratio = "Whole-body range ÷ measured (frontal / sagittal / transverse)"
    return [ResultTable("Summary", (*columns, ratio), rows), *map(_by_output, report["groups"])]


def _by_output(group: Mapping[str, Any]) -> ResultTable:
    def cell(scores: Mapping[str, Any], at: int) -> str:
        spread = f" ({scores['error_sd_pct'][at]:.1f})" if scores["error_sd_pct"] else ""
        return f"{scores['error_pct'][at]:.1f}{spread}; {scores['r'][at]:.2f}"

    columns = [f"{plane.capitalize()}{', ridge' * (key == 'ridge')}" for key in _MODELS for plane in PLANES]
    rows = [
        [
            PART_LABELS[part],
            *(cell(group[key], row * len(PLANES) + at) for key in _MODELS for at in range(len(PLANES))),
        ]
        for row, part in enumerate((*PART_SEGMENTS, "total"))
    ]
    return ResultTable(f"{group['name']}: mean (SD) RMS error in % of peak; r", ("Part", *columns), rows)
