"""Faults in a user's data, as opposed to faults in this program."""


class DataError(ValueError):
    """The input cannot serve. The message names the cause and says what to do about it."""


class UnreadableFileError(DataError):
    """The file is empty, cut off, damaged or of a kind that is not read."""


class MissingMarkersError(DataError):
    """The recording lacks markers that the analysis needs."""
