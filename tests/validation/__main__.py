"""Rewrite the docs' tables: all of them, or those of the modules that are named."""

import sys
from importlib import import_module

from tests.validation.pages import catalogue, fill

fill("measures.md", {"catalogue": catalogue()})
for name in sys.argv[1:] or ("momentum", "gait", "stance", "statistics", "imu", "ankle"):
    fill("validation.md", import_module(f"tests.validation.{name}").tables())
