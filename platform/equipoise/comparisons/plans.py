"""Sets of comparisons that follow the papers, and the constructs that they use."""

from collections.abc import Iterator
from typing import Any

from equipoise.comparisons.definition import CONTACTS, label_of
from equipoise.trials.catalogue import DEFINITIONS, MEASURES, by_construct
from equipoise_analysis.catalogue import MeasureDefinition

_Step = tuple[str, str, dict[str, Any]]
_CONSTRUCTS = by_construct()
_BY_KEY = {measure.key: measure for measure in DEFINITIONS}
_CLEARANCE = ("mfc_m", "limb_shortening", "toe_pc1_m", "toe_pc2_m")
#: The ten of her Table 8, with the measures that she used.
BENSON: dict[str, list[MeasureDefinition]] = {
    name: [_BY_KEY[key] for key in keys] or _CONSTRUCTS[name]
    for name, keys in {
        "Falls-related evaluations": (
            "fai_15_60_total",
            "fes_s_mean",
            "abc_total",
            "poma_balance",
            "mini_best_total",
            "fga_total",
        ),
        "Neuromuscular function": (),
        "Spatiotemporal parameters": (
            "speed_m_s",
            "treadmill_speed_m_s",
            "stance_time_s",
            "swing_time_s",
            "step_width_m",
        ),
        "Foot clearance": _CLEARANCE,
        "Foot clearance variability": tuple(f"sd_{key}" for key in _CLEARANCE),
        "Joint kinematics": (),
        "Kinematic timing": (),
        "Initial swing coordination": (),
        "Midswing coordination": (),
        "Obstacle avoidance": (),
    }.items()
}
#: Where the catalogue has more under one of Benson's names, her choice stands.
CONSTRUCTS = _CONSTRUCTS | BENSON
PLANS = {
    "benson-groups": "Benson 2016, Table 8: each construct by group",
    "benson-contacts": "Benson 2016, Table 17: each construct by obstacle contacts",
    "benson-clearance": "Benson 2016, Tables 4 and 5: clearance from coordination",
    "bonora": "Bonora 2017, Figures 4 to 6: one-leg stance and its validity",
}


def keys_of(measures: list[MeasureDefinition], side: str = "affected") -> list[str]:
    """For a one-leg stance, the affected side is the most affected one."""
    return [m.on_side(side if side in m.sides else "").key if m.sided else m.key for m in measures]


def steps(plan: str) -> Iterator[_Step]:
    """Each comparison's name, test and choices."""
    if plan == "bonora":
        yield from _bonora()
    elif plan == "benson-clearance":
        couplings = [key for key in MEASURES if key.startswith("coupling_") and key.endswith("_affected")]
        for prefix in ("", "sd_"):
            for outcome in (f"{prefix}{key}_affected" for key in _CLEARANCE):
                yield (
                    label_of(outcome),
                    "stepwise",
                    {"outcome": outcome, "measures": [prefix + key for key in couplings]},
                )
    else:
        group_by = CONTACTS if plan == "benson-contacts" else ""
        for name, measures in BENSON.items():
            if not (group_by and name == "Obstacle avoidance"):
                yield (
                    name,
                    "manova",
                    {"measures": keys_of(measures), "group_by": group_by, "skip_absent": True},
                )


def _bonora() -> Iterator[_Step]:
    for key in (
        "time_to_peak_s",
        "peak_to_balance_s",
        "balance_duration_s",
        "ml_peak_m_s2",
        "ap_nrms_m_s3",
        "ml_nrms_m_s3",
    ):
        yield label_of(key), "ancova", {"measures": [key], "covariates": ["age"]}
    clinical = ["mini_best_anticipatory", "mini_best_total"]
    for key in clinical:
        yield label_of(key), "kruskal", {"measures": [key]}
    sensors = ["balance_duration_s", "ml_peak_m_s2"]
    yield "Sensors against the Mini-BESTest", "correlation", {"measures": sensors + clinical}
    yield "Sensors against the MDS-UPDRS III", "correlation", {"measures": [*sensors, "mds_updrs_3_total"]}
    yield (
        "Sensors against the stopwatch",
        "bland-altman",
        {"measures": ["balance_duration_s", "stopwatch_shorter"]},
    )
