"""Momentum from five virtual sensors, on real people whom the models have not seen."""

import numpy as np
from scipy.spatial.transform import Rotation

from equipoise_analysis.imu import shipped
from equipoise_analysis.imu.estimate import aligned_readings, run_model
from equipoise_analysis.imu.layout import PLACES
from equipoise_analysis.imu.mounting import turned
from equipoise_analysis.imu.virtual import with_noise
from equipoise_analysis.learning.kinds import IMU_MOMENTUM, KINDS
from equipoise_analysis.learning.momentum.scores import agreement
from equipoise_analysis.learning.momentum.tables import tables as score_tables
from equipoise_analysis.learning.momentum.training import fit
from equipoise_analysis.learning.progress import ignore
from tests.validation.shipped_model import TEST, motions, split_for_validation, weight

NARX_STEPS = 3000


def turns(degrees, rng):
    """One for each sensor, by this angle about a random axis."""
    axes = rng.normal(size=(len(PLACES), 3))
    return Rotation.from_rotvec(
        degrees * axes / np.linalg.norm(axes, axis=1)[:, None], degrees=True
    ).as_matrix()


def pairs(batch, model, worn_deg=0, slipped_deg=0, cold=False):
    """Sensors are turned by `worn_deg` before their mounting is found, and by `slipped_deg` after."""
    noise, rng, found = np.random.default_rng(0), np.random.default_rng(1), []
    for motion in motions(batch):
        aligned = aligned_readings(with_noise(turned(motion.readings(), turns(worn_deg, rng)), noise))
        outputs = run_model(model, turned(aligned, turns(slipped_deg, rng)), motion.person.height_m, cold)
        found.append((motion.targets(), outputs))
    return found


def cells(found):
    scores = agreement(found)
    return [f"{scores['pooled_r']:.3f}", f"{scores['mean_r']:.3f}", f"{scores['mean_error_pct']:.1f}"]


def tables():
    settings = KINDS[IMU_MOMENTUM].settings({"architecture": "narx", "steps": NARX_STEPS})
    others, default = fit(*split_for_validation(), settings, ignore, weight), shipped.model()
    models = {"Default": default, "NARX, closed loop": others["model"], "Ridge regression": others["ridge"]}
    cases = {name: (model, {}) for name, model in models.items()}
    cases["Default, stream started cold"] = default, {"cold": True}
    cases |= {f"Default, worn {angle}° off": (default, {"worn_deg": angle}) for angle in (10, 20, 120)}
    cases |= {f"Default, slipped {angle}°": (default, {"slipped_deg": angle}) for angle in (10, 20)}
    scores = ("pooled r", "mean r", "error (%)")
    rows = [["Model", *(f"{who}: {score}" for who in ("Able-bodied", "Parkinson's") for score in scores)]]
    rows += [
        [name, *(cell for batch in TEST for cell in cells(pairs(batch, model, **how)))]
        for name, (model, how) in cases.items()
    ]
    drift = [["Model", *(f"{start} to {start + 10} s" for start in range(0, 60, 10))]]
    for name in list(models)[:2]:
        (whole,) = pairs("vanderzee-treadmill", models[name])
        parts = zip(*(np.array_split(side, 6) for side in whole), strict=True)
        drift.append([name, *("{0}; {2} %".format(*cells([part])) for part in parts)])
    other = [["Set", "Trials", "Pooled r", "Mean r", "Error (%)"]]
    other += [
        [b, len(motions(b)), *cells(pairs(b, default))] for b in ("vanderzee-treadmill", "vielemeyer-ramp")
    ]
    by_output = [
        [f"{group['name']}: {row[0].lower()}", *row[1:4]]
        for group, table in zip(shipped.report()["groups"], score_tables(shipped.report())[1:], strict=True)
        for row in table.rows
    ]
    return {
        "imu": rows,
        "imu-parts": [["Part", "Frontal", "Sagittal", "Transverse"], *by_output],
        "imu-drift": drift,
        "imu-other": other,
    }
