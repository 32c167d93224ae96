"""A trial's momentum over time, and its table."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from equipoise_analysis.arrays import Floats, Vectors, seen
from equipoise_analysis.momentum.parts import PARTS, PLANES, BodyScale


@dataclass(frozen=True)
class MomentumSeries:
    rate_hz: float
    #: For each part, momentum per kilogram of body mass about the forward, left and upward axes.
    per_kg_m2_s: Mapping[str, Vectors]
    centre_of_mass_m: Vectors
    scale: BodyScale

    @property
    def time_s(self) -> Floats:
        return np.arange(len(self.centre_of_mass_m), dtype=float) / self.rate_hz

    def momentum(self, part: str = "total", normalisation: str = "none") -> Vectors:
        """All NaN where the normalisation is not possible, as for kg·m²/s without a mass."""
        return self.per_kg_m2_s[part] * (self.scale.factor(normalisation) or np.nan)

    def columns(self, normalisation: str = "mass_height") -> dict[str, Floats]:
        """Time, momentum in kg·m²/s, any centre of mass, and momentum again under one normalisation."""

        def momenta(name: str, suffix: str) -> dict[str, Floats]:
            return {
                f"{part}_{plane}{suffix}": values
                for part in PARTS
                for plane, values in zip(PLANES, self.momentum(part, name).T, strict=True)
            }

        centre = dict(zip(("com_x", "com_y", "com_z"), self.centre_of_mass_m.T, strict=True))
        centre = centre if seen(self.centre_of_mass_m).any() else {}
        normalised = momenta(normalisation, f"_per_{normalisation}") if normalisation != "none" else {}
        return {"time_s": self.time_s} | momenta("none", "") | centre | normalised
