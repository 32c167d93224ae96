"""Simulated walkers as training motions."""

import numpy as np

from equipoise_analysis.body.person import Person
from equipoise_analysis.body.preparation import prepare
from equipoise_analysis.learning.momentum.motions import Motion, Origin, motions_of
from equipoise_analysis.simulation.capture import Lab, record_walk
from equipoise_analysis.simulation.cohort import PATTERNS, draw_person

_DURATION_S = 6.0


def simulated_motions(count: int, rng: np.random.Generator) -> list[Motion]:
    """One walk each of so many people, from every simulated pattern of gait in turn."""
    motions = []
    for number in range(count):
        group = list(PATTERNS)[number % len(PATTERNS)]
        walker = draw_person(group, rng).walker
        recording = record_walk(walker, _DURATION_S, Lab(noise_m=0.0005), seed=number)
        person = Person(walker.physique.height_m, sex=walker.physique.sex)
        motions += motions_of(
            prepare(recording)[0], person, Origin(f"simulated {number}", group, simulated=True)
        )
    return motions
