"""Sensor and EMG signals over time, each in a panel of its own on one time axis."""

from collections.abc import Sequence

from equipoise.trials.series import Trace
from equipoise_analysis.readers.placements import PLACEMENTS
from equipoise_frontend.figures.style import INK, Figure, axis, group_colour, layout, numbers, text

#: Kind → the unit shown, and the factor to it.
_UNITS = {"acc": ("m/s²", 1), "gyr": ("rad/s", 1), "emg": ("mV", 1000)}
_MOST_PANELS, _PANEL_PIXELS = 24, 110


def signals_figure(traces: Sequence[Trace], simulated: bool) -> Figure:
    shown, data, panels, titles = traces[:_MOST_PANELS], [], {}, []
    for number, trace in enumerate(shown, 1):
        suffix, (unit, factor) = str(number) if number > 1 else "", _UNITS[trace.kind]
        top = 1 - (number - 0.8) / len(shown)
        panels[f"yaxis{suffix}"] = axis(unit, domain=[1 - number / len(shown), top])
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "yanchor": "bottom", "showarrow": False}
        name = trace.name.replace("_", " ").capitalize() if trace.name in PLACEMENTS else trace.name
        titles.append({"text": text(name), **place})
        for column, values in enumerate(trace.values.T):
            is_axis = trace.kind != "emg"
            data.append(
                {
                    "type": "scatter",
                    "mode": "lines",
                    "name": "xyz"[column] if is_axis else "EMG",
                    "legendgroup": str(column) if is_axis else "emg",
                    "showlegend": is_axis and number == 1,
                    "x": numbers(trace.time_s),
                    "y": numbers(factor * values),
                    "yaxis": f"y{suffix}",
                    "line": {"width": 1, "color": group_colour(column) if is_axis else INK},
                }
            )
    frame = layout(
        _PANEL_PIXELS * len(shown) + 80,
        simulated,
        xaxis=axis("Time (s)", anchor=f"y{len(shown)}" if len(shown) > 1 else "y"),
        **panels,
    )
    return {"data": data, "layout": frame | {"annotations": frame["annotations"] + titles}}
