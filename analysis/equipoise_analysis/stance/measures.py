"""The one-leg stance's measures, and how a visit's trials are reduced to them."""

from collections.abc import Mapping, Sequence

from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.catalogue import MeasureDefinition

_ANTICIPATION, _BALANCE = "One-leg stance: anticipation", "One-leg stance: balance"
#: In a visit, the bare key is the most affected side's.
_SIDES = ("", "least_affected", *SIDES)
MEASURES = tuple(
    MeasureDefinition(*row, sided=True, source="stance", sides=_SIDES)
    for row in (
        (
            "time_to_peak_s",
            "Time to peak",
            "s",
            _ANTICIPATION,
            "From the onset to the peak of the trunk's sideways acceleration.",
        ),
        (
            "peak_to_balance_s",
            "Peak to balance",
            "s",
            _ANTICIPATION,
            "From that peak to the start of the hold.",
        ),
        (
            "ml_peak_m_s2",
            "ML-peak",
            "m/s²",
            _ANTICIPATION,
            "The trunk's largest sideways acceleration before the lift.",
        ),
        (
            "balance_duration_s",
            "Balance duration",
            "s",
            _BALANCE,
            "From the start to the stop of the hold; 0 without a lift, 30 at most.",
        ),
        ("ap_nrms_m_s3", "AP-nRMS", "m/s³", _BALANCE, "AP RMS ÷ balance duration."),
        ("ml_nrms_m_s3", "ML-nRMS", "m/s³", _BALANCE, "ML RMS ÷ balance duration."),
        ("ap_rms_m_s2", "AP RMS", "m/s²", _BALANCE, "RMS of the trunk's forward acceleration in the hold."),
        ("ml_rms_m_s2", "ML RMS", "m/s²", _BALANCE, "RMS of the trunk's sideways acceleration in the hold."),
        (
            "stance_item_score",
            "Mini-BESTest item 3, from sensors",
            "",
            _BALANCE,
            "0 without a lift, 1 under 20 s, 2 from 20 s.",
        ),
    )
)


def best_trials(trials: Sequence[tuple[str, Mapping[str, float]]], affected: str = "") -> dict[str, int]:
    """Which of these (lifted leg, measures) stands for each of _SIDES.

    A trial in which no leg was seen to try stands for a leg that has no other.
    """

    def merit(at: int) -> tuple[float, float]:
        return round(trials[at][1]["balance_duration_s"], 2), trials[at][1].get("ml_peak_m_s2", 0)

    best = {}
    for side in SIDES:
        own = [at for at, (leg, _) in enumerate(trials) if leg == side] or [
            at for at, (leg, _) in enumerate(trials) if not leg
        ]
        if own:
            best[side] = max(own, key=merit)
    most = affected or min(best, key=lambda side: merit(best[side]), default="")
    return best | {"" if side == most else "least_affected": at for side, at in best.items()}


def visit_measures(trials: Sequence[tuple[str, Mapping[str, float]]], affected: str = "") -> dict[str, float]:
    return {
        measure.on_side(side).key: trials[at][1][measure.key]
        for side, at in best_trials(trials, affected).items()
        for measure in MEASURES
        if measure.key in trials[at][1]
    }
