"""How a pipeline declares its measures. Pickers, plots, the API and the docs all read these."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MeasureDefinition:
    key: str
    label: str
    unit: str
    construct: str
    definition: str
