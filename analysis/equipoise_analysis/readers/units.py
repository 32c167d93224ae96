"""Units as files spell them, and what each is in SI."""

import math
import re
from collections.abc import Mapping

G_M_S2 = 9.80665
ACCELERATION = {"m/s²": 1.0, "g": G_M_S2, "mg": G_M_S2 / 1000, "mm/s²": 0.001}
ROTATION = {"rad/s": 1.0, "°/s": math.pi / 180}
VOLTS = {"V": 1.0, "mV": 1e-3, "µV": 1e-6}
SECONDS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}

_PER_SECOND_SQUARED = r"[/_ ]\(?s(?:ec)?(?:\^?2|²|/s)\)?"
_SPELLINGS = {
    "mm/s²": rf"mm{_PER_SECOND_SQUARED}",
    "m/s²": rf"m{_PER_SECOND_SQUARED}|ms\^?-2|mps2",
    "mg": r"mg|milli-?g",
    "g": r"g",
    "rad/s": r"rad[/_ ]s(?:ec)?",
    "°/s": r"(?:deg(?:rees?)?|°|º)[/_ ]s(?:ec)?|dps",
    "µV": r"[uµμ]v",
    "mV": r"mv",
    "V": r"v|volts?",
    "ns": r"ns|nano(?:seconds)?",
    "µs": r"[uµμ]s|micro(?:seconds)?",
    "ms": r"ms|msec|milli(?:s|seconds)",
    "s": r"s|secs?|seconds",
}
_PATTERNS = {
    unit: re.compile(rf"(?<![^\W_])(?<!/)(?:{text})(?![^\W_]|/)", re.IGNORECASE)
    for unit, text in _SPELLINGS.items()
}


def unit_in(text: str, units: Mapping[str, float]) -> str | None:
    return next((unit for unit, pattern in _PATTERNS.items() if unit in units and pattern.search(text)), None)


def without_unit(text: str, unit: str | None) -> str:
    return _PATTERNS[unit].sub(" ", text) if unit else text
