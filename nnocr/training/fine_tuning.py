"""A short training that goes on until each of a few lessons is learned."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from nnocr.nn import Layer, Network, Sequential, cosine
from nnocr.nn.data_parallel import DataParallel, Part
from nnocr.nn.losses import Loss
from nnocr.nn.optimisers import Optimiser
from nnocr.nn.parameters import Statistic
from nnocr.nn.shapes import Shape
from nnocr.parallel import shared_threads


@dataclass(frozen=True)
class FineTuningSettings:
    """How fine-tuning tries harder after a round that left a lesson unlearned."""

    max_rounds: int = 7
    rate_growth: float = 1.3  # times the learning rate of the round before
    emphasis_growth: float = 3  # times what that lesson counted for in the round before


SETTINGS = FineTuningSettings()


class FineTuningTask(Protocol):
    """Lessons, mixed with a rehearsal of what the network knew."""

    lessons: int  # how many there are
    steps: int  # in a round
    rate: float  # the learning rate at the start of the first round

    def batch(self, emphasis: np.ndarray, rng: np.random.Generator) -> tuple[Sequence[Part], Loss]:
        """Return the parts of a batch and their loss, given how much each lesson counts."""

    def learned(self) -> np.ndarray:
        """Return a flag for each lesson that says whether the network now gets it right."""


def keep_statistics(network: Network) -> None:
    """Let batch normalisation use its running averages in training too, and leave them as they are.

    That is better for a trained network whose batches are each unlike the data as a whole.
    """
    for parameter in network.parameters.values():
        if isinstance(parameter, Statistic):
            parameter.trainable = False


def split_at(network: Network, start: int) -> tuple[Network, Network]:
    """Return copies of the stem and of the head, which begins with the layer `start`."""
    input_shapes = [network.input_shape, *network.body.shapes]  # of each layer
    stem = _copy_of(network.layers[:start], network.input_shape)
    head = _copy_of(network.layers[start:], input_shapes[start])
    return stem, head


def _copy_of(layers: Sequence[Layer], input_shape: Shape) -> Network:
    """Return a new network of some layers, with their present weights."""
    tensors = {path: parameter.value for path, parameter in Sequential(*layers).parameters()}
    return Network(layers, input_shape, tensors=tensors)


def set_head(network: Network, head: Network) -> None:
    """Give the last layers of a network the values of a head that was split from it."""
    last_layers = network.layers[-len(head.layers) :]
    for path, parameter in Sequential(*last_layers).parameters():
        parameter.value[...] = head.tensors[path]


def fine_tune(optimiser: Optimiser, task: FineTuningTask, rng: np.random.Generator) -> None:
    """Train in rounds. After each round, a lesson that is still not learned counts for more."""
    emphasis = np.ones(task.lessons)
    # These small batches are unlike the training data, so normalisation keeps its statistics.
    threads = DataParallel(optimiser.network, rng=None)
    with shared_threads():
        for rounds_done in range(SETTINGS.max_rounds):
            rate = task.rate * SETTINGS.rate_growth**rounds_done
            for step in range(task.steps):
                parts, loss = task.batch(emphasis, rng)
                _, gradients = threads.backpropagate(parts, loss)
                optimiser.step(gradients, rate * cosine(step / task.steps))

            is_learned = task.learned()
            if is_learned.all():
                break
            emphasis[~is_learned] *= SETTINGS.emphasis_growth
