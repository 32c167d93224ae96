"""Rewrite the docs' tables: all of them, or those of the modules that are named."""

import sys
from importlib import import_module

from tests.validation.pages import fill

if __name__ == "__main__":
    for name in sys.argv[1:] or (
        "momentum",
        "uploads",
        "scale",
        "long_recordings",
        "readers",
        "streaming",
        "features",
    ):
        fill("performance.md", import_module(f"tests.benchmarks.{name}").tables())
