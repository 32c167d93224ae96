"""What is known of the person in a trial, apart from their markers."""

from dataclasses import dataclass

from equipoise_analysis.errors import DataError

HEIGHT_RANGE_M = (0.5, 2.6)
MASS_RANGE_KG = (5.0, 400.0)


@dataclass(frozen=True)
class Person:
    height_m: float | None = None
    mass_kg: float | None = None
    #: "F", "M" or None.
    sex: str | None = None

    def __post_init__(self) -> None:
        for value, (low, high), name, unit in (
            (self.height_m, HEIGHT_RANGE_M, "height", "metres"),
            (self.mass_kg, MASS_RANGE_KG, "mass", "kilograms"),
        ):
            if value is not None and not low <= value <= high:
                raise DataError(
                    f"A {name} of {value:g} is not plausible. Give it in {unit}, {low:g} to {high:g}."
                )
