"""Tell what a column holds from its title."""

import re
from dataclasses import dataclass

from equipoise_analysis.readers.muscles import is_emg
from equipoise_analysis.readers.units import ACCELERATION, ROTATION, SECONDS, VOLTS, unit_in, without_unit
from equipoise_analysis.readers.vendors import Vendor

UNITS = {"acc": ACCELERATION, "free_acc": ACCELERATION, "gyr": ROTATION, "emg": VOLTS, "time": SECONDS}
_WORDS = {
    "acc": r"(total )?acc(el(eration|erometer)?)?",
    "gyr": r"gyro?(scope)?( rotation)?|ang(ular)? vel(ocity)?|rotation rate",
}
_SHORT = {"a": "acc", "gf": "acc", "g": "gyr", "w": "gyr"}
_GRAVITY_FREE = re.compile(r"\b(free|linear|lin|user)\b", re.IGNORECASE)
_OTHER = re.compile(
    r"\b(mag(netometer|netic)?|quat|gravity|absolute|orientation|angular acc\w*)\b", re.IGNORECASE
)
_TIME = re.compile(
    r"\btime ?(stamp)?\b|\bepoch?\b|\belapsed\b|\bdate\b|^t$|^x$(?# EMGworks)|^seconds$", re.IGNORECASE
)
_COUNTER = re.compile(r"\b(packet ?)?counter\b|^(sample|frame|index)( (number|no|index))?$", re.IGNORECASE)
_RATE = re.compile(r"\(?(\d+(?:[.,]\d+)?) ?Hz\)?", re.IGNORECASE)
_FILLER = re.compile(r"\b(imu|axis|series)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    index: int
    #: "acc", "free_acc", "gyr", "emg", "time", "ticks" or "counter".
    kind: str
    sensor: str = ""
    axis: int = 0
    unit: str | None = None
    rate_hz: float | None = None


def classify(index: int, title: str, sensor: str, vendor: Vendor, file_name: str = "") -> Column | None:
    """`sensor` is what a row above the titles calls this column's sensor."""
    if vendor.ignore and re.search(vendor.ignore, title, re.IGNORECASE):
        return None
    rate = _RATE.search(title)
    rate_hz = float(rate[1].replace(",", ".")) if rate else None
    title = (
        re.sub(f"(?i){vendor.noise}", " ", _RATE.sub(" ", title)) if vendor.noise else _RATE.sub(" ", title)
    )
    time_unit = unit_in(title, SECONDS)
    bare = _spaced(without_unit(title, time_unit))
    if "sampletimefine" in bare.lower().replace(" ", ""):
        return Column(index, "ticks")
    if _COUNTER.search(bare):
        return Column(index, "counter")
    if (_TIME.search(bare) or _TIME.search(_spaced(title))) and (bare.lower() != "x" or time_unit):
        return Column(index, "time", unit=time_unit)
    if motion := _motion(title, file_name):
        kind, axis, unit, rest = motion
        return Column(index, kind, sensor or rest, axis, unit, rate_hz)
    unit = unit_in(title, VOLTS)
    name = " ".join(re.sub(r"[(\[]\s*[)\]]|[,_]\s*$", "", without_unit(title, unit)).split())
    if unit == "µV" or "emg" in title.lower() or (unit and is_emg(title)):
        return Column(index, "emg", f"{sensor}: {name}" if sensor else name, 0, unit, rate_hz)
    return None


def _spaced(title: str) -> str:
    """Words apart, with their case kept."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?i:(?<=free)(?=acc))", " ", title)
    return " ".join(re.findall(r"[^\W_]+", parted))


def _motion(title: str, file_name: str) -> tuple[str, int, str | None, str] | None:
    """The kind, the axis, the unit and the sensor's name."""
    unit = unit_in(title, ROTATION) or unit_in(title, ACCELERATION)
    text = _spaced(without_unit(title, unit))
    if _OTHER.search(text):
        return None
    kind = None
    for name, words in _WORDS.items():
        text, count = re.subn(rf"\b(?:{words})(?=[xyz]?\b)", " ", text, flags=re.IGNORECASE)
        kind = kind or (name if count else None)
    if not kind and (short := re.search(r"\b(a|gf|g|w)(?=[xyz]\b)", text, re.IGNORECASE)):
        kind, text = _SHORT[short[1].lower()], text[: short.start()] + text[short.end() :]
    axis = re.search(r"\b[xyz]\b", text, re.IGNORECASE) or (re.search(r"\b[123]\s*$", text) if kind else None)
    if not axis:
        return None
    rest = text[: axis.start()] + text[axis.end() :]
    if not kind and unit:
        kind = "gyr" if unit in ROTATION else "acc"
    if not kind and not rest.strip():
        kind = next(
            (name for name, words in _WORDS.items() if re.search(words, file_name, re.IGNORECASE)), None
        )
    if not kind or (unit and unit not in UNITS[kind]):
        return None
    if kind == "acc" and _GRAVITY_FREE.search(rest):
        kind, rest = "free_acc", _GRAVITY_FREE.sub("", rest)
    return kind, "xyz123".index(axis[0].strip().lower()) % 3, unit, "_".join(_FILLER.sub("", rest).split())
