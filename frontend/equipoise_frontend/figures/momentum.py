"""Momentum over time: one panel for each plane, on one time axis."""

from equipoise_analysis.body.landmarks import side_of
from equipoise_analysis.momentum.parts import NORMALISATIONS, PART_LABELS, PARTS, PLANES
from equipoise_analysis.momentum.series import MomentumSeries
from equipoise_analysis.signals.thinning import WHOLE_UP_TO, thinned_around
from equipoise_frontend.figures.style import INK, SIDE_COLOURS, Figure, Window, axis, layout, numbers

_DOMAINS = ((0.68, 1), (0.34, 0.66), (0, 0.32))


def momentum_figure(
    series: MomentumSeries, normalisation: str, simulated: bool, window_s: Window = None
) -> Figure:
    unit, time_s = NORMALISATIONS[normalisation].unit, series.time_s
    traces = []
    for part in (*PARTS[1:], "total"):
        for panel, values in enumerate(series.momentum(part, normalisation).T, 1):
            shown = thinned_around(values, series.rate_hz, window_s)
            traces.append(
                {
                    "type": "scatter",
                    "mode": "lines",
                    "name": PART_LABELS[part],
                    "x": numbers(time_s[shown]),
                    "y": numbers(values[shown]),
                    "yaxis": "y" if panel == 1 else f"y{panel}",
                    "line": _line(part),
                    "legendgroup": part,
                    "legendrank": PARTS.index(part),
                    "showlegend": panel == 1,
                    "hovertemplate": "%{y:.3g}",
                }
            )
    panels = {
        "yaxis" if panel == 1 else f"yaxis{panel}": axis(
            f"{plane.capitalize()}<br>({unit})", domain=domain, uirevision=normalisation
        )
        for panel, (plane, domain) in enumerate(zip(PLANES, _DOMAINS, strict=True), 1)
    }
    time = axis("Time (s)", anchor="y3", range=[0, float(time_s[-1])], hoverformat=".2f")
    meta = {"thinned": len(time_s) > WHOLE_UP_TO}
    return {
        "data": traces,
        "layout": layout(600, simulated, xaxis=time, hovermode="x", uirevision="kept", meta=meta, **panels),
    }


def _line(part: str) -> dict:
    if part == "total":
        return {"color": INK, "width": 2.4}
    colour = "#009e73" if part == "trunk" else SIDE_COLOURS[side_of(part)]
    return {"color": colour, "width": 1.4, "dash": "dot" if part.endswith("arm") else "solid"}
