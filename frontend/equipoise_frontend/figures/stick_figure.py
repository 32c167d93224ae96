"""What the stick figure's script draws."""

from typing import Any

import numpy as np

from equipoise.trials.series import Figure
from equipoise_analysis.body.landmarks import BONES, LABEL_OF, side_of
from equipoise_frontend.figures.style import SIDE_COLOURS


def stick_figure(figure: Figure) -> dict[str, Any]:
    """Each frame is a flat list of x, y, z in whole millimetres, with null where a point is hidden."""
    index = {name: number for number, name in enumerate(figure.names)}
    bones = [*BONES, ("left_shoulder", "head"), ("right_shoulder", "head")]
    millimetres = np.rint(1000 * figure.positions_m).reshape(len(figure.positions_m), -1)
    return {
        "rate_hz": figure.rate_hz,
        "points": [
            {
                "label": label,
                "meaning": LABEL_OF.get(name, "cluster marker"),
                "colour": SIDE_COLOURS[side_of(name)],
            }
            for name, label in zip(figure.names, figure.labels, strict=True)
        ],
        "bones": [
            [index[a], index[b], SIDE_COLOURS[side_of(a) if side_of(a) == side_of(b) else ""]]
            for a, b in bones
            if a in index and b in index
        ],
        "hips": [index["left_hip"], index["right_hip"]] if "left_hip" in index else [0, 0],
        "frames": [[int(value) if value == value else None for value in row.tolist()] for row in millimetres],
    }
