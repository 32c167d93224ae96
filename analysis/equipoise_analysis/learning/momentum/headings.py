"""Train the small network that tells which way the wrist and neck sensors face."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import torch
from torch import nn

from equipoise_analysis.arrays import Floats
from equipoise_analysis.body.geometry import to_local
from equipoise_analysis.imu.layout import PLACES
from equipoise_analysis.imu.mounting import LEARNED, heading_features, motion_signals, rough_mounting, turned
from equipoise_analysis.imu.virtual import with_noise
from equipoise_analysis.learning.momentum.examples import OTHER_SIDE, Variant, mirrored
from equipoise_analysis.learning.momentum.variations import heading_of

_HIDDEN, _HEADINGS_EACH, _BATCH, _STEPS_EACH_WALK, _JITTER = 128, 4, 256, 2, 0.1


def fit_headings(source: Iterator[Variant], walks: int, rng: np.random.Generator) -> dict[str, Floats]:
    features, answers = (
        torch.from_numpy(np.concatenate(part, dtype=np.float32))
        for part in zip(
            *(row for walk in islice(source, walks) for row in _questions(walk, rng)), strict=True
        )
    )
    network = nn.Sequential(
        nn.Linear(features.shape[1], _HIDDEN),
        nn.ReLU(),
        nn.Linear(_HIDDEN, _HIDDEN),
        nn.ReLU(),
        nn.Linear(_HIDDEN, 2),
    )
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.2)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 3e-3, total_steps=walks * _STEPS_EACH_WALK)
    for _ in range(walks * _STEPS_EACH_WALK):
        rows = torch.randint(len(features), (_BATCH,))
        miss = network(features[rows] + _JITTER * torch.randn(_BATCH, features.shape[1])) - answers[rows]
        optimiser.zero_grad()
        (miss.square().sum(dim=1) + 0.01).sqrt().mean().backward()
        optimiser.step()
        schedule.step()
    return {name: values.numpy() for name, values in network.state_dict().items()}


def _questions(walk: Variant, rng: np.random.Generator) -> Iterator[tuple[Floats, Floats]]:
    """Features at random headings, each with the body's true forward direction as seen from that heading."""
    readings, forward = walk.readings, heading_of(walk.motion.body.points)[..., 0]
    forwards = np.array([to_local(walk.poses[place][1], forward).mean(axis=0) for place in PLACES])
    for clean, true in ((readings, forwards), (mirrored(readings), forwards[OTHER_SIDE] * (1, -1, 1))):
        noisy = with_noise(clean, rng)
        mounting = rough_mounting(noisy)
        signals = motion_signals(turned(noisy, mounting))
        for place in LEARNED:
            x, y, _ = true[place] @ mounting[place]
            asked = rng.uniform(0, 2 * np.pi, _HEADINGS_EACH)
            left = np.arctan2(y, x) - asked
            yield (
                heading_features(signals, place, asked).astype(np.float32),
                np.column_stack([np.cos(left), np.sin(left)]),
            )
