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
    #: Whether it is given for each of `sides`, under the key and "_left", "_right" and so on.
    sided: bool = False
    #: Where a participant's value comes from: the mean of their "trials", their pooled "strides", the
    #: strides of the whole "cohort", the "visit" with what was typed in for it, its best
    #: one-leg "stance", or a clinical "scale".
    source: str = "trials"
    #: An empty side is the most affected one, under the bare key.
    sides: tuple[str, ...] = SIDE_CHOICES

    @property
    def side_suffix(self) -> str:
        """As the catalogue shows it."""
        return "" if not self.sided else "[_LEG]" if "" in self.sides else "_SIDE"

    def on_side(self, side: str) -> "MeasureDefinition":
        key = f"{self.key}_{side}" if side else self.key
        return replace(self, key=key, label=f"{self.label}, {side_words(side)} side", sided=False)


def side_words(side: str) -> str:
    return side.replace("_", " ") or "most affected"
