"""One measure by group, with every participant as a point that leads to their page."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from django.urls import reverse

from equipoise_analysis.catalogue import MeasureDefinition
from equipoise_frontend.figures.style import INK, Figure, axis, group_colour, layout, text

#: Multiples of the golden ratio spread points evenly, and the same way each time.
_GOLDEN = 0.618034


def group_figure(
    measure: MeasureDefinition, rows: Sequence[dict[str, Any]], colours: Mapping[str, int], simulated: bool
) -> Figure:
    traces = []
    for place, (group, colour) in enumerate(colours.items()):
        members = [row for row in rows if row["group"] == group]
        values = np.array([row["values"][measure.key] for row in members])
        people = {
            "type": "scatter",
            "mode": "markers",
            "x": (place - 0.28 + 0.36 * (_GOLDEN * np.arange(len(values)) % 1)).round(3).tolist(),
            "y": values.tolist(),
            "text": [text(f"{row['code']} ({row['site']})") for row in members],
            "customdata": [reverse("participant", args=[row["participant"]]) for row in members],
            "marker": {"color": group_colour(colour), "size": 8, "opacity": 0.8},
            "hovertemplate": "%{text}: %{y:.3g}<extra></extra>",
        }
        summary = {
            "type": "scatter",
            "mode": "markers",
            "x": [place + 0.24],
            "y": [float(values.mean())],
            "error_y": {"type": "data", "array": [float(values.std(ddof=1))], "thickness": 1.5, "width": 5},
            "marker": {"color": INK, "symbol": "diamond", "size": 8},
            "hovertemplate": "Mean %{y:.3g}<extra></extra>",
        }
        traces += [people, summary]
    names = axis(
        "Group", tickvals=list(range(len(colours))), ticktext=[text(name) for name in colours],
        range=[-0.6, len(colours) - 0.4], showgrid=False, zeroline=False,
    )  # fmt: skip
    value = axis(text(measure.label) + (f" ({measure.unit})" if measure.unit else ""))
    return {
        "data": traces,
        "layout": layout(340, simulated, xaxis=names, yaxis=value, showlegend=False, hovermode="closest"),
    }
