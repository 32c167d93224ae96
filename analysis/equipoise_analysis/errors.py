"""Faults in a user's data, as opposed to faults in this program."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from equipoise_analysis.readers.recording import Layout


class DataError(ValueError):
    """The input cannot serve. The message names the cause and says what to do about it."""


class UnreadableFileError(DataError):
    """The file is empty, cut off, damaged or of a kind that is not read."""


class MissingMarkersError(DataError):
    """The recording lacks markers that the analysis needs."""


class UnmappedError(DataError):
    """The file can be read once someone says what its columns are, or how fast it was sampled."""

    def __init__(self, message: str, layout: "Layout") -> None:
        super().__init__(message)
        self.layout = layout


def listed(items: list[str], most: int) -> str:
    """For a message, which must stay short."""
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")
