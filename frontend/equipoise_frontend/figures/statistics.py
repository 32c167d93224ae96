"""The figures of a comparison's result."""

from collections.abc import Mapping, Sequence
from itertools import combinations, islice
from typing import Any

import numpy as np

from equipoise.comparisons.definition import SECOND, measure_of
from equipoise.comparisons.models import Comparison
from equipoise_frontend.figures.groups import group_colours, link_to, titled
from equipoise_frontend.figures.panels import Panel, grid, percent_axis
from equipoise_frontend.figures.style import INK, Figure, axis, group_colour, layout, text

_PERCENT, _MOST_PANELS = np.arange(101.0), 12
_Rows = Sequence[Mapping[str, Any]]


def main_figure(comparison: Comparison) -> Figure | None:
    """Of the whole result. Tests of groups have one for each outcome instead."""
    draw = {
        "curves": _curves,
        "paired": _paired,
        "correlation": _correlations,
        "bland-altman": _agreement,
        "stepwise": _regression,
        "pca": _components,
        "factors": _scree,
    }.get(comparison.test)
    panels = draw(comparison, comparison.result) if draw else []
    return (
        grid(
            panels,
            min(len(panels), 3 if len(panels) != 4 else 2),
            comparison.study.simulated,
            row_px=260,
            gap_px=90,
        )
        if panels
        else None
    )


def forest_figure(effects: _Rows, colours: Mapping[str, int], simulated: bool) -> Figure:
    traces = [
        {
            "type": "scatter",
            "mode": "markers",
            "x": [e["value"]],
            "y": [place],
            "hovertemplate": "%{x:.2f}<extra></extra>",
            "marker": {
                "color": group_colour(colours.get(e["a"], 0)),
                "size": 8 if e["site"] else 12,
                "symbol": "square" if e["site"] else "diamond",
            },
            "error_x": {"array": [e["ci_high"] - e["value"]], "thickness": 1.4, "width": 0},
        }
        for place, e in enumerate(effects)
    ]
    names = [text(f"{e['a']}, {e['site'] or 'all sites'}") for e in effects]
    rows = axis(
        tickvals=list(range(len(names))), ticktext=names, range=[len(names) - 0.4, -0.6], zeroline=False
    )
    size = axis(
        f"Hedges' g against {text(effects[0]['b'])}, with 95 % CI", zerolinecolor=INK, rangemode="tozero"
    )
    return {
        "data": traces,
        "layout": layout(110 + 22 * len(names), simulated, xaxis=size, yaxis=rows, showlegend=False),
    }


def _column(comparison: Comparison, key: str) -> np.ndarray:
    return np.array([row["values"][key] for row in comparison.kept_rows], dtype=float)


def _people(panel: Panel, comparison: Comparison, x: np.ndarray, y: np.ndarray) -> Panel:
    for group, colour in group_colours(comparison.study, comparison.kept_rows).items():
        own = [at for at, row in enumerate(comparison.kept_rows) if (row["group"] or "No group") == group]
        rows = [comparison.kept_rows[at] for at in own]
        panel.line(
            x[own],
            y[own],
            text(group),
            INK,
            mode="markers",
            marker={"color": group_colour(colour), "size": 7, "opacity": 0.8},
            text=[text(row["code"]) for row in rows],
            customdata=[link_to(row) for row in rows],
            hovertemplate="%{text}<extra></extra>",
        )
    return panel


def _scatter(comparison: Comparison, across: str, up: str, title: str = "") -> Panel:
    x, y = _column(comparison, across), _column(comparison, up)
    panel = _people(
        Panel(
            title, axis(titled(measure_of(across), 42 if not title else 26)), axis(titled(measure_of(up), 36))
        ),
        comparison,
        x,
        y,
    )
    ends = np.array([x.min(), x.max()])
    panel.line(
        ends,
        np.polyval(np.polyfit(x, y, 1), ends),
        "Least squares",
        INK,
        1,
        hoverinfo="skip",
        hovertemplate=None,
    )
    return panel


def _correlations(comparison: Comparison, result: Any) -> list[Panel]:
    found = {(pair["a"], pair["b"], pair["method"]): pair["r"]["value"] for pair in result["pairs"]}
    return [
        _scatter(comparison, a, b, f"r = {found[a, b, 'Pearson']:.2f}, ρ = {found[a, b, 'Spearman']:.2f}")
        for a, b in islice(combinations(comparison.as_run.measures, 2), _MOST_PANELS)
    ]


def _regression(comparison: Comparison, result: Any) -> list[Panel]:
    predictors = sorted(result["predictors"].items(), key=lambda item: item[1]["p"])[:_MOST_PANELS]
    return [
        _scatter(comparison, key, comparison.as_run.outcome, f"β = {found['beta']:.2f}")
        for key, found in predictors
    ]


def _agreement(comparison: Comparison, result: Any) -> list[Panel]:
    keys = comparison.as_run.measures
    first, second = (_column(comparison, key) for key in keys)
    mean = (first + second) / 2
    panel = _people(
        Panel("Bland-Altman", axis("Mean of the two"), axis("First − second")),
        comparison,
        mean,
        first - second,
    )
    for key, name, dash in (
        ("bias", "Bias", "solid"),
        ("lower_limit", "Limits of agreement", "dash"),
        ("upper_limit", "Limits of agreement", "dash"),
    ):
        line = {"color": INK, "width": 1, "dash": dash}
        panel.line(np.array([mean.min(), mean.max()]), np.full(2, result[key]["value"]), name, INK, line=line)
    return [_scatter(comparison, keys[1], keys[0], f"r = {result['r']['value']:.2f}"), panel]


def _paired(comparison: Comparison, _: Any) -> list[Panel]:
    asked, key = comparison.as_run, comparison.as_run.measures[0]
    names = [
        (asked.visit, asked.condition),
        (asked.second_visit or asked.visit, asked.second_condition or asked.condition),
    ]
    ticks = axis(
        tickvals=[0, 1],
        ticktext=[text(", ".join(filter(None, pair))) for pair in names],
        range=[-0.5, 1.5],
        zeroline=False,
    )
    panel, both = (
        Panel("", ticks, axis(titled(measure_of(key), 36))),
        [_column(comparison, name) for name in (key, key + SECOND)],
    )
    panel.line(
        np.tile([0, 1, np.nan], len(both[0])),
        np.column_stack([*both, np.nan * both[0]]).ravel(),
        "",
        "#b5bdc5",
        1,
        showlegend=False,
    )
    for place, values in enumerate(both):
        _people(panel, comparison, np.full(len(values), float(place)), values)
    return [panel]


def _curve_axes(comparison: Comparison) -> tuple[Figure, Figure]:
    measure = measure_of(comparison.as_run.outcomes[0])
    return percent_axis("swing" if "toe" in measure.key else "stride"), axis(titled(measure, 36))


def _curves(comparison: Comparison, result: Any) -> list[Panel]:
    across, up = _curve_axes(comparison)
    shaded = [
        (max(stretch["first"] - 0.5, 0), min(stretch["last"] + 0.5, 100)) for stretch in result["stretches"]
    ]
    means, test = (
        Panel("Mean ± SD", across, up, shaded=shaded),
        Panel("F, shaded where the groups differ", across, axis("F"), shaded=shaded),
    )
    for group, colour in group_colours(comparison.study, comparison.kept_rows).items():
        mean, sd = (np.array(result["groups"][group][name]) for name in ("mean", "sd"))
        means.band(_PERCENT, mean, sd, text(group), group_colour(colour))
        means.line(_PERCENT, mean, text(group), group_colour(colour))
    test.line(_PERCENT, np.array(result["f"]), "F", INK, showlegend=False)
    test.line(
        _PERCENT[[0, -1]],
        np.full(2, result["threshold"]),
        "5 % threshold",
        INK,
        line={"color": INK, "width": 1, "dash": "dash"},
    )
    return [means, test]


def _components(comparison: Comparison, result: Any) -> list[Panel]:
    panels = []
    for number, component in enumerate(result["components"][:_MOST_PANELS], 1):
        panels.append(
            Panel(f"Component {number}: {component['explained_pct']:.1f} %", *_curve_axes(comparison))
        )
        for name, curve, colour in (
            ("Mean", result["mean"], INK),
            ("5th percentile", component["low"], "#0072b2"),
            ("95th percentile", component["high"], "#d55e00"),
        ):
            panels[-1].line(_PERCENT, np.array(curve), name, colour)
    return panels


def _scree(_: Comparison, result: Any) -> list[Panel]:
    panel, numbers = (
        Panel("Scree", axis("Factor", dtick=1), axis("Eigenvalue")),
        np.arange(1.0, len(result["chance"]) + 1),
    )
    panel.line(numbers, np.array(result["eigenvalues"]), "These data", INK, mode="lines+markers")
    panel.line(numbers, np.array(result["chance"]), "Random data, 95th percentile", "#98a3ae")
    return [panel]
