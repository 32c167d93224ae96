"""The features of an hour of two ankle sensors at 1000 Hz, in a process of their own."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np

from equipoise_analysis.ankle.features import window_features
from equipoise_analysis.ankle.signals import ankles_of
from equipoise_analysis.ankle.virtual import virtual_ankles
from equipoise_analysis.body.preparation import prepare
from tests.support.recordings import walk


def measure():
    short = virtual_ankles(prepare(walk(10.8, rate_hz=1000.0))[0], np.random.default_rng(0))
    hour = [
        replace(s, acc_m_s2=replace(s.acc_m_s2, values=np.resize(s.acc_m_s2.values, (3_600_000, 3))))
        for s in short.sensors
    ]
    start = time.perf_counter()
    windows = window_features(ankles_of(replace(short, sensors=tuple(hour))), 1.024, 0.5)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return [f"{len(windows[2].start_s):,} × 105", f"{time.perf_counter() - start:.1f}", f"{peak_mb:.0f}"]


def tables():
    with ProcessPoolExecutor(1, get_context("forkserver")) as fresh:
        return {
            "features": [
                ["Windows × features", "Time (s)", "Peak memory (MB)"],
                fresh.submit(measure).result(),
            ]
        }
