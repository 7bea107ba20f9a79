"""A stack of layers, and backpropagation through it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from nnocr.nn.layers import Layer
from nnocr.nn.losses import Loss


def aligned_zeros(like: np.ndarray) -> np.ndarray:
    """A vector of zeros that starts on a cache line, where wide instructions run fastest."""
    spare = np.zeros(like.size + 64, like.dtype)
    start = -spare.ctypes.data % 64 // like.itemsize
    return spare[start : start + like.size]


class Network:
    """Layers applied in turn. The last one gives logits.

    Every parameter is a view of the one vector `weights`, and its gradient a view of `gradient`,
    so an optimiser is a rule on two vectors. The first `decayed` entries are the matrices, to
    which weight decay applies; the biases follow.
    """

    def __init__(self, layers: Sequence[Layer]) -> None:
        self.layers = tuple(layers)
        parameters = [parameter for layer in layers for parameter in layer.parameters]
        parameters.sort(key=lambda parameter: -parameter.value.ndim)
        self.matrices = [each.value.shape for each in parameters if each.value.ndim > 1]
        self.decayed = sum(map(math.prod, self.matrices))
        values = np.concatenate([parameter.value.ravel() for parameter in parameters])
        self.weights, self.gradient = aligned_zeros(values), aligned_zeros(values)
        self.weights[:] = values
        start = 0
        for parameter in parameters:
            shape, part = parameter.value.shape, slice(start, start + parameter.value.size)
            parameter.value = self.weights[part].reshape(shape)
            parameter.gradient = self.gradient[part].reshape(shape)
            start = part.stop

    def predict(self, x: np.ndarray) -> np.ndarray:
        """The logits of a batch."""
        for layer in self.layers:
            x, _ = layer.forward(x, None)
        return x

    def backpropagate(
        self, x: np.ndarray, labels: Any, loss: Loss, rng: np.random.Generator
    ) -> float:
        """Set `gradient` to that of the loss on one batch, and return the loss."""
        trail: list[tuple[Layer, Any]] = []
        for layer in self.layers:
            x, memo = layer.forward(x, rng)
            if trail or layer.parameters:
                trail.append((layer, memo))

        value, dy = loss(x, labels)

        while trail:
            layer, memo = trail.pop()
            layer.learn(memo, dy)
            if trail:  # nothing before the first parameters needs a gradient
                dy = layer.backward(memo, dy)
        return value
