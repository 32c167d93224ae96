"""The streaming momentum estimator on one core."""

import os
import time

from threadpoolctl import threadpool_limits

from equipoise_analysis.imu.stream import StreamingEstimator
from tests.support.recordings import readings

DURATION_S = 60.0


def tables():
    frames, cores = readings(DURATION_S), os.sched_getaffinity(0)
    stream, rounds = StreamingEstimator(frames[:500], 1.7), []
    os.sched_setaffinity(0, {min(cores)})
    with threadpool_limits(1):
        for _ in range(5):
            start = time.perf_counter()
            for frame in frames:
                stream.step(frame)
            rounds.append(time.perf_counter() - start)
    os.sched_setaffinity(0, cores)
    taken_s = sorted(rounds)[2]
    return {
        "streaming": [
            ["Each frame (µs)", "Times real time"],
            [f"{1e6 * taken_s / len(frames):.0f}", f"{DURATION_S / taken_s:.0f}"],
        ]
    }
