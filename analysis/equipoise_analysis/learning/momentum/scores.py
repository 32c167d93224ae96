"""Score a momentum model as a clinic would use it: from noisy sensors alone, on people it has not seen."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from equipoise_analysis.arrays import Floats
from equipoise_analysis.imu.estimate import aligned_readings, run_model
from equipoise_analysis.imu.layout import OUTPUTS, RATE_HZ
from equipoise_analysis.imu.virtual import with_noise
from equipoise_analysis.learning.momentum.motions import Motion
from equipoise_analysis.learning.saved import SavedModel
from equipoise_analysis.momentum.parts import PLANES

_SHOWN_FRAMES, _SHOWN_STEP = 1200, 2


def agreement(pairs: Sequence[tuple[Floats, Floats]]) -> dict[str, Any]:
    """Of each trial's measured and estimated outputs. The lists hold the 15, and then the whole body's 3."""
    own = len(OUTPUTS)
    whole = [(_with_total(measured), _with_total(estimated)) for measured, estimated in pairs]
    r = np.array([_correlations(*pair) for pair in whole])
    errors = np.array([_errors_pct(*pair) for pair in whole])
    ranges = [
        np.ptp(estimated[:, own:], axis=0) / np.ptp(measured[:, own:], axis=0)
        for measured, estimated in whole
    ]
    pooled = (np.concatenate(side).reshape(-1, 1) for side in zip(*pairs, strict=True))
    return {
        "pooled_r": float(_correlations(*pooled)[0]),
        "mean_r": float(r[:, :own].mean()),
        "mean_error_pct": float(errors[:, :own].mean()),
        "r": r.mean(axis=0).tolist(),
        "error_pct": errors.mean(axis=0).tolist(),
        "error_sd_pct": errors.std(axis=0, ddof=1).tolist() if len(pairs) > 1 else None,
        "range_ratio": np.median(ranges, axis=0).tolist(),
    }


def score_group(
    name: str, motions: Sequence[Motion], models: Mapping[str, SavedModel], rng: np.random.Generator
) -> dict[str, Any]:
    """`models` are the "model" and its "ridge" baseline."""
    measured = [motion.targets() for motion in motions]
    aligned = [aligned_readings(with_noise(motion.readings(), rng)) for motion in motions]
    estimated = {
        key: [
            run_model(model, own, motion.person.height_m)
            for own, motion in zip(aligned, motions, strict=True)
        ]
        for key, model in models.items()
    }
    errors = [_errors_pct(*pair).mean() for pair in zip(measured, estimated["model"], strict=True)]
    typical = int(np.argsort(errors)[len(errors) // 2])
    origin, series = motions[typical].origin, {"measured": measured, **estimated}
    example = {
        "participant": origin.participant,
        "trial": origin.trial,
        "name": origin.name,
        "start_s": motions[typical].start_s,
        "rate_hz": RATE_HZ / _SHOWN_STEP,
        "phases": [asdict(phase) for phase in origin.phases],
        "peaks": np.abs(measured[typical]).max(axis=0).tolist(),
        **{key: own[typical][:_SHOWN_FRAMES:_SHOWN_STEP].round(6).tolist() for key, own in series.items()},
    }
    return {
        "name": name,
        "people": len({motion.origin.participant for motion in motions}),
        "trials": len(
            {(motion.origin.participant, motion.origin.trial or motion.origin.name) for motion in motions}
        ),
        **{key: agreement(list(zip(measured, own, strict=True))) for key, own in estimated.items()},
        "example": example,
    }


def _with_total(outputs: Floats) -> Floats:
    return np.hstack([outputs, outputs.reshape(len(outputs), -1, len(PLANES)).sum(axis=1)])


def _correlations(measured: Floats, estimated: Floats) -> Floats:
    a, b = measured - measured.mean(axis=0), estimated - estimated.mean(axis=0)
    return np.asarray(
        (a * b).sum(axis=0) / np.maximum(np.sqrt((a**2).sum(axis=0) * (b**2).sum(axis=0)), 1e-30)
    )


def _errors_pct(measured: Floats, estimated: Floats) -> Floats:
    """The RMS error against the trial's largest measured magnitude."""
    rms = np.sqrt(np.mean((estimated - measured) ** 2, axis=0))
    return np.asarray(100 * rms / np.maximum(np.abs(measured).max(axis=0), 1e-9))
