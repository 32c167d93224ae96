"""The parts, planes and normalisations in which momentum is reported."""

from dataclasses import dataclass

GRAVITY_M_S2 = 9.81

#: About the forward, left and upward axes.
PLANES = ("frontal", "sagittal", "transverse")
PART_SEGMENTS = {
    "left_leg": ("left_thigh", "left_shank", "left_foot"),
    "right_leg": ("right_thigh", "right_shank", "right_foot"),
    "left_arm": ("left_upper_arm", "left_forearm"),
    "right_arm": ("right_upper_arm", "right_forearm"),
    "trunk": ("torso", "pelvis"),
}
PARTS = ("total", *PART_SEGMENTS)
PART_LABELS = {
    part: "Whole body" if part == "total" else part.replace("_", " ").capitalize() for part in PARTS
}

#: Below this, dividing by speed magnifies noise and means nothing.
_SLOWEST_M_S = 0.05


@dataclass(frozen=True)
class Normalisation:
    label: str
    unit: str


NORMALISATIONS = {
    "mass_height": Normalisation("÷ mass × height", "m/s"),
    "mass_height_speed": Normalisation("÷ mass × height × speed", "dimensionless"),
    "mass_height_gravity": Normalisation("÷ mass × height × √(g × height)", "dimensionless"),
    "none": Normalisation("Not normalised", "kg·m²/s"),
}


@dataclass(frozen=True)
class BodyScale:
    height_m: float
    mass_kg: float | None
    speed_m_s: float

    def factor(self, normalisation: str) -> float | None:
        """What momentum per kilogram is multiplied by, or None if this trial does not allow it."""
        match normalisation:
            case "mass_height":
                return 1 / self.height_m
            case "mass_height_speed":
                return 1 / (self.height_m * self.speed_m_s) if self.speed_m_s >= _SLOWEST_M_S else None
            case "mass_height_gravity":
                return 1 / (self.height_m * (GRAVITY_M_S2 * self.height_m) ** 0.5)
            case "none":
                return self.mass_kg
        raise KeyError(normalisation)
