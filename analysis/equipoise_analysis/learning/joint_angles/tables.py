"""A joint-angle model's scores as tables."""

from collections.abc import Mapping
from typing import Any

from equipoise_analysis.ankle.measures import ANGLES
from equipoise_analysis.statistics.tables import ResultTable

_FOLDS = {
    "by_participant": "By participant: each person is predicted by a model that has not seen them",
    "by_site": "Leaving one site out",
    "by_stride": "By stride, as in the paper: optimistic, as a person is in both training and test",
}
_SETS = {"time_frequency": "Time and frequency", "swing": "Swing"}
_SCORES = {
    "mae_deg": "MAE (°)",
    "rmse_deg": "RMSE (°)",
    "relative_absolute_pct": "Relative absolute (%)",
    "root_relative_squared_pct": "Root relative squared (%)",
    "r": "r",
    "time_ms": "Time (ms)",
}


def tables(report: Mapping[str, Any]) -> list[ResultTable]:
    """Benson's Table 26 for each way of folding, and then Table 24."""
    found = [
        ResultTable(
            title,
            ("Angle", "Features", *_SCORES.values()),
            [
                [angle, label, *(report[folds][key][own][score] for score in _SCORES)]
                for key, angle in ANGLES.items()
                for own, label in _SETS.items()
            ],
        )
        for folds, title in _FOLDS.items()
        if folds in report
    ]
    chosen = [[angle, ", ".join(report["features"][key])] for key, angle in ANGLES.items()]
    return [*found, ResultTable("Features chosen on all strides", ("Angle", "Features"), chosen)]
