"""Gait events and joint flexion on the trial's time line."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from equipoise.trials.gait_series import StoredGait
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.gait.names import SAGITTAL
from equipoise_analysis.gait.settings import PHASE_LABELS, STRIKE, Phase
from equipoise_analysis.signals.thinning import WHOLE_UP_TO, thinned_around
from equipoise_frontend.figures.style import INK, SIDE_COLOURS, Figure, Window, axis, layout, numbers

_ROWS = {"left": 1.0, "right": 0.0}
#: Each source's name, its height above its side's row, and its symbols for a strike and for an off.
_SOURCES = {
    "detected": ("Detected", 0.0, "triangle-down", "triangle-up"),
    "manual": ("Corrected", 0.0, "star-triangle-down", "star-triangle-up"),
    "file": ("In the file", 0.3, "triangle-down-open", "triangle-up-open"),
    "force_plate": ("Force plate", -0.3, "y-down-open", "y-up-open"),
}
_MOST_EVENTS = 600
_DOMAINS = ((0.5, 0.72), (0.25, 0.47), (0, 0.22))


def events_figure(gait: StoredGait, simulated: bool, window_s: Window = None) -> Figure:
    time_s = np.arange(len(gait.angles_deg["left"])) / gait.rate_hz
    traces, axes = [*_stances(gait), *_events(gait, window_s)], {}
    flexions = {side: angles[:, list(SAGITTAL.values())] for side, angles in gait.angles_deg.items()}
    for panel, (joint, domain) in enumerate(zip(SAGITTAL, _DOMAINS, strict=True), 2):
        axes[f"yaxis{panel}"] = axis(f"{joint.capitalize()}<br>(°)", domain=domain)
        for side in SIDES:
            values = flexions[side][:, panel - 2]
            shown = thinned_around(values, gait.rate_hz, window_s)
            traces.append(
                {
                    "type": "scatter",
                    "mode": "lines",
                    "name": side.capitalize(),
                    "x": numbers(time_s[shown]),
                    "y": numbers(values[shown]),
                    "yaxis": f"y{panel}",
                    "showlegend": panel == 2,
                    "legendgroup": side,
                    "line": {"color": SIDE_COLOURS[side], "width": 1.6},
                    "hovertemplate": "%{x:.2f} s, %{y:.1f}°",
                }
            )
    feet = axis(
        domain=(0.75, 1),
        range=[-0.6, 1.6],
        tickvals=[1, 0],
        ticktext=["Left", "Right"],
        zeroline=False,
        fixedrange=True,
    )
    time = axis("Time (s)", anchor="y4", range=[0, float(time_s[-1])])
    meta = {"thinned": len(time_s) > WHOLE_UP_TO or len(gait.events) > _MOST_EVENTS}
    return {
        "data": traces,
        "layout": layout(470, simulated, xaxis=time, yaxis=feet, uirevision="kept", meta=meta, **axes),
    }


def with_phases(figure: Figure, phases: Sequence[Phase]) -> Figure:
    """Shades and names the labelled phases."""
    figure["layout"]["shapes"] = [
        {
            "type": "rect",
            "x0": phase.start_s,
            "x1": phase.end_s,
            "y0": 0,
            "y1": 1,
            "yref": "paper",
            "layer": "below",
            "fillcolor": "rgba(230, 159, 0, 0.13)",
            "line": {"width": 0},
            "label": {"text": PHASE_LABELS[phase.label], "textposition": "bottom left"},
        }
        for phase in phases
    ]
    return figure


def _stances(gait: StoredGait) -> list[dict[str, Any]]:
    traces = []
    for side, row in _ROWS.items():
        for excluded, colour in ((False, SIDE_COLOURS[side]), (True, "#8793a0")):
            own = [s for s in gait.strides.strides if (s.side, s.excluded) == (side, excluded)]
            x = numbers(np.ravel([(s.start_s, s.off_s, np.nan) for s in own]))
            traces.append(
                {
                    "type": "scatter",
                    "mode": "lines",
                    "x": x,
                    "y": [row] * len(x),
                    "showlegend": False,
                    "opacity": 0.35,
                    "line": {"color": colour, "width": 12},
                    "hoverinfo": "skip",
                }
            )
    return traces


def _events(gait: StoredGait, window_s: Window) -> list[dict[str, Any]]:
    """Of a long trial, only once the plot is zoomed far enough to tell them apart."""
    first_s, last_s = window_s if window_s and len(gait.events) > _MOST_EVENTS else (-np.inf, np.inf)
    shown = [(event, used) for event, used in gait.events if first_s <= event.time_s <= last_s]
    traces = []
    for source, (name, rise, strike, off) in _SOURCES.items() if len(shown) <= _MOST_EVENTS else ():
        if own := [(event, used) for event, used in shown if event.source == source]:
            marker = {
                "symbol": [strike if event.name == STRIKE else off for event, _ in own],
                "opacity": [1 if used or rise else 0.25 for _, used in own],
                "color": INK,
                "size": 12 if source == "manual" else 8,
            }
            traces.append(
                {
                    "type": "scatter",
                    "mode": "markers",
                    "name": name,
                    "marker": marker,
                    "x": [event.time_s for event, _ in own],
                    "y": [_ROWS[event.side] + rise for event, _ in own],
                    "text": [f"{event.side} {event.name}".replace("_", " ").capitalize() for event, _ in own],
                    "hovertemplate": "%{text}, %{x:.3f} s",
                }
            )
    return traces
