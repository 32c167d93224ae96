"""A one-leg stance: its signals with the instants and phases, and the sway in the hold."""

from collections.abc import Mapping

import numpy as np

from equipoise_analysis.arrays import Floats
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.signals.thinning import thinned
from equipoise_frontend.figures.style import INK, SIDE_COLOURS, Figure, axis, layout, numbers

#: Each phase's name, bounds and shade.
_PHASES = (
    ("Anticipation", "onset", "lift", "rgba(230, 159, 0, 0.22)"),
    ("Rise", "lift", "start", "rgba(86, 180, 233, 0.22)"),
    ("Balance", "start", "stop", "rgba(0, 158, 115, 0.12)"),
)
#: Where each instant's label stands, so that close ones do not collide.
_LABELS = {
    "onset": (0.52, "right"),
    "peak": (0.47, "right"),
    "lift": (0.52, "left"),
    "start": (0.47, "left"),
    "stop": (0.52, "left"),
}


def stance_figure(series: Mapping[str, Floats], instants: Mapping[str, float], simulated: bool) -> Figure:
    lines = [(f"{side.capitalize()} shank", f"{side}_shank_rad_s", SIDE_COLOURS[side], "y") for side in SIDES]
    lines += [
        ("Trunk, forward-back", "trunk_ap_m_s2", "#98a3ae", "y2"),
        ("Trunk, sideways", "trunk_ml_m_s2", INK, "y2"),
    ]
    traces = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "x": numbers(series["time_s"][shown]),
            "y": numbers(series[key][shown]),
            "yaxis": panel,
            "line": {"color": colour, "width": 1.6},
            "hovertemplate": "%{y:.3f}",
        }
        for name, key, colour, panel in lines
        for shown in [thinned(series[key])]
    ]
    frame = layout(
        520,
        simulated,
        hovermode="x",
        shapes=[],
        xaxis=axis("Time (s)", anchor="y2", hoverformat=".2f"),
        yaxis=axis("Angular velocity (rad/s)", domain=(0.56, 1)),
        yaxis2=axis("Acceleration (m/s²)", domain=(0, 0.44)),
    )
    tall = {"yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    for name, first, last, shade in _PHASES if instants else ():
        span = {"x0": instants[first], "x1": instants[last], "name": name, "showlegend": True}
        frame["shapes"].append(tall | span | {"type": "rect", "fillcolor": shade, "line": {"width": 0}})
    for name, at_s in instants.items():
        height, anchor = _LABELS[name]
        frame["shapes"].append(
            tall | {"type": "line", "x0": at_s, "x1": at_s, "line": {"color": INK, "width": 1, "dash": "dot"}}
        )
        place = {"x": at_s, "y": height, "yref": "paper", "xanchor": anchor, "yanchor": "middle"}
        frame["annotations"].append(place | {"text": name, "showarrow": False})
    return {"data": traces, "layout": frame}


def sway_figure(sway_m_s2: Floats, simulated: bool) -> Figure:
    reach = 1.1 * max(float(np.abs(sway_m_s2).max(initial=0)), 0.2)
    trace = {
        "type": "scatter",
        "mode": "lines",
        "x": numbers(sway_m_s2[:, 1]),
        "y": numbers(sway_m_s2[:, 0]),
        "line": {"color": "#007a59", "width": 1},
        "hovertemplate": "%{x:.2f}, %{y:.2f}<extra></extra>",
    }
    square = {"range": [-reach, reach], "constrain": "domain"}
    axes = {
        "xaxis": axis("Sideways (m/s²)", **square),
        "yaxis": axis("Forward-back (m/s²)", scaleanchor="x", **square),
    }
    return {"data": [trace], "layout": layout(330, simulated, **axes)}
