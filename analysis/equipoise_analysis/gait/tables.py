"""A gait result as columns and rows, for export."""

from collections.abc import Iterable, Mapping

import numpy as np

from equipoise_analysis.arrays import Floats
from equipoise_analysis.gait.names import ANGLES
from equipoise_analysis.gait.strides import StrideTable


def angle_columns(angles_deg: Mapping[str, Floats], rate_hz: float) -> dict[str, Floats]:
    columns = {
        f"{side}_{name}": values[:, at]
        for side, values in angles_deg.items()
        for at, name in enumerate(ANGLES)
    }
    return {"time_s": np.arange(len(angles_deg["left"])) / rate_hz, **columns}


def stride_rows(table: StrideTable, only: Iterable[int] | None = None) -> list[dict[str, str | float | None]]:
    """One for each stride, or for those at these places. What was not seen is None."""
    rows = []
    for at in range(len(table.strides)) if only is None else only:
        stride = table.strides[at]
        numbers = {"start_s": stride.start_s, "off_s": stride.off_s, "end_s": stride.end_s}
        numbers |= {name: float(values[at]) for name, values in table.values.items()}
        known = {name: value if np.isfinite(value) else None for name, value in numbers.items()}
        rows.append({"side": stride.side, "excluded": stride.excluded, **known})
    return rows
