"""Read one column of a participant table. A cell that is in doubt raises CellError, and is never guessed."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any

from equipoise_analysis.body.person import HEIGHT_RANGE_M, MASS_RANGE_KG
from equipoise_analysis.readers.text import BLANKS, MAYBE_THOUSANDS, to_number
from equipoise_analysis.scales.columns import SCALE_ROLE

HEIGHT_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}
MASS_UNITS = {"kg": 1.0, "lb": 0.45359237}
_SEXES = dict.fromkeys(("f", "female", "w", "woman", "women", "girl"), "F") | dict.fromkeys(
    ("m", "male", "man", "men", "boy"), "M"
)
_SIDES = {"l": "left", "left": "left", "r": "right", "right": "right"}
_MEDICATION = {"on": "on", "off": "off", "none": "none", "not treated": "none"}
_NUMERIC_DATE = re.compile(r"(\d{1,2})[-/. ](\d{1,2})[-/. ](\d{4}|\d\d)")
_WRITTEN_DATES = (
    "%Y %m %d",
    "%Y%m%d",
    "%d %b %Y",
    "%d %B %Y",
    "%b %d %Y",
    "%B %d %Y",
    "%d %b %y",
    "%b %Y",
    "%B %Y",
    "%b %y",
)
_NUMBER = r"[-+−]?[\d.,' ]*\d(?:[eE][-+]?\d+)?"


class CellError(ValueError):
    """The message says what is wrong with the cell. `question` names the choice that would settle it."""

    def __init__(self, message: str, question: str | None = None) -> None:
        super().__init__(message)
        self.question = question


@dataclass(frozen=True)
class Answers:
    """What a user has said about things that a table leaves open. Empty means "detect it"."""

    #: "comma" or "point".
    decimal_mark: str = ""
    #: "day-first" or "month-first".
    date_order: str = ""
    height_unit: str = ""
    mass_unit: str = ""


QUESTIONS = {
    "decimal_mark": (
        "Does the comma in a number such as 1,500 mark decimals?",
        {"comma": "Yes: 1,500 is 1.5", "point": "No: 1,500 is 1500"},
    ),
    "date_order": ("Which comes first in the dates?", {"day-first": "The day", "month-first": "The month"}),
    "height_unit": ("In which unit are the heights?", {unit: unit for unit in HEIGHT_UNITS}),
    "mass_unit": ("In which unit are the masses?", {unit: unit for unit in MASS_UNITS}),
}


@dataclass
class ColumnReader:
    """Knows the whole column, because one cell often settles how the others are written."""

    title: str
    cells: Sequence[str]
    answers: Answers
    commas_are_decimal: bool
    #: What was assumed, and in how many cells.
    notes: Counter[str] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        pairs = [(int(m[1]), int(m[2])) for cell in self.cells if (m := _NUMERIC_DATE.match(cell))]
        orders = {
            order for a, b in pairs for order, big in (("day-first", a), ("month-first", b)) if big > 12
        }
        self._date_order = self.answers.date_order or (orders.pop() if len(orders) == 1 else "")
        self._has_points = any(re.fullmatch(r"[-+]?\d*\.\d+", cell) for cell in self.cells)
        self._has_commas = any(
            re.fullmatch(r"[-+]?\d+,\d+", c) and not MAYBE_THOUSANDS.fullmatch(c) for c in self.cells
        )

    def read(self, role: str, cell: str) -> Any:
        """None for an empty cell."""
        if cell.lower() in BLANKS and not (
            cell.lower() == "none" and role in ("medication", "text", "group")
        ):
            return None
        readers: dict[str, Callable[[str], Any]] = {
            "sex": lambda text: _one_of(text, _SEXES, "Write F or M."),
            "affected_side": lambda text: _one_of(text, _SIDES, "Write left or right."),
            "medication": lambda text: _one_of(text, _MEDICATION, "Write on, off or none."),
            "age": self._age,
            "height_m": self._height,
            "mass_kg": self._mass,
            "date": self._date,
            "number": self._variable,
        }
        return readers.get("number" if role.startswith(SCALE_ROLE) else role, str)(cell)

    def _number(self, text: str) -> float:
        if not re.fullmatch(_NUMBER, text):
            raise CellError(f"“{text[:30]}” is not a number.")
        digits = re.sub(r"[' ](?=\d{3}\b)", "", text)
        if separator := self._thousands_separator(digits):
            digits = re.sub(rf"(?<=\d)[{separator}](?=\d{{3}}\b)", "", digits)
        try:
            value = to_number(digits, decimal_comma=True)
        except ValueError:
            raise CellError(f"“{text[:30]}” is not a number.") from None
        if not abs(value) < 1e100:
            raise CellError(f"“{text[:30]}” is too large.")
        return value

    def _thousands_separator(self, digits: str) -> str:
        if "," in digits and "." in digits:
            return min(",.", key=digits.rindex)
        could_be_thousands = MAYBE_THOUSANDS.fullmatch(digits.replace(".", ","))
        if "," in digits:
            is_decimal = (self._has_commas or self.commas_are_decimal) and not self._has_points
        else:
            is_decimal = not (self._has_commas or self.commas_are_decimal)
        if is_decimal or not could_be_thousands:
            return ""
        if not self.answers.decimal_mark:
            raise CellError(f"The mark in “{digits}” could stand for decimals or thousands.", "decimal_mark")
        return "." if self.answers.decimal_mark == "comma" else ","

    def _variable(self, text: str) -> float | None:
        if not re.search(r"\d", text):
            self.notes[f"“{text[:30]}” was taken as no value"] += 1
            return None
        return self._number(text.removesuffix("%").strip())

    def _age(self, text: str) -> float:
        if span := re.fullmatch(r"(\d{1,3}) ?(?:[-–]|to) ?(\d{1,3})", text):
            self.notes["A range of ages was taken as its middle"] += 1
            age = (int(span[1]) + int(span[2])) / 2
        else:
            age = self._number(re.sub(r" ?(years?|yrs?|y)$", "", text, flags=re.IGNORECASE))
        return _within(age, (0, 120), text, "an age in years")

    def _measured(self, text: str, units: dict[str, float], answer: str) -> tuple[float, str]:
        """The number, and its unit by the cell, the user or the title."""
        spelled = {"inch": "in", "inches": "in", "lbs": "lb", "pounds": "lb"}
        number, suffix = re.fullmatch(r"(.*?) ?([a-z]*)", text.lower()).groups()  # type: ignore[union-attr]
        words = [spelled.get(word, word) for word in re.findall(r"[a-z]+", self.title.lower())]
        if suffix and spelled.get(suffix, suffix) not in units:
            raise CellError(f"“{text[:30]}” is not a number.")
        titled = next((word for word in words[::-1] if word in units), "")
        return self._number(number), spelled.get(suffix, suffix) or answer or titled

    def _height(self, text: str) -> float:
        value, unit = self._measured(text, HEIGHT_UNITS, self.answers.height_unit)
        if not unit and 48 <= value < 90:
            raise CellError(f"A height of {text} could be in inches or centimetres.", "height_unit")
        if unit != "in":
            # No two of these units give a possible height for one number.
            unit = next(
                (
                    u
                    for u in ("m", "cm", "mm")
                    if HEIGHT_RANGE_M[0] <= value * HEIGHT_UNITS[u] <= HEIGHT_RANGE_M[1]
                ),
                "m",
            )
        if unit != "m":
            self.notes[f"A height was converted from {unit}"] += 1
        return _within(round(value * HEIGHT_UNITS[unit], 6), HEIGHT_RANGE_M, text, "a possible height")

    def _mass(self, text: str) -> float:
        value, unit = self._measured(text, MASS_UNITS, self.answers.mass_unit)
        if not unit and value > 180:
            raise CellError(f"A mass of {text} could be in pounds or kilograms.", "mass_unit")
        if unit == "lb":
            self.notes["A mass was converted from pounds"] += 1
        return _within(round(value * MASS_UNITS[unit or "kg"], 6), MASS_RANGE_KG, text, "a possible mass")

    def _date(self, text: str) -> date:
        day = re.sub(r"[T ]+\d{1,2}:\d\d.*", "", text)
        if re.fullmatch(r"[3-6]\d{4}(\.\d+)?", day):  # Excel counts days.
            return date(1899, 12, 30) + timedelta(int(float(day)))
        if parts := _NUMERIC_DATE.fullmatch(day):
            # Points part the day from the month only in countries that put the day first.
            order = self._date_order or ("day-first" if "." in day or int(parts[1]) == int(parts[2]) else "")
            if not order:
                raise CellError(f"In “{text}”, either the day or the month could come first.", "date_order")
            a, b = (parts[2], parts[1]) if order == "day-first" else (parts[1], parts[2])
            day = f"{parts[3] if len(parts[3]) == 4 else '20' + parts[3]} {a} {b}"
        words = " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", day)))
        for spelling in _WRITTEN_DATES:
            with suppress(ValueError):
                return datetime.strptime(words, spelling).date()
        raise CellError(f"“{text[:30]}” is not a date. Write it as 2024-03-31.")


def _one_of(text: str, meanings: dict[str, str], advice: str) -> str:
    if text.lower() not in meanings:
        raise CellError(f"“{text[:30]}” is not understood. {advice}")
    return meanings[text.lower()]


def _within(value: float, limits: tuple[float, float], text: str, what: str) -> float:
    if not limits[0] <= value <= limits[1]:
        raise CellError(f"“{text[:30]}” is not {what}.")
    return value
