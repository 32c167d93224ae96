"""The gait report's curves over the stride."""

from collections.abc import Iterable, Mapping

import numpy as np

from equipoise.trials.control_band import Reference
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.gait.coordination import circular_mean_and_sd
from equipoise_analysis.gait.measures import coupling_curves, phase_ends_pct
from equipoise_analysis.gait.names import ANGLES, COUPLINGS, MIRRORED, SAGITTAL
from equipoise_analysis.gait.strides import StrideTable
from equipoise_analysis.momentum.parts import PLANES
from equipoise_frontend.figures.panels import Panel, grid, percent_axis
from equipoise_frontend.figures.style import SIDE_COLOURS, Figure, axis, group_colour, text

_PERCENT, _GREY = np.arange(101.0), "#66727e"
#: An angle that hardly changes is not blown up to fill its panel.
_DEGREES = axis("Degrees", autorangeoptions={"include": [-10, 10]})


def angles_figure(table: StrideTable, reference: Reference, simulated: bool) -> Figure:
    """Joints in rows and planes in columns; or, if the markers cannot show them all, flexion first."""
    shown = [name for name in ANGLES if len(table.curves_of(name))]
    if len(shown) < len(ANGLES):
        shown.sort(key=lambda name: ANGLES.index(name) not in SAGITTAL.values())
    return _cycles(table, reference, {name: _title(name) for name in shown}, _DEGREES, simulated)


def momentum_cycle_figure(table: StrideTable, reference: Reference, simulated: bool) -> Figure:
    titles = {f"momentum_{plane}": plane.capitalize() for plane in PLANES}
    return _cycles(table, reference, titles, axis("m/s"), simulated)


def clearance_figure(table: StrideTable, reference: Reference, simulated: bool) -> Figure:
    panels: list[Panel] = []
    for side in SIDES:
        name, colour = side.capitalize(), SIDE_COLOURS[side]
        panel = Panel(
            f"{name} toe height", percent_axis("swing"), axis("mm", matches="y" if panels else None)
        )
        _reference_band(panel, reference, "toe_height_m", 1000)
        swings = 1000 * table.curves_of("toe_height_m", side)
        for swing in swings[:: max(len(swings) // 30, 1)]:
            panel.line(
                _PERCENT,
                swing,
                name,
                colour,
                0.7,
                opacity=0.45,
                hoverinfo="skip",
                hovertemplate=None,
                showlegend=False,
            )
        if len(swings):
            panel.line(_PERCENT, swings.mean(axis=0), name, colour)
            every = max(len(swings) // 200, 1)
            at, height = (table.values[key][table.rows(side)][::every] for key in ("mfc_swing_pct", "mfc_m"))
            marker = {"color": "#fff", "size": 7, "line": {"color": "#1c2630", "width": 1.5}}
            panel.line(at, 1000 * height, "Minimum foot clearance", colour, mode="markers", marker=marker)
        panels.append(panel)
    return grid(panels, 2, simulated)


def coordination_figure(table: StrideTable, reference: Reference, simulated: bool) -> Figure:
    loops, couplings = [], []
    for joints in COUPLINGS:
        upper, lower = (ANGLES[SAGITTAL[joint]] for joint in joints)
        pair = "-".join(joints).capitalize()
        loop = Panel(
            f"{pair}, angle against angle", axis(f"{_title(upper)} (°)"), axis(f"{_title(lower)} (°)")
        )
        coupling = Panel(f"{pair} coupling angle", percent_axis(), axis("Degrees", range=[-3, 93], dtick=45))
        if upper in reference.curves:
            x, y = (reference.curves[name].mean(axis=0) for name in (upper, lower))
            loop.line(x, y, _named(reference, "mean"), _GREY, 5, opacity=0.3)
        for side in SIDES:
            name, colour = side.capitalize(), SIDE_COLOURS[side]
            if len(curves := coupling_curves(table, side, *joints)):
                x, y = (table.curves_of(angle, side).mean(axis=0) for angle in (upper, lower))
                loop.line(x, y, name, colour)
                loop.line(
                    x[:1],
                    y[:1],
                    name,
                    colour,
                    mode="markers",
                    marker={"color": colour, "size": 8},
                    showlegend=False,
                )
                mean, sd = circular_mean_and_sd(curves)
                coupling.band(_PERCENT[:-1] + 0.5, mean, sd, name, colour)
                coupling.line(_PERCENT[:-1] + 0.5, mean, name, colour)
        coupling.marks += _marks(phase_ends_pct(table, "")[:5], _GREY)
        loops.append(loop)
        couplings.append(coupling)
    return grid(loops + couplings, 3, simulated)


def visits_figure(visits: Mapping[str, StrideTable], simulated: bool) -> Figure:
    panels = []
    for side in SIDES:
        for name in (ANGLES[column] for column in SAGITTAL.values()):
            panels.append(Panel(f"{side.capitalize()} {_title(name).lower()}", percent_axis(), _DEGREES))
            for number, (label, table) in enumerate(visits.items()):
                panels[-1].spread(table.curves_of(name, side), text(label), group_colour(number))
    return grid(panels, 3, simulated)


def _cycles(
    table: StrideTable, reference: Reference, titles: Mapping[str, str], y: Figure, simulated: bool
) -> Figure:
    """A panel for each of these curves."""
    offs = [mark for side in SIDES for mark in _marks(phase_ends_pct(table, side)[2:3], SIDE_COLOURS[side])]
    panels = []
    for name, title in titles.items():
        panel = Panel(title, percent_axis(), y)
        _reference_band(panel, reference, name)
        for side in SIDES:
            sign = -1 if side == "right" and name in MIRRORED else 1
            panel.spread(sign * table.curves_of(name, side), side.capitalize(), SIDE_COLOURS[side])
        panel.marks += offs
        panels.append(panel)
    return grid(panels, 3, simulated)


def _reference_band(panel: Panel, reference: Reference, name: str, scale: float = 1) -> None:
    if len(people := scale * reference.curves.get(name, np.zeros(0))) > 1:
        mean, sd = people.mean(axis=0), people.std(axis=0, ddof=1)
        panel.band(_PERCENT, mean, sd, _named(reference, "mean ± SD"), _GREY, opacity=0.3, showlegend=True)


def _named(reference: Reference, statistic: str) -> str:
    """Not everyone's markers show every curve."""
    counts = sorted({len(people) for people in reference.curves.values()})
    span = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else counts[0]
    return f"{text(str(reference.group))}, {statistic} (n = {span})"


def _marks(places: Iterable[float], colour: str) -> list[tuple[float, str]]:
    return [(float(at), colour) for at in places if np.isfinite(at)]


def _title(angle: str) -> str:
    return angle.replace("_rotation", "_internal_rotation").replace("_", " ").capitalize()
