"""The number formats and the parameter section of a C3D file (c3d.org, The C3D File Format)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from equipoise_analysis.arrays import Floats
from equipoise_analysis.readers.text import decode

BLOCK = 512
INTEL, DEC, SGI = 84, 85, 86


@dataclass(frozen=True)
class NumberFormat:
    """How the machine that wrote the file stored its numbers."""

    processor: int

    def integers(self, data: bytes | memoryview, signed: bool = True) -> NDArray[Any]:
        return np.frombuffer(data, (">" if self.processor == SGI else "<") + ("i2" if signed else "u2"))

    def reals(self, data: bytes | memoryview) -> NDArray[np.float32]:
        if self.processor != DEC:
            return np.frombuffer(data, ">f4" if self.processor == SGI else "<f4")
        # DEC swaps the two 16-bit words, and its exponent is larger by two.
        swapped = np.frombuffer(data, "<u2").reshape(-1, 2)[:, ::-1].copy()
        with np.errstate(invalid="ignore"):
            return swapped.view("<f4").ravel() / np.float32(4)


@dataclass(frozen=True)
class Parameters:
    """Values by "GROUP:NAME". One that is absent or of the wrong type reads as empty."""

    values: dict[str, list[str] | Floats]

    def strings(self, key: str) -> list[str]:
        """Includes the continuations (LABELS2, LABELS3, …) that hold entries past the 255th."""
        found: list[str] = []
        part, value = 1, self.values.get(key)
        while isinstance(value, list):
            found += value
            part += 1
            value = self.values.get(f"{key}{part}")
        return found

    def numbers(self, key: str) -> Floats:
        value = self.values.get(key)
        return value if isinstance(value, np.ndarray) else np.zeros(0)

    def number(self, key: str) -> float | None:
        numbers = self.numbers(key)
        return float(numbers[0]) if numbers.size and np.isfinite(numbers[0]) else None


def read_parameters(section: bytes, numbers: NumberFormat) -> Parameters:
    """Follow the chain of records, and keep what came before a damaged one."""
    groups: dict[int, str] = {}
    records: list[tuple[int, str, list[str] | Floats]] = []
    position = 4
    while position + 2 <= len(section):
        length, group = (int.from_bytes(section[at : at + 1], signed=True) for at in (position, position + 1))
        link = position + 2 + abs(length)
        if length == 0 or link + 2 > len(section):
            break
        name = section[position + 2 : link].decode("latin-1").strip().upper()
        if group < 0:
            groups[-group] = name
        elif (value := _value(memoryview(section)[link + 2 :], numbers)) is not None:
            records.append((group, name, value))
        offset = int(numbers.integers(section[link : link + 2], signed=False)[0])
        if offset == 0:
            break
        position = link + offset
    return Parameters({f"{groups[group]}:{name}": value for group, name, value in records if group in groups})


def _value(record: memoryview, numbers: NumberFormat) -> list[str] | Floats | None:
    if len(record) < 2:
        return None
    kind, dimensions = int.from_bytes(record[:1], signed=True), list(record[2 : 2 + record[1]])
    start, size = 2 + record[1], abs(kind) * math.prod(dimensions)
    data = bytes(record[start : start + size])
    if kind not in (-1, 1, 2, 4) or len(data) < size:
        return None
    if kind == -1:
        width = max(dimensions[0], 1) if dimensions else 1
        return [decode(data[at : at + width].replace(b"\0", b" ")).strip() for at in range(0, size, width)]
    if kind == 1:
        return np.frombuffer(data, np.uint8).astype(float)
    with np.errstate(invalid="ignore"):
        return (numbers.integers(data) if kind == 2 else numbers.reals(data)).astype(float)
