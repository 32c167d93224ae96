"""Run a trained model with NumPy alone. Any split of a walk into blocks gives the same outputs."""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.special import expit

from equipoise_analysis.arrays import Reals
from equipoise_analysis.errors import DataError
from equipoise_analysis.imu.inputs import DELAYS, DelayedInputs, RecurrentInputs
from equipoise_analysis.imu.layout import OUTPUTS, Readings
from equipoise_analysis.imu.tracking import Start
from equipoise_analysis.learning.saved import SavedModel

LAYERS = 2
_Arrays = Mapping[str, Reals]
_Network = Callable[[Reals], Reals]


def network_of(model: SavedModel, height_m: float | None, start: Start) -> Callable[[Readings], Reals]:
    """A function from a walk's next aligned readings to their outputs."""
    arrays, network = model.single_precision, None
    match model.about.get("architecture"):
        case "recurrent":
            network = _recurrent(arrays, height_m, start)
        case "narx":
            network = _narx(arrays)
        case "ridge":
            network = _ridge(arrays)
    if network is None:
        raise DataError(f"This version cannot run the model's network. It was saved by {model.version}.")
    return lambda aligned: network(aligned.astype(np.float32)[:, None])


def _linear(arrays: _Arrays, name: str, values: Reals) -> Reals:
    return values @ arrays[f"{name}.weight"].T + arrays[f"{name}.bias"]


def _gated(values: Reals) -> Reals:
    half = values.shape[1] // 2
    return values[:, :half] * values[:, half:] * expit(values[:, half:])


def _recurrent(arrays: _Arrays, height_m: float | None, start: Start) -> _Network:
    inputs = RecurrentInputs(np.array([height_m or np.nan]), start)
    layers = [_lstm(arrays, f"memory.{layer}") for layer in range(LAYERS)]

    def run(aligned: Reals) -> Reals:
        state = _gated(
            _linear(arrays, "entry", (inputs(aligned)[:, 0] - arrays["input_mean"]) / arrays["input_sd"])
        )
        for layer in layers:
            state += layer(state)
        features = np.concatenate([state, _gated(_linear(arrays, "products", state))], axis=1)
        return _linear(arrays, "exit", features) * arrays["output_sd"]

    return run


def _lstm(arrays: _Arrays, name: str) -> _Network:
    """As PyTorch's, whose gates come in the order input, forget, cell, output."""
    forward, recurrent = arrays[f"{name}.weight_ih_l0"].T, arrays[f"{name}.weight_hh_l0"]
    bias, size = arrays[f"{name}.bias_ih_l0"] + arrays[f"{name}.bias_hh_l0"], recurrent.shape[1]
    hidden = cell = np.zeros(size, dtype=np.float32)

    def run(values: Reals) -> Reals:
        nonlocal hidden, cell
        outputs = np.empty_like(values)
        for frame, gates in enumerate(values @ forward + bias):
            gates += recurrent @ hidden
            opened = expit(gates)
            cell = opened[size : 2 * size] * cell + opened[:size] * np.tanh(gates[2 * size : 3 * size])
            hidden = outputs[frame] = opened[3 * size :] * np.tanh(cell)
        return outputs

    return run


def _narx(arrays: _Arrays) -> _Network:
    inputs, earlier = DelayedInputs(), np.zeros(DELAYS * len(OUTPUTS), dtype=np.float32)

    def run(aligned: Reals) -> Reals:
        nonlocal earlier
        outputs = []
        for driven in _linear(
            arrays, "inputs", (inputs(aligned)[:, 0] - arrays["input_mean"]) / arrays["input_sd"]
        ):
            outputs.append(_linear(arrays, "outputs", expit(driven + arrays["feedback.weight"] @ earlier)))
            earlier = np.concatenate([earlier[len(OUTPUTS) :], outputs[-1]])
        return np.array(outputs) * arrays["output_sd"]

    return run


def _ridge(arrays: _Arrays) -> _Network:
    inputs = DelayedInputs()
    return lambda aligned: inputs(aligned)[:, 0] @ arrays["weight"] + arrays["bias"]
