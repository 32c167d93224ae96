"""The NARX of Pickle 2019, trained by scaled conjugate gradient.

The paper stops after training on the true earlier outputs, which a clinic does not have. Here those carry
noise, and a second stage trains the network on its own.
"""

from itertools import islice

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.utils import parameters_to_vector, vector_to_parameters

from equipoise_analysis.arrays import Floats
from equipoise_analysis.imu.inputs import DELAYS, DelayedInputs
from equipoise_analysis.imu.layout import CHANNELS, OUTPUTS
from equipoise_analysis.learning.momentum.examples import Batch
from equipoise_analysis.learning.progress import Listener, Progress
from equipoise_analysis.learning.scg import scaled_conjugate_gradient

HIDDEN = 30
#: In standard deviations. With none, the network only learns to repeat its last output.
_FEEDBACK_NOISE = 1.0
_CHECK_EVERY, _PATIENCE = 5, 12
#: The step for the curvature, wide enough for single precision.
_SIGMA = 1e-2


class Narx(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.inputs = nn.Linear((DELAYS + 1) * len(CHANNELS), HIDDEN)
        self.feedback = nn.Linear(DELAYS * len(OUTPUTS), HIDDEN, bias=False)
        self.outputs = nn.Linear(HIDDEN, len(OUTPUTS))

    def forward(self, inputs: Tensor, earlier: Tensor | None = None) -> Tensor:
        """Time comes first. Without the `earlier` outputs, oldest first, it feeds on its own."""
        driven = self.inputs(inputs)
        if earlier is not None:
            return self.outputs(torch.sigmoid(driven + self.feedback(earlier)))
        outputs = [torch.zeros(inputs.shape[1], len(OUTPUTS))] * DELAYS
        for now in driven:
            outputs.append(
                self.outputs(torch.sigmoid(now + self.feedback(torch.cat(outputs[-DELAYS:], dim=1))))
            )
        return torch.stack(outputs[DELAYS:])


def fit_narx(training: Batch, validation: Batch, iterations: int, listen: Listener) -> dict[str, Floats]:
    """The arrays of a model whose architecture is "narx". Each stage stops early on the closed-loop error."""
    seen = DelayedInputs()(training.readings)[training.valid]
    scales = {"input_mean": seen.mean(axis=0), "input_sd": seen.std(axis=0)}
    scales["output_sd"] = training.targets[training.valid].std(axis=0)
    # The legs' swing is most of the pooled momentum, so it counts for more than its share of the outputs.
    emphasis = torch.from_numpy(np.sqrt(scales["output_sd"] / scales["output_sd"].mean()))
    network = Narx()

    def tensors(batch: Batch) -> tuple[Tensor, Tensor, Tensor]:
        inputs = (DelayedInputs()(batch.readings) - scales["input_mean"]) / scales["input_sd"]
        return (
            torch.from_numpy(inputs),
            torch.from_numpy(batch.targets / scales["output_sd"]),
            torch.from_numpy(batch.valid),
        )

    def error(clips: tuple[Tensor, Tensor, Tensor], earlier: Tensor | None = None) -> Tensor:
        inputs, targets, valid = clips
        return ((network(inputs, earlier) - targets)[valid] ** 2 * emphasis).mean()

    practice, checks = tensors(training), tensors(validation)

    def stage(name: str, earlier: Tensor | None) -> None:
        def objective(weights: Tensor) -> tuple[float, Tensor]:
            vector_to_parameters(weights, network.parameters())
            loss = error(practice, earlier)
            return loss.item(), parameters_to_vector(torch.autograd.grad(loss, list(network.parameters())))

        best, lowest, failures = parameters_to_vector(network.parameters()).detach(), np.inf, 0
        steps = islice(scaled_conjugate_gradient(objective, best, _SIGMA), iterations)
        for done, (weights, loss) in enumerate(steps, 1):
            if done % _CHECK_EVERY and done < iterations:
                continue
            vector_to_parameters(weights, network.parameters())
            with torch.no_grad():
                checked = error(checks).item()
            listen(Progress(name, done, iterations, loss, checked))
            best, lowest, failures = (
                (weights, checked, 0) if checked < lowest else (best, lowest, failures + 1)
            )
            if failures >= _PATIENCE:
                break
        vector_to_parameters(best, network.parameters())

    fed = nn.functional.pad(
        practice[1] + _FEEDBACK_NOISE * torch.randn(practice[1].shape), (0, 0, 0, 0, DELAYS, 0)
    )
    stage("Open loop", torch.cat([fed[delay : delay - DELAYS] for delay in range(DELAYS)], dim=2))
    stage("Closed loop", None)
    return {name: values.numpy().copy() for name, values in network.state_dict().items()} | scales
