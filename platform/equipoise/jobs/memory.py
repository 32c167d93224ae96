"""Keep Python's collector from pausing long-lived processes."""

import gc

_OBJECTS_BETWEEN_COLLECTIONS = 10_000


def settle() -> None:
    """Call it once the libraries are loaded. Walking their objects again and again costs 0.1 s each time."""
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
