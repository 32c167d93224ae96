"""A one-leg stance's part of a run's archive."""

from typing import TYPE_CHECKING, Any

from django.http import Http404, HttpResponseBase

from equipoise.trials.models import Run
from equipoise.trials.series import download, open_archive
from equipoise_analysis.arrays import Floats
from equipoise_analysis.export import series_csv

if TYPE_CHECKING:
    from equipoise_analysis.stance.pipeline import StanceResult


def stance_arrays(stance: "StanceResult") -> dict[str, Any]:
    return {
        "stance_names": list(stance.series),
        "stance_series": list(stance.series.values()),
        "stance_sway": stance.sway_m_s2,
    }


def load_stance(run: Run) -> tuple[dict[str, Floats], Floats]:
    """The series by name, and the sway in the hold."""
    arrays = open_archive(run)
    if "stance_names" not in arrays:
        raise Http404("This run has no one-leg stance.")
    return dict(zip(arrays["stance_names"].tolist(), arrays["stance_series"], strict=True)), arrays[
        "stance_sway"
    ]


def stance_download(run: Run) -> HttpResponseBase:
    return download(run, "stance", series_csv(load_stance(run)[0]))
