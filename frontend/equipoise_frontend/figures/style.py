"""The look that all figures share."""

import html
from typing import Any

from equipoise_analysis.arrays import Floats

Figure = dict[str, Any]
#: The seconds that a plot is zoomed to.
Window = tuple[float, float] | None

# Okabe and Ito's palette, which people with colour blindness can tell apart.
_GROUP_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#7a6f00", "#444444")
SIDE_COLOURS = {"left": "#d55e00", "right": "#0072b2", "": "#4a5560"}
INK = "#1c2630"


def group_colour(index: int) -> str:
    return _GROUP_COLOURS[index % len(_GROUP_COLOURS)]


def text(value: str) -> str:
    """Plotly reads tags and %{…} in text, so users' words are escaped."""
    return html.escape(value, quote=False).replace("%{", "%&#123;")


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    lines = {"gridcolor": "#eceff2", "zerolinecolor": "#c5ccd3", "linecolor": "#c5ccd3", "showline": True}
    return {"title": {"text": title, "standoff": 8}, "automargin": True, **lines, **more}


def layout(height: int, simulated: bool, **more: Any) -> dict[str, Any]:
    """A figure of simulated data says so itself, so that a downloaded copy does too."""
    corner = {
        "xref": "paper",
        "yref": "paper",
        "x": 1,
        "y": 0,
        "showarrow": False,
        "font": {"color": "#7a5b00"},
    }
    return {
        "height": height,
        "margin": {"l": 60, "r": 12, "t": 30, "b": 44},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "annotations": [{"text": "Simulated data", **corner}] if simulated else [],
        **more,
    }


def numbers(values: Floats) -> list[float | None]:
    """For JSON, to six figures, with gaps as null."""
    return [float(f"{value:.6g}") if value == value else None for value in values.tolist()]
