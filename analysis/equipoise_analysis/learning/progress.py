"""How a long training tells where it stands."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Progress:
    stage: str
    done: int
    total: int
    training_loss: float | None = None
    validation_loss: float | None = None


#: May raise, which stops the training.
Listener: TypeAlias = Callable[[Progress], None]


def ignore(progress: Progress) -> None:
    """The listener of those who do not care."""
