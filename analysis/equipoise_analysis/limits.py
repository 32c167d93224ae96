"""The most that Equipoise takes in. Each is well above real use; docs/files.md gives the reasons."""

from equipoise_analysis.errors import DataError

FILE_BYTES = 1024**3
#: One upload through the browser or the API, with all its files.
REQUEST_BYTES = 4 * 1024**3
ROWS = 10_000_000
CHANNELS = 2_000
#: Rows × channels in one file, which bounds the memory that reading it takes.
VALUES = 150_000_000
ZIP_ENTRIES = 20_000
ZIP_BYTES = 20 * 1024**3
#: Recordings compress by less than twenty times. Small files are exempt.
_EXPANSION, _SMALL_BYTES = 200, 16 * 1024**2
TABLE_BYTES = 20 * 1024**2
TABLE_ROWS = 100_000


def check_size(size: int, limit: int = FILE_BYTES, what: str = "The file") -> None:
    if size > limit:
        raise DataError(f"{what} is larger than the limit of {limit >> 20:,} MB. Split it.")


def check_shape(rows: int, channels: int) -> None:
    for count, limit, what in (
        (rows, ROWS, "rows"),
        (channels, CHANNELS, "channels"),
        (rows * channels, VALUES, "values"),
    ):
        if count > limit:
            raise DataError(
                f"The file has {count:,} {what}, and the limit is {limit:,}. Export a shorter or "
                "narrower part."
            )


def most_expanded(compressed: int) -> int:
    return max(_SMALL_BYTES, _EXPANSION * compressed)


def check_expansion(compressed: int, expanded: int) -> None:
    if expanded > most_expanded(compressed):
        raise DataError(
            f"The archive expands more than {_EXPANSION} times, which is the limit. Send its files unpacked."
        )
