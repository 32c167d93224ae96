"""The model that comes with Equipoise. `make model` rebuilds the files here; CARD.md describes them."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

from equipoise_analysis.learning.kinds import IMU_MOMENTUM
from equipoise_analysis.learning.saved import FILE_NAME, SavedModel, parse_model

NAME = "Shipped momentum model"
HEADINGS_FILE, REPORT_FILE = "headings.safetensors", "report.json"


def content(name: str) -> bytes:
    return (files(__name__) / name).read_bytes()


@cache
def model() -> SavedModel:
    return parse_model(content(FILE_NAME), IMU_MOMENTUM)


@cache
def report() -> dict[str, Any]:
    return json.loads(content(REPORT_FILE))


def reference() -> dict[str, Any]:
    """What a result records of the model behind it."""
    sha256 = report()["sha256"]
    return {"id": None, "name": f"{NAME} {sha256[:8]}", "sha256": sha256, "headline": report()["headline"]}
