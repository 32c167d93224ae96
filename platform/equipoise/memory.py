"""Keep the web process of `equipoise serve` small, and a worker's memory at hand."""

import ctypes
import gc
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.db import connection

_LIBC = ctypes.CDLL(None)
_HAS_GLIBC = sys.platform == "linux" and hasattr(_LIBC, "malloc_trim")
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_MUCH_BYTES, _SPARE_BYTES = 8 * 1024**2, 32 * 1024**2
_MANY_OBJECTS = 500_000


def share_one_heap() -> None:
    """With glibc, each thread would otherwise keep the memory of the longest trial that it has shown."""
    if _HAS_GLIBC:
        _LIBC.mallopt(_M_ARENA_MAX, 1)


def keep_spare() -> None:
    """With glibc, a worker would otherwise give back a trial's memory, and fault it in again for the next."""
    if _HAS_GLIBC:
        _LIBC.mallopt(_M_MMAP_THRESHOLD, _SPARE_BYTES // 2)
        _LIBC.mallopt(_M_TRIM_THRESHOLD, _SPARE_BYTES)


def settle() -> None:
    """Once the libraries are loaded. The collector then passes over them, and can afford to run often."""
    gc.freeze()
    # At the command line's threshold, requests leave 70 MB of garbage between walks. With Python's default
    # for full walks, one request in four pays for clearing away what the others have left.
    gc.set_threshold(700, 10, 1)


@contextmanager
def seldom_collected() -> Iterator[None]:
    """Around the making of a great many short-lived objects, which the collector would walk in vain."""
    before = gc.get_threshold()
    # Not switched off, because reading a series file leaves cycles behind.
    gc.set_threshold(_MANY_OBJECTS)
    try:
        yield
    finally:
        # Otherwise another thread was here first, and puts it back.
        if before[0] != _MANY_OBJECTS:
            gc.set_threshold(*before)


def tidied(application: WSGIApplication) -> WSGIApplication:
    """Gives memory back after a request that took much."""

    def respond(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        before = _resident_bytes()
        response = application(environ, start_response)
        if _resident_bytes() - before > _MUCH_BYTES:
            # Each thread's connection to PostgreSQL keeps a buffer for the largest row that it has read.
            connection.close()
            _LIBC.malloc_trim(0)
        return response

    return respond if _HAS_GLIBC else application


def _resident_bytes() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE")
