"""A trained model as a safetensors file: arrays and a JSON header, with nothing that can run."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from safetensors import SafetensorError
from safetensors.numpy import load, save

from equipoise_analysis import __version__
from equipoise_analysis.errors import DataError

FORMAT = 1
FILE_NAME = "model.safetensors"


@dataclass(frozen=True)
class SavedModel:
    #: What it estimates: a key of `kinds.KINDS`.
    kind: str
    arrays: Mapping[str, np.ndarray] = field(repr=False)
    #: What is needed to run it, beside the arrays.
    about: Mapping[str, Any]
    version: str = __version__

    @cached_property
    def content(self) -> bytes:
        header = {"format": FORMAT, "kind": self.kind, "version": self.version, "about": self.about}
        arrays = {name: np.ascontiguousarray(values) for name, values in self.arrays.items()}
        return save(arrays, {"equipoise": json.dumps(header, sort_keys=True)})

    @cached_property
    def single_precision(self) -> dict[str, np.ndarray]:
        return {name: values.astype(np.float32) for name, values in self.arrays.items()}

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


def parse_model(content: bytes, kind: str) -> SavedModel:
    try:
        arrays = load(content)
        end = 8 + int.from_bytes(content[:8], "little")
        header = json.loads(json.loads(content[8:end])["__metadata__"]["equipoise"])
        model = SavedModel(header["kind"], arrays, dict(header["about"]), header["version"])
        is_newer = header["format"] > FORMAT
    except (SafetensorError, KeyError, TypeError, ValueError) as error:
        raise DataError("This is not a whole safetensors file that `equipoise train` wrote.") from error
    if is_newer:
        raise DataError(f"The model was saved by Equipoise {model.version}. Upgrade to use it.")
    if model.kind != kind:
        raise DataError(f"This model is of the kind {model.kind}, and {kind} is needed.")
    return model
