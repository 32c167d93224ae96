"""A batch on this machine: a folder, a ZIP file or several files."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from equipoise_analysis.errors import DataError
from equipoise_analysis.readers import file_bytes
from equipoise_analysis.readers.containers import Archive, is_litter

Files = dict[str, Callable[[], bytes]]


def collect(paths: Sequence[Path], opened: ExitStack) -> Files:
    """Each file's path in the batch, and a way to read it. A ZIP file is sent member by member."""
    files: Files = {}
    for given in paths:
        if not given.exists():
            raise DataError(f"Cannot open {given}: there is no such file or folder.")
        found: Files
        if given.is_dir():
            base = given if len(paths) == 1 else given.resolve().parent
            inside = (path for path in sorted(given.resolve().rglob("*")) if path.is_file())
            found = {
                path.relative_to(base.resolve()).as_posix(): partial(file_bytes, path) for path in inside
            }
        elif given.suffix.lower() == ".zip" and given.suffixes[-2:-1] != [".h5"]:
            archive = Archive(opened.enter_context(given.open("rb")))
            found = {path: partial(archive.read, path) for path in archive.members}
        else:
            found = {given.name: partial(file_bytes, given)}
        if clash := found.keys() & files.keys():
            raise DataError(f"Two files are called {min(clash)}. Send them as separate batches.")
        files |= {path: read for path, read in found.items() if not is_litter(path)}
    return files
