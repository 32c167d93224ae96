"""A scale's declaration, and the checks and scores that follow from it."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import Any

from equipoise_analysis.errors import DataError

_METHODS: dict[str, Callable[[Sequence[float]], float]] = {
    "sum": math.fsum,
    "mean": fmean,
    "min": min,
    "max": max,
    "ratio": lambda values: values[0] / values[1],
}
_MOST_ITEMS = 150
#: A stated mean may have been rounded.
_ROUNDING = 0.051


class ScoreError(DataError):
    def __init__(self, faults: Mapping[str, str]) -> None:
        super().__init__(" ".join(faults.values()))
        #: By the key of the item or score.
        self.faults = dict(faults)


@dataclass(frozen=True)
class Item:
    key: str
    label: str
    low: float
    high: float
    #: 0 allows any number.
    step: float = 1
    unit: str = ""
    #: Items that share this count once, with the lowest of them.
    worse_of: str = ""

    def fault(self, value: Any) -> str | None:
        if isinstance(value, int | float) and not isinstance(value, bool) and self.low <= value <= self.high:
            steps = (value - self.low) / self.step if self.step else 0
            if abs(steps - round(steps)) < 1e-6:
                return None
        kind = "a whole number" if self.step == 1 else "a number"
        steps_of = f" in steps of {self.step:g}" if self.step not in (0, 1) else ""
        return f"{self.label}: give {kind} from {self.low:g} to {self.high:g}{steps_of}."


@dataclass(frozen=True)
class Score:
    key: str
    label: str
    #: The items' keys; none means all.
    items: Sequence[str] = ()
    method: str = "sum"
    unit: str = ""


@dataclass(frozen=True)
class Scale:
    key: str
    name: str
    items: tuple[Item, ...]
    scores: tuple[Score, ...]
    #: The convention, where there are several.
    note: str = ""
    construct: str = "Study's own scales"
    #: What tables call it, in lower case and without separators.
    aliases: Sequence[str] = ()

    @classmethod
    def parse(cls, given: Any) -> "Scale":
        """From JSON or TOML, with a DataError for anything wrong."""
        try:
            items, scores = (
                tuple(Item(**row) for row in given["items"]),
                tuple(Score(**row) for row in given["scores"]),
            )
            scale = cls(**(given | {"items": items, "scores": scores}))
            fault = scale._fault()
        except (TypeError, KeyError, AttributeError) as error:
            raise DataError(
                "A scale has items (key, label, low, high) and scores (key, label, items, method)."
            ) from error
        if fault:
            raise DataError(fault)
        return scale

    def items_of(self, score: Score) -> list[Item]:
        by_key = {item.key: item for item in self.items}
        return [by_key[key] for key in score.items or by_key]

    def stated(self, score: Score) -> Item:
        """The score as something to type in, for a site that has no items."""
        items = self.items_of(score)
        low, high = ({item.key: getattr(item, end) for item in items} for end in ("low", "high"))
        if score.method == "ratio":
            low[items[1].key], high[items[1].key] = high[items[1].key], low[items[1].key]
        whole = score.method not in ("mean", "ratio") and all(
            item.step and item.step % 1 == 0 == item.low % 1 for item in items
        )
        return Item(
            score.key, score.label, self._value(score, low), self._value(score, high), int(whole), score.unit
        )

    @cached_property
    def fields(self) -> dict[str, Item]:
        """All that can be given. A score of one item is only ever given as that item."""
        stated = [self.stated(score) for score in self.scores if len(self.items_of(score)) > 1]
        return {item.key: item for item in (*self.items, *stated)}

    def score(self, values: Mapping[str, float]) -> dict[str, float]:
        """The scores whose items are all there, or that were stated. A missing item is never a zero."""
        found = {}
        for score in self.scores:
            if all(item.key in values for item in self.items_of(score)):
                found[score.key] = self._value(score, values)
            elif score.key in values:
                found[score.key] = values[score.key]
        return found

    def check(self, values: Any) -> None:
        """Raises ScoreError."""
        if not isinstance(values, Mapping):
            raise ScoreError({"": "Give the values by the keys of the items or scores."})
        fields = self.fields
        faults = {
            key: fields[key].fault(value) if key in fields else f"{self.name} has no item “{key[:30]}”."
            for key, value in values.items()
        }
        for score in self.scores if not any(faults.values()) else ():
            given = [item.key in values for item in self.items_of(score)]
            if score.key in values and len(given) > 1 and any(given):
                if not all(given):
                    faults[score.key] = (
                        f"{score.label}: some of its items are missing, so it has no value. Give all or none."
                    )
                elif abs((own := self._value(score, values)) - values[score.key]) > _ROUNDING:
                    faults[score.key] = (
                        f"{score.label}: {values[score.key]:g} was given, but the items make {own:g}."
                    )
        if found := {key: fault for key, fault in faults.items() if fault}:
            raise ScoreError(found)

    def _value(self, score: Score, values: Mapping[str, float]) -> float:
        counted: dict[tuple[str, str], float] = {}
        for item in self.items_of(score):
            key = ("pair", item.worse_of) if item.worse_of else ("item", item.key)
            counted[key] = min(counted.get(key, math.inf), values[item.key])
        return float(_METHODS[score.method](list(counted.values())))

    def _fault(self) -> str | None:
        keys = [item.key for item in self.items]
        rows: list[Item | Score] = [*self.items, *self.scores]
        texts = [self.name, *(row.label for row in rows)]
        optional = [self.note, *(row.unit for row in rows), *(item.worse_of for item in self.items)]
        if not (0 < len(self.items) <= _MOST_ITEMS and 0 < len(self.scores) <= _MOST_ITEMS):
            return f"A scale needs from 1 to {_MOST_ITEMS} items, and at least one score."
        if not all(text.strip() and len(text) <= 80 and text.isprintable() for text in texts):
            return "A name or label has 1 to 80 printable characters."
        if not all(len(text) <= 300 and text.isprintable() for text in optional):
            return "A note or unit has at most 300 printable characters."
        if not all(re.fullmatch(r"[a-z0-9_]{1,30}", row.key) for row in rows):
            return "A key has 1 to 30 lower-case letters, digits and underscores."
        if len(set(keys)) < len(keys) or len({score.key for score in self.scores}) < len(self.scores):
            return "Two items or two scores have the same key."
        if wrong := [
            item
            for item in self.items
            if not (
                -1e6 <= item.low < item.high <= 1e6
                and (item.step == 0 or 1e-3 <= item.step <= item.high - item.low)
            )
        ]:
            return f"{wrong[0].label}: give a lowest value, a higher highest, and a step that fits."
        for score in self.scores:
            if (
                isinstance(score.items, str)
                or not set(score.items) <= set(keys)
                or score.method not in _METHODS
            ):
                return f"{score.label}: list keys of items, and one of the methods {', '.join(_METHODS)}."
            items = self.items_of(score)
            if score.key in keys and [item.key for item in items] != [score.key]:
                return f"{score.label}: its key is an item's."
            if score.method == "ratio" and (
                len(set(items)) != 2 or items[1].low <= 0 or items[0].low < 0 or items[0].worse_of
            ):
                return f"{score.label}: a ratio needs two items, with the second above zero."
        return None
