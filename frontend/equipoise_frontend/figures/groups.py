"""One measure by group, with every participant as a point that leads to their trial."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import count
from textwrap import wrap
from typing import Any
from uuid import UUID

import numpy as np
from django.urls import reverse

from equipoise.studies.models import Study
from equipoise_analysis.catalogue import MeasureDefinition
from equipoise_frontend.figures.style import INK, Figure, axis, group_colour, layout, text

#: Multiples of the golden ratio spread points evenly, and the same way each time.
_GOLDEN = 0.618034
_ANY_ID = str(UUID(int=0))


def group_colours(study: Study, rows: Sequence[dict[str, Any]]) -> dict[str, int]:
    """The places in the palette of the groups in these rows. A study group keeps its own."""
    names, own = (
        sorted({row["group"] or "No group" for row in rows}),
        {group.name: group.colour for group in study.groups.all()},
    )
    free = (place for place in count() if place not in {own.get(name) for name in names})
    return dict(
        sorted(((name, own[name] if name in own else next(free)) for name in names), key=lambda item: item[1])
    )


def link_to(row: Mapping[str, Any]) -> str:
    """The first trial behind a row, or else the participant."""
    route, pk = ("trial", row["trials"][0]) if row["trials"] else ("participant", row["participant"])
    return _address(route).replace(_ANY_ID, pk)


@cache
def _address(route: str) -> str:
    """Reversing a route for each of a large cohort's points would take a second."""
    return reverse(route, args=[_ANY_ID])


def titled(measure: MeasureDefinition, width: int = 48) -> str:
    return "<br>".join(map(text, wrap(measure.label + f" ({measure.unit})" * bool(measure.unit), width)))


def site_figure(
    measure: MeasureDefinition, rows: Sequence[dict[str, Any]], colours: Mapping[str, int], simulated: bool
) -> Figure:
    """Each group split by site."""
    cells: list[dict[str, Any]] = [
        row
        | {
            "group": f"{row['group'] or 'No group'} · {row['site']}",
            "colour": colours[row["group"] or "No group"],
        }
        for row in rows
    ]
    split = {
        row["group"]: row["colour"] for row in sorted(cells, key=lambda row: (row["colour"], row["site"]))
    }
    figure = group_figure(measure, cells, split, simulated)
    figure["layout"]["height"], figure["layout"]["xaxis"]["title"]["text"] = 460, "Group and site"
    return figure


def group_figure(
    measure: MeasureDefinition,
    rows: Sequence[dict[str, Any]],
    colours: Mapping[str, int],
    simulated: bool,
    adjusted: Mapping[str, Any] | None = None,
) -> Figure:
    """With `adjusted` means, the bars show those ± SE."""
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
            "customdata": [link_to(row) for row in members],
            "marker": {"color": group_colour(colour), "size": 8, "opacity": 0.8},
            "hovertemplate": "%{text}: %{y:.3g}<extra></extra>",
        }
        middle, spread = (
            (adjusted[group]["mean"], adjusted[group]["se"])
            if adjusted
            else (values.mean(), values.std(ddof=len(values) > 1))
        )
        summary = {
            "type": "scatter",
            "mode": "markers",
            "x": [place + 0.24],
            "y": [float(middle)],
            "error_y": {"type": "data", "array": [float(spread)], "thickness": 1.5, "width": 5},
            "marker": {"color": INK, "symbol": "diamond", "size": 8},
            "hovertemplate": "Mean %{y:.3g}<extra></extra>",
        }
        traces += [people, summary]
    names = axis(
        "Group", tickvals=list(range(len(colours))), ticktext=[text(name) for name in colours],
        range=[-0.6, len(colours) - 0.4], showgrid=False, zeroline=False,
    )  # fmt: skip
    value = axis(titled(measure))
    return {
        "data": traces,
        "layout": layout(340, simulated, xaxis=names, yaxis=value, showlegend=False, hovermode="closest"),
    }
