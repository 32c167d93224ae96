"""The results of the models from ankle accelerometers."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

from equipoise_analysis.ankle.measures import ANGLES
from equipoise_analysis.learning.kinds import CLASSIFIERS
from equipoise_analysis.learning.trip_risk.tables import FOLDINGS
from equipoise_frontend.figures.panels import Panel, grid
from equipoise_frontend.figures.style import Figure, axis, group_colour, text

_Report = Mapping[str, Any]
_GREY = "#8793a0"
_COLOURS = {"by_participant": group_colour(0), "by_window": _GREY}


def _share(title: str) -> dict[str, Any]:
    return axis(title, range=[-0.04, 1.04], dtick=0.25, zeroline=False)


def _guide(panel: Panel, x: list[float], y: list[float]) -> None:
    panel.line(
        np.array(x), np.array(y), "", "#c5ccd3", 1, showlegend=False, hoverinfo="skip", hovertemplate=None
    )


def grid_figure(report: _Report, score: str, simulated: bool) -> Figure:
    """Benson's Figure 16 (recall) or 17 (precision), with her symbols."""
    cells, panels = sorted(report["grid"], key=lambda cell: cell["window_s"]), list[Panel]()
    sizes = sorted({cell["window_s"] for cell in cells})
    for name in report["by_participant"]:
        windows = axis("Window (s)", type="log", tickvals=sizes, ticktext=[f"{size:.2g}" for size in sizes])
        panels.append(Panel(CLASSIFIERS[name], windows, _share(score.capitalize() * (len(panels) % 4 == 0))))
        for folds, sensors, overlap in product(reversed(_COLOURS), (1, 2), (0, 0.5)):
            if own := [cell for cell in cells if (cell["sensors"], cell["overlap"]) == (sensors, overlap)]:
                values = np.array([[cell["window_s"], cell[folds][name][score]] for cell in own], dtype=float)
                marker = {
                    "symbol": ("circle", "triangle-up")[sensors - 1] + "-open" * (not overlap),
                    "size": 8,
                }
                style = {"mode": "lines+markers", "marker": marker, "legendrank": 1 + (folds == "by_window")}
                label = f"{sensors} sensor{'s' * (sensors - 1)}, {overlap:.0%}"
                label += ", by window" * (folds == "by_window")
                panels[-1].line(values[:, 0], values[:, 1], label, _COLOURS[folds], 1, **style)
    return grid(panels, min(len(panels), 4), simulated, row_px=160)


def roc_figure(report: _Report, simulated: bool) -> Figure:
    panels = []
    for folds in (folds for folds in FOLDINGS if folds in report):
        panels.append(Panel(FOLDINGS[folds], _share("1 − specificity"), _share("Recall")))
        _guide(panels[-1], [0, 1], [0, 1])
        for name, scores in report[folds].items():
            width = 2.6 if name == report["settings"]["keep"] else 1.2
            x, y = np.array(scores["roc"])
            panels[-1].line(x, y, CLASSIFIERS[name], group_colour(list(CLASSIFIERS).index(name)), width)
    return grid(panels, len(panels), simulated, row_px=300)


def people_figure(report: _Report, simulated: bool) -> Figure:
    people = sorted(
        (person for person in report["people"] if "score" in person), key=lambda person: person["score"]
    )
    panel = Panel("", axis("Participants, by score", showticklabels=False, zeroline=False), _share("Score"))
    _guide(panel, [-1, len(people)], [0.5, 0.5])
    for at_risk, name, colour in (
        (False, "Not at risk", group_colour(0)),
        (True, "At risk", group_colour(4)),
    ):
        own = {at: person for at, person in enumerate(people) if person["at_risk"] == at_risk}
        score, low, high = np.array(
            [[p[key] for p in own.values()] for key in ("score", "ci_low", "ci_high")], dtype=float
        )
        bars = {
            "array": np.nan_to_num(high - score).tolist(),
            "arrayminus": np.nan_to_num(score - low).tolist(),
        }
        panel.line(
            np.array(list(own), dtype=float),
            score,
            name,
            colour,
            mode="markers",
            marker={"color": colour},
            error_y=bars | {"width": 0, "thickness": 1},
            text=[text(person["code"]) for person in own.values()],
            hovertemplate="%{text}: %{y:.2f}",
        )
    return grid([panel], 1, simulated, row_px=260)


def angles_figure(report: _Report, simulated: bool) -> Figure:
    panels = []
    for key, name in ANGLES.items():
        points = np.array(report["points"][key])
        panels.append(Panel(name, axis("Measured (°)"), axis("Estimated (°)")))
        _guide(panels[-1], *[[points.min(), points.max()]] * 2)
        marker = {"size": 5, "opacity": 0.5, "color": group_colour(0)}
        panels[-1].line(
            points[0], points[1], "Strides", group_colour(0), mode="markers", marker=marker, showlegend=False
        )
    return grid(panels, len(panels), simulated, row_px=240)
