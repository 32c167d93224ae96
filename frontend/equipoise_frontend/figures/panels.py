"""A grid of small plots in one figure, and the mean ± SD curves that fill them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from equipoise_analysis.arrays import Floats
from equipoise_frontend.figures.style import Figure, axis, layout, numbers

_GAP_SHARE = 0.075


@dataclass
class Panel:
    title: str
    x: dict[str, Any]
    y: dict[str, Any]
    traces: list[dict[str, Any]] = field(default_factory=list)
    #: Dashed upright lines: where, and their colour.
    marks: list[tuple[float, str]] = field(default_factory=list)
    shaded: list[tuple[float, float]] = field(default_factory=list)

    def line(self, x: Floats, y: Floats, name: str, colour: str, width: float = 2, **more: Any) -> None:
        style = {"mode": "lines", "line": {"color": colour, "width": width}, "hovertemplate": "%{y:.3g}"}
        self.traces.append(
            {"type": "scatter", "x": numbers(x), "y": numbers(y), "name": name, "legendgroup": name}
            | style
            | more
        )

    def band(self, x: Floats, mean: Floats, sd: Floats, name: str, colour: str, **more: Any) -> None:
        around, edge = np.r_[x, x[::-1]], np.r_[mean + sd, (mean - sd)[::-1]]
        shade: dict[str, Any] = {
            "fill": "toself",
            "fillcolor": colour,
            "opacity": 0.2,
            "hoverinfo": "skip",
            "hovertemplate": None,
        }
        self.line(around, edge, name, colour, 0, **({"showlegend": False} | shade | more))

    def spread(self, curves: Floats, name: str, colour: str) -> None:
        """The mean and SD of curves of 101 points."""
        percent = np.arange(101.0)
        if len(curves) > 1:
            self.band(percent, curves.mean(axis=0), curves.std(axis=0, ddof=1), name, colour)
        if len(curves):
            self.line(percent, curves.mean(axis=0), name, colour)


def percent_axis(of: str = "stride") -> dict[str, Any]:
    return axis(f"% of {of}", range=[0, 100], dtick=20, zeroline=False)


def grid(panels: list[Panel], columns: int, simulated: bool, row_px: int = 175, gap_px: int = 72) -> Figure:
    rows = -(-len(panels) // columns)
    height = rows * (row_px + gap_px) - gap_px
    frame = layout(
        height + 110, simulated, shapes=[], hovermode="closest", margin={"l": 56, "r": 12, "t": 60, "b": 50}
    )
    frame["legend"]["y"] = 1 + 24 / height
    traces, listed, width = [], set(), (1 - _GAP_SHARE * (columns - 1)) / columns
    for number, panel in enumerate(panels):
        row, column = divmod(number, columns)
        left, top = column * (width + _GAP_SHARE), 1 - row * (row_px + gap_px) / height
        suffix = str(number + 1) if number else ""
        x, y = f"x{suffix}", f"y{suffix}"
        frame[f"xaxis{suffix}"] = panel.x | {"domain": [left, min(left + width, 1)], "anchor": y}
        frame[f"yaxis{suffix}"] = panel.y | {"domain": [max(top - row_px / height, 0), top], "anchor": x}
        place = {"xref": f"{x} domain", "yref": f"{y} domain", "x": 0.5, "showarrow": False}
        frame["annotations"].append(place | {"text": f"<b>{panel.title}</b>", "y": 1, "yanchor": "bottom"})
        for at, colour in panel.marks:
            dashes = {"color": colour, "width": 1, "dash": "dot"}
            frame["shapes"].append(
                {
                    "type": "line",
                    "xref": x,
                    "yref": f"{y} domain",
                    "x0": at,
                    "x1": at,
                    "y0": 0,
                    "y1": 1,
                    "line": dashes,
                }
            )
        for first, last in panel.shaded:
            box = {
                "type": "rect",
                "xref": x,
                "yref": f"{y} domain",
                "x0": first,
                "x1": last,
                "y0": 0,
                "y1": 1,
            }
            frame["shapes"].append(
                box | {"fillcolor": "rgba(28, 38, 48, 0.08)", "line": {"width": 0}, "layer": "below"}
            )
        for trace in panel.traces:
            is_first = trace.get("showlegend", True) and trace["name"] not in listed
            listed |= {trace["name"]} if is_first else set()
            traces.append(trace | {"xaxis": x, "yaxis": y, "showlegend": is_first})
    return {"data": traces, "layout": frame | {"showlegend": True}}
