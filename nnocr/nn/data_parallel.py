"""Running a network on several threads at once, each with its own part of a batch.

BLAS has threads too, but they spin while they wait for each other, so one busy process beside them
slows training several times over. Ours share the work between the products as well. The number of
parts never depends on the number of cores, and so neither does the result.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from nnocr.nn.kernels.products import LARGE
from nnocr.nn.kernels.update_loops import add_to_first
from nnocr.nn.layers.base import Gradients
from nnocr.nn.losses import Loss
from nnocr.nn.network import Network
from nnocr.parallel import map_chunks, thread_map

_LEAST_WORK = 1e7  # multiplications in a part; with fewer, waking a thread costs more than it gains
_FEWEST_SAMPLES = 16  # in a part, since batch normalisation takes its statistics from the part
_USES_OF_A_WEIGHT = 128  # in each of four parts, to outweigh summing a gradient for each
_CHUNK_WORK = 3e8  # multiplications in a chunk of samples that is only predicted


class Part(NamedTuple):
    """Some samples of a batch. The parts of a batch need not have the same shape."""

    inputs: np.ndarray
    targets: Any
    lengths: np.ndarray | None = None
    weight: float | None = None  # against the other parts; by default, its number of samples


def count_parts(network: Network, batch: int) -> int:
    """Return how many parts suit a batch of this size: 1, 2 or 4."""
    work = batch * network.work
    most, uses = (
        min(work / _LEAST_WORK, batch / _FEWEST_SAMPLES),
        work / max(len(network.weights), 1),
    )
    if most >= 4 and uses >= 4 * _USES_OF_A_WEIGHT:
        return 4
    if uses < 2 * _USES_OF_A_WEIGHT and any(each.value.size >= LARGE for each in network.matrices):
        return 1  # the layer shares its products among the threads instead
    return 2 if most >= 2 else 1


def split(inputs: np.ndarray, targets: Any, count: int, lengths: Any = None) -> list[Part]:
    """Split a batch into `count` parts of about the same size, or fewer if it is very small."""
    count = max(1, min(count, len(inputs) // 2))
    bounds = pairwise(len(inputs) * part // count for part in range(count + 1))
    return [
        Part(inputs[a:b], targets[a:b], None if lengths is None else lengths[a:b])
        for a, b in bounds
    ]


class DataParallel:
    """Backpropagates the parts of each batch on threads, and sums their gradients in order."""

    def __init__(self, network: Network, rng: np.random.Generator | None) -> None:
        """`rng` is as for `Network.backpropagate`. Each part gets a generator of its own."""
        self._network, self._rng = network, rng
        self._gradients: list[Gradients] = []
        self._rngs: list[np.random.Generator | None] = []

    def backpropagate(self, parts: Sequence[Part], loss: Loss) -> tuple[float, Gradients]:
        """Return the loss and its gradients, each the weighted mean over the parts."""
        while len(self._gradients) < len(parts):
            self._gradients.append(self._network.new_gradients())
            self._rngs.append(self._rng and self._rng.spawn(1)[0])
        weights = [part.weight or len(part.inputs) for part in parts]

        def work(index: int) -> float:
            (inputs, targets, lengths, _), out = parts[index], self._gradients[index]
            out.share = weights[index] / sum(weights)
            # A loss that overflows is reported by the caller, not in NumPy's warnings.
            with np.errstate(all="ignore"):
                arguments = inputs, targets, loss, lengths, self._rngs[index], out
                return out.share * self._network.backpropagate(*arguments)[0]

        value = sum(thread_map(work, range(len(parts))))
        add_to_first(tuple(each.vector for each in self._gradients[: len(parts)]))
        return value, self._gradients[0]


def chunk_size(network: Network) -> int:
    """Return how many samples to predict at once, so that the activations stay in the cache."""
    return int(np.clip(_CHUNK_WORK / max(network.work, 1), 8, 1024))


def predict_all(network: Network, inputs: np.ndarray) -> np.ndarray:
    """Return the outputs for any number of samples, computed in chunks on every core."""
    return map_chunks(lambda rows: network.predict(inputs[rows]), len(inputs), chunk_size(network))
