"""The default model: two LSTM layers between gated layers, fed by the Kalman filter."""

from collections.abc import Iterator, Mapping
from copy import deepcopy

import numpy as np
import torch
from torch import Tensor, nn

from equipoise_analysis.arrays import Floats
from equipoise_analysis.imu.inputs import RECURRENT_FEATURES, RecurrentInputs
from equipoise_analysis.imu.layout import OUTPUTS
from equipoise_analysis.imu.networks import LAYERS
from equipoise_analysis.imu.tracking import find_start
from equipoise_analysis.learning.momentum.examples import Batch
from equipoise_analysis.learning.progress import Listener, Progress

_WIDTH, _CHECKS = 128, 60
_RATE, _FINE_TUNING_RATE, _DECAY = 6e-3, 1e-3, 0.05
#: The share of clips whose start the filter does not know, as in a live stream.
_COLD_SHARE = 0.12
#: The share of clips that begin with another clip's memory, which teaches the network to forget.
_CARRIED_SHARE = 0.15
#: An output smaller than this share of its usual size is not scored against its own size alone.
_FLOOR = 0.1
_Memory = list[tuple[Tensor, Tensor]]


class Recurrent(nn.Module):
    """Mirrored in imu/networks.py. Its gates multiply features, as place × velocity needs."""

    input_mean: Tensor
    input_sd: Tensor
    output_sd: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.entry, self.products = nn.Linear(RECURRENT_FEATURES, 2 * _WIDTH), nn.Linear(_WIDTH, 4 * _WIDTH)
        self.memory = nn.ModuleList(nn.LSTM(_WIDTH, _WIDTH) for _ in range(LAYERS))
        self.exit = nn.Linear(3 * _WIDTH, len(OUTPUTS))
        nn.init.ones_(self.entry.bias[_WIDTH:])
        self.register_buffer("input_mean", torch.zeros(RECURRENT_FEATURES))
        self.register_buffer("input_sd", torch.ones(RECURRENT_FEATURES))
        self.register_buffer("output_sd", torch.ones(len(OUTPUTS)))

    def forward(self, inputs: Tensor, memory: _Memory | None = None) -> tuple[Tensor, _Memory]:
        state, remembered = _gated(self.entry((inputs - self.input_mean) / self.input_sd)), []
        for number, layer in enumerate(self.memory):
            change, last = layer(state, memory and memory[number])
            state = state + change
            remembered.append(last)
        return self.exit(
            torch.cat([state, _gated(self.products(state))], dim=-1)
        ).float() * self.output_sd, remembered


def _gated(values: Tensor) -> Tensor:
    signal, gate = values.chunk(2, dim=-1)
    return signal * nn.functional.silu(gate)


def fit_recurrent(
    batches: Iterator[Batch],
    validation: Batch | None,
    steps: int,
    listen: Listener,
    first: Mapping[str, Floats] | None = None,
) -> dict[str, np.ndarray]:
    """The arrays of a model whose architecture is "recurrent", trained on from `first` if that is given."""
    network = _started(batches, first)
    matrices = [p for name, p in network.named_parameters() if p.ndim == 2 and not name.startswith("exit")]
    others = [p for p in network.parameters() if not any(p is matrix for matrix in matrices)]
    rate = _FINE_TUNING_RATE if first else _RATE
    optimisers = [
        torch.optim.Muon(matrices, rate, weight_decay=_DECAY, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, rate, weight_decay=_DECAY),
    ]
    checks = validation and _inputs(validation, cold_share=0)
    best, lowest, losses, memory = network, np.inf, [], None
    for done, batch in zip(range(1, steps + 1), batches, strict=False):
        # Half precision is three times as fast where the processor has it, and slower elsewhere.
        with torch.autocast("cpu", enabled=torch.cpu._is_avx512_bf16_supported()):
            outputs, memory = network(_inputs(batch, _COLD_SHARE), memory)
        carried = torch.rand(outputs.shape[1], 1) < _CARRIED_SHARE
        memory = [
            (hidden.detach().float() * carried, cell.detach().float() * carried) for hidden, cell in memory
        ]
        loss = _loss(outputs, batch, network.output_sd)
        network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * min(
                done / min(50, steps / 5), 1, 1.4 * (1 - (done - 1) / steps)
            )
            optimiser.step()
        losses.append(loss.item())
        if (steps - done) % max(steps // _CHECKS, 5):
            listen(Progress("Training", done, steps))
            continue
        with torch.no_grad():
            checked = _loss(network(checks)[0], validation, network.output_sd).item() if validation else None
        listen(Progress("Training", done, steps, float(np.mean(losses)), checked))
        losses = []
        if checked is not None and checked < lowest:
            best, lowest = deepcopy(network), checked
    return {
        name: (values.half() if values.ndim == 2 else values).numpy()
        for name, values in best.state_dict().items()
    }


def _started(batches: Iterator[Batch], first: Mapping[str, Floats] | None) -> Recurrent:
    network = Recurrent()
    if first:
        network.load_state_dict({name: torch.tensor(first[name]) for name in network.state_dict()})
        return network
    sample = [next(batches) for _ in range(8)]
    inputs = torch.cat([_inputs(batch, _COLD_SHARE)[torch.from_numpy(batch.valid)] for batch in sample])
    network.input_mean, network.input_sd = inputs.mean(dim=0), inputs.std(dim=0) + 1e-3
    network.output_sd = torch.from_numpy(np.concatenate([b.targets[b.valid] for b in sample]).std(axis=0))
    return network


def _inputs(batch: Batch, cold_share: float) -> Tensor:
    known = torch.rand(len(batch.heights_m)).numpy() >= cold_share
    start = find_start(batch.readings, batch.valid.sum(axis=0) * known)
    return torch.from_numpy(RecurrentInputs(batch.heights_m, start)(batch.readings))


def _loss(outputs: Tensor, batch: Batch, usual: Tensor) -> Tensor:
    """Each clip's RMS error against its RMS, for every output and for the whole body's three."""

    def with_total(values: Tensor) -> Tensor:
        return torch.cat([values, values.unflatten(-1, (-1, 3)).sum(dim=-2)], dim=-1)

    def rms(values: Tensor) -> Tensor:
        return ((with_total(values) ** 2 * valid).sum(dim=0) / valid.sum(dim=0) + 1e-12).sqrt()

    targets, valid = torch.from_numpy(batch.targets), torch.from_numpy(batch.valid)[..., None]
    floor = _FLOOR * torch.cat([usual, usual.view(-1, 3).mean(dim=0)])
    # The logarithm keeps one wild clip from steering a whole step.
    return torch.log1p(rms(outputs - targets) / (rms(targets) + floor)).mean()
