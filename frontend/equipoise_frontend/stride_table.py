"""The gait report's tables of strides and obstacle crossings."""

from typing import Any

from equipoise.trials.gait_series import StoredGait
from equipoise.trials.models import Run
from equipoise_analysis.gait.tables import stride_rows
from equipoise_analysis.gait.visit import OUTCOMES
from equipoise_frontend.forms.gait import EditsForm, page_of

#: The table by stride: key, title, factor and decimals.
_COLUMNS = (
    ("start_s", "Strike (s)", 1, 2),
    ("off_s", "Off (s)", 1, 2),
    ("stride_time_s", "Stride (s)", 1, 2),
    ("stance_time_s", "Stance (s)", 1, 2),
    ("swing_time_s", "Swing (s)", 1, 2),
    ("stride_length_m", "Length (m)", 1, 2),
    ("speed_m_s", "Speed (m/s)", 1, 2),
    ("step_width_m", "Width (mm)", 1000, 0),
    ("mfc_m", "Clearance (mm)", 1000, 1),
    ("hip_swing_peak_deg", "Peak hip (°)", 1, 1),
    ("knee_swing_peak_deg", "Peak knee (°)", 1, 1),
    ("ankle_swing_peak_deg", "Peak ankle (°)", 1, 1),
)
_INSTANTS = ("start_s", "off_s")


def gait_report(run: Run, gait: StoredGait, form: EditsForm | None, number: str | None) -> dict[str, Any]:
    page = page_of(gait, number)
    rows: list[Any] = stride_rows(gait.strides, page)
    for at, row in zip(page, rows, strict=True):
        row["cells"] = [
            "–" if row[key] is None else f"{factor * row[key]:.{decimals}f}".replace("-", "−")
            for key, _, factor, decimals in _COLUMNS
        ]
        row["box"] = form[f"excluded_{at}"] if form else None
    return {
        "titles": [("" if key in _INSTANTS else key, title) for key, title, _, _ in _COLUMNS],
        "strides": rows,
        "page": page,
        "has_cycles": bool(len(gait.strides.curves_of("knee_flexion"))),
        "has_swings": bool(len(gait.strides.curves_of("toe_height_m"))),
        "crossings": [row | {"outcome": OUTCOMES[row["outcome"]]} for row in run.details["crossings"]],
        "form": form,
    }
