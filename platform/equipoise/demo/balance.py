"""The demo's simulated one-leg stances and clinical scores.

The groups' sizes of holds and scores are invented around those of Bonora 2017.
"""

import numpy as np

from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.export import series_csv
from equipoise_analysis.scales.standard import SCALES
from equipoise_analysis.simulation.stance import Lift, Rig, Stance, record_stance

#: Group → typical hold (s), ML-peak (m/s²), sway (m/s²), share of a scale's best score, and Hoehn and Yahr
#: stage.
GROUPS = {
    "control": (22.0, 0.40, 0.10, 0.87, 0),
    "parkinson": (13.0, 0.27, 0.14, 0.76, 2),
    "parkinson-freezing": (6.0, 0.20, 0.17, 0.60, 2.5),
    "frontal-gait": (2.5, 0.42, 0.22, 0.42, 3),
}
_SHORTEST_HOLD_S = 1.2


def draw_holds(group: str, affected: str | None, rng: np.random.Generator) -> dict[str, float]:
    """Each leg's hold. Someone whose hold would be very short cannot lift, and has 0."""
    own_s = GROUPS[group][0] * np.exp(rng.normal(0, 0.4))
    holds = {
        side: min(own_s * np.exp(rng.normal(0, 0.2)) * (0.6 if side == affected else 1), 29.5)
        for side in SIDES
    }
    return {side: hold_s * (hold_s >= _SHORTEST_HOLD_S) for side, hold_s in holds.items()}


def stance_file(group: str, side: str, hold_s: float, rng: np.random.Generator) -> bytes:
    _, peak_m_s2, sway_m_s2, _, _ = GROUPS[group]
    lift = Lift(
        side,
        rng.uniform(3, 4),
        hold_s,
        rng.uniform(40, 70) if hold_s else 6,
        rise_s=rng.uniform(0.6, 1) if hold_s else 0.5,
        ml_peak_m_s2=peak_m_s2 * np.exp(rng.normal(0, 0.2)),
        anticipation_s=rng.uniform(0.7, 1.1),
    )
    tilts = {
        place: (rng.normal(0, 4), rng.normal(0, 5), rng.normal(0, 10))
        for place in ("lumbar", "left_shank", "right_shank")
    }
    stance = Stance((lift,), sway_m_s2=sway_m_s2 * np.exp(rng.normal(0, 0.2)))
    columns = record_stance(stance, Rig(50, mountings=tilts), int(rng.integers(2**31))).columns
    return series_csv({name: values.round(4) for name, values in columns.items()}).encode()


def draw_scores(group: str, holds: dict[str, float], rng: np.random.Generator) -> dict[str, dict[str, float]]:
    """The values of each scale. A group without stances scores as people with Parkinson's do."""
    *_, share, stage = GROUPS.get(group, GROUPS["parkinson"])
    share = float(np.clip(share + rng.normal(0, 0.07), 0.1, 0.98))

    def items(key: str, chance: float) -> dict[str, float]:
        return {item.key: int(rng.binomial(int(item.high), chance)) for item in SCALES[key].items}

    scores = {"mini_best": items("mini_best", share), "fga": items("fga", share)}
    scores["abc"] = {"total": round(min(100 * share + rng.normal(5, 6), 100))}
    if holds:
        scores["mini_best"] |= {
            f"3{side[0]}": int(hold_s > 0) + int(hold_s >= 20) for side, hold_s in holds.items()
        }
        scores["stopwatch"] = {
            f"{side}_leg": round(hold_s and hold_s + rng.normal(0.6, 0.2), 1)
            for side, hold_s in holds.items()
        }
    if holds and stage:
        scores |= {
            "mds_updrs_3": items("mds_updrs_3", 0.15 + 0.4 * (1 - share)),
            "hoehn_yahr": {"stage": stage},
        }
    return scores
