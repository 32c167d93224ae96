"""A training's loss curve, and a momentum model's estimates beside what was measured."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from equipoise_analysis.gait.settings import PHASE_LABELS
from equipoise_analysis.imu.layout import OUTPUTS
from equipoise_analysis.momentum.parts import PART_LABELS, PLANES
from equipoise_frontend.figures.panels import Panel, grid
from equipoise_frontend.figures.style import INK, Figure, axis, group_colour

_ESTIMATED, _RIDGE = "#d55e00", "#56b4e9"


def loss_figure(losses: Sequence[Mapping[str, Any]], simulated: bool) -> Figure:
    """One panel for each stage, as their losses are not on one scale."""
    panels = []
    for stage in dict.fromkeys(row["stage"] for row in losses) or ["Training"]:
        own = [row for row in losses if row["stage"] == stage]
        panel = Panel(
            stage, axis("Step", range=[0, own[0]["total"] if own else 1]), axis("Loss", rangemode="tozero")
        )
        for number, name in enumerate(("training", "validation")):
            steps, values = (
                np.array([row[key] for row in own], dtype=float) for key in ("done", f"{name}_loss")
            )
            panel.line(
                steps,
                values,
                f"{name.capitalize()} people",
                group_colour(number),
                mode="lines+markers",
                marker={"size": 4},
            )
        panels.append(panel)
    return grid(panels, len(panels), simulated, row_px=200)


def agreement_figure(example: Mapping[str, Any], simulated: bool) -> Figure:
    """Figure 4 of Pickle 2019: for each part, a row of momentum above a row of its error."""
    measured, model, ridge = (np.array(example[name]) for name in ("measured", "model", "ridge"))
    time_s = example["start_s"] + np.arange(len(measured)) / example["rate_hz"]
    shaded = [(phase["start_s"], phase["end_s"]) for phase in example["phases"]]
    panels: list[Panel] = []
    for first in range(0, len(OUTPUTS), len(PLANES)):
        momenta, errors = [], []
        for at, (part, plane) in list(enumerate(OUTPUTS))[first : first + len(PLANES)]:
            time = axis(range=[time_s[0], time_s[-1]], zeroline=False, **({"matches": "x"} if at else {}))
            momentum = Panel(
                f"{PART_LABELS[part]}, {plane}", time, axis("m/s", exponentformat="none"), shaded=shaded
            )
            error = Panel("", time | axis("Time (s)", matches="x"), axis("Error (% of peak)"), shaded=shaded)
            for values, name, colour, width in (
                (ridge, "Ridge regression", _RIDGE, 1),
                (model, "This model", _ESTIMATED, 1.8),
            ):
                momentum.line(time_s, values[:, at], name, colour, width)
                error.line(
                    time_s, 100 * (values - measured)[:, at] / example["peaks"][at], name, colour, width
                )
            momentum.line(time_s, measured[:, at], "Measured", INK, 1.8, legendrank=1)
            momenta.append(momentum)
            errors.append(error)
        panels += momenta + errors
    figure = grid(panels, len(PLANES), simulated, row_px=110, gap_px=68)
    place = {
        "xref": "x",
        "yref": "y domain",
        "y": 1,
        "xanchor": "left",
        "showarrow": False,
        "font": {"size": 10},
    }
    figure["layout"]["annotations"] += [
        place | {"x": max(phase["start_s"], time_s[0]), "text": PHASE_LABELS[phase["label"]]}
        for phase in example["phases"]
    ]
    return figure
