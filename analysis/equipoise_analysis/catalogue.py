"""How a pipeline declares its measures. Pickers, plots, the API and the docs all read these."""

from dataclasses import dataclass, replace

SIDE_CHOICES = ("affected", "left", "right")


@dataclass(frozen=True)
class MeasureDefinition:
    key: str
    label: str
    unit: str
    construct: str
    definition: str
    #: Whether it is given for each of SIDE_CHOICES, under the key and "_left", "_right" or "_affected".
    sided: bool = False
    #: Where a participant's value comes from: the mean of their "trials", their pooled "strides", the
    #: strides of the whole "cohort", or the "visit" with what was typed in for it.
    source: str = "trials"

    def on_side(self, side: str) -> "MeasureDefinition":
        return replace(self, key=f"{self.key}_{side}", label=f"{self.label}, {side} side", sided=False)
