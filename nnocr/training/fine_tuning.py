"""A short training that goes on until each of a few lessons is learned."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from nnocr.nn import Network, Sequential, cosine
from nnocr.nn.data_parallel import DataParallel, Part
from nnocr.nn.losses import Loss
from nnocr.nn.optimisers import Optimiser
from nnocr.parallel import shared_threads

_MOST_ROUNDS = 7


class FineTuningTask(Protocol):
    """Lessons, mixed with a rehearsal of what the network knew."""

    lessons: int
    steps: int  # in a round
    rate: float

    def batch(self, emphasis: np.ndarray, rng: np.random.Generator) -> tuple[Sequence[Part], Loss]:
        """Return the parts of a batch and their loss, given how much each lesson counts."""

    def learned(self) -> np.ndarray:
        """Return a flag for each lesson that says whether the network now gets it right."""


def split_at(network: Network, start: int) -> tuple[Network, Network]:
    """Return copies of the stem and of the head, which begins with the layer `start`."""
    shapes, pieces = [network.input_shape, *network.body.shapes], []
    for first, layers in ((0, network.layers[:start]), (start, network.layers[start:])):
        tensors = {path: each.value for path, each in Sequential(*layers).parameters()}
        pieces.append(Network(layers, shapes[first], tensors=tensors))
    return pieces[0], pieces[1]


def set_head(network: Network, head: Network) -> None:
    """Give the last layers of a network the values of a head that was split from it."""
    for path, parameter in Sequential(*network.layers[-len(head.layers) :]).parameters():
        parameter.value[...] = head.tensors[path]


def fine_tune(optimiser: Optimiser, task: FineTuningTask, rng: np.random.Generator) -> None:
    """Train in rounds. After each round, a lesson that is still not learned counts for more."""
    emphasis = np.ones(task.lessons)
    # These small batches are unlike the training data, so normalisation keeps its statistics.
    threads = DataParallel(optimiser.network, rng=None)
    with shared_threads():
        for turn in range(_MOST_ROUNDS):
            for step in range(task.steps):
                _, gradients = threads.backpropagate(*task.batch(emphasis, rng))
                optimiser.step(gradients, task.rate * 1.3**turn * cosine(step / task.steps))
            if (learned := task.learned()).all():
                break
            emphasis[~learned] *= 3
