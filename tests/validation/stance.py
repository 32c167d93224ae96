"""The one-leg stance on simulated trials over the range of Bonora 2017."""

import numpy as np

from equipoise_analysis.export import series_csv
from equipoise_analysis.readers import read_recording
from equipoise_analysis.simulation.stance import Lift, Rig, Stance, record_stance
from equipoise_analysis.stance.pipeline import analyse_stance

#: Name → how the person and the sensors differ from the usual.
CONDITIONS = {
    "Usual": ({}, {}),
    "Noisy accelerometer (0.15 m/s²)": ({}, {"acc_noise_m_s2": 0.15}),
    "Restless standing (0.03 m/s²)": ({"standing_sway_m_s2": 0.03}, {}),
    "Shaking leg (3°)": ({"wobble_deg": 3}, {}),
}


def analysed(stance, rig=None, seed=0, **options):
    """Through a plain table, as an upload would go."""
    simulated = record_stance(stance, rig, seed)
    return analyse_stance(read_recording(series_csv(simulated.columns).encode()), **options), simulated


def true_peak(simulated, lift):
    time_s = simulated.columns["time_s"]
    return np.abs(simulated.trunk_m_s2[(time_s > lift.at_s - 1.5) & (time_s < lift.at_s + 0.2), 1]).max()


def errors(seed, person=None, rig=None):
    """Whether the leg is right, the error in the duration, and the relative error in the ML-peak."""
    rng = np.random.default_rng(seed)
    lift = Lift(
        side=str(rng.choice(["left", "right"])),
        at_s=rng.uniform(2.5, 6),
        hold_s=np.exp(rng.uniform(np.log(0.5), np.log(30))),
        shank_deg=rng.choice([rng.uniform(25, 85), rng.uniform(-35, -22)], p=[0.8, 0.2]),
        rise_s=rng.uniform(0.5, 1.2),
        descent_s=rng.uniform(0.3, 1),
        ml_peak_m_s2=rng.uniform(0.1, 0.6),
        anticipation_s=rng.uniform(0.7, 1.2),
    )
    lumbar = (rng.uniform(-10, 10), rng.uniform(-15, 15) + rng.choice([0, 180]), rng.uniform(-25, 25))
    mountings = {"lumbar": lumbar} | {
        f"{side}_shank": tuple(rng.uniform(-180, 180, 3)) for side in ("left", "right")
    }
    sensors = Rig(rate_hz=rng.choice([50, 100, 128]), mountings=mountings, **(rig or {}))
    result, simulated = analysed(Stance((lift,), **(person or {})), sensors, seed)
    found = result.measures
    return (
        result.side == lift.side,
        found["balance_duration_s"] - lift.hold_s,
        found["ml_peak_m_s2"] / true_peak(simulated, lift) - 1,
    )


def tables(count=300):
    rows = [
        ["Condition", "Right leg", "Duration within 0.2 s", "Worst (s)", "ML-peak within 15 %", "Worst (%)"]
    ]
    for name, condition in CONDITIONS.items():
        right, duration_s, peak = np.abs([errors(seed, *condition) for seed in range(1000, 1000 + count)]).T
        shares = (f"{int(np.sum(holds))} of {count}" for holds in (right, duration_s <= 0.2, peak <= 0.15))
        rows.append(
            [
                name,
                next(shares),
                next(shares),
                f"{duration_s.max():.2f}",
                next(shares),
                f"{100 * peak.max():.0f}",
            ]
        )
    return {"stance": rows}
