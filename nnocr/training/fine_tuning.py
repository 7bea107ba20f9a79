"""A short training that goes on until each of a few lessons is learned."""

from typing import Any, Protocol

import numpy as np

from nnocr.nn.losses import Loss
from nnocr.nn.network import Network
from nnocr.nn.optimisers import Adam
from nnocr.nn.schedules import SCHEDULES
from nnocr.parallel import one_blas_thread

_MOST_ROUNDS = 7


class FineTuningTask(Protocol):
    """Lessons, mixed with a rehearsal of what the network knew."""

    lessons: int
    steps: int  # in a round
    rate: float

    def batch(self, emphasis: np.ndarray, rng: np.random.Generator) -> tuple[Any, Any, Loss]:
        """Inputs, labels and their loss, given how much each lesson counts."""

    def learned(self) -> np.ndarray:
        """A flag for each lesson."""


def fine_tune(network: Network, drill: FineTuningTask, rng: np.random.Generator) -> None:
    """After each round, a lesson that is still not learned counts for more."""
    optimiser, emphasis = Adam(network.weights, 0.8), np.ones(drill.lessons)
    with one_blas_thread():
        for turn in range(_MOST_ROUNDS):
            for step in range(drill.steps):
                loss = network.backpropagate(*drill.batch(emphasis, rng), rng)
                rate = drill.rate * 1.3**turn * SCHEDULES["cosine"](step / drill.steps)
                optimiser.step(network.gradient, rate, loss)
            if (learned := drill.learned()).all():
                break
            emphasis[~learned] *= 3
