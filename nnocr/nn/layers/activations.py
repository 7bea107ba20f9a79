"""Layers that work on each number alone: the activations, and dropout."""

import numpy as np

from nnocr.nn.layers.base import Context, Gradients, Layer, Memo
from nnocr.settings import number


def sigmoid(x: np.ndarray) -> np.ndarray:
    """Return 1 / (1 + e⁻ˣ). It is computed as (1 + tanh(x / 2)) / 2, which cannot overflow."""
    y = np.tanh(0.5 * x)
    y += 1
    y *= 0.5
    return y


class Sigmoid(Layer):
    """y = 1 / (1 + e⁻ˣ).  dx = dy y (1 − y)."""

    def forward(self, x: np.ndarray, context: Context) -> tuple[np.ndarray, Memo]:
        y = sigmoid(x)
        return y, y

    def backward(self, y: Memo, dy: np.ndarray, gradients: Gradients) -> np.ndarray:
        return dy * y * (1 - y)


class Tanh(Layer):
    """y = tanh x.  dx = dy (1 − y²)."""

    def forward(self, x: np.ndarray, context: Context) -> tuple[np.ndarray, Memo]:
        y = np.tanh(x)
        return y, y

    def backward(self, y: Memo, dy: np.ndarray, gradients: Gradients) -> np.ndarray:
        return dy * (1 - y * y)


class ReLU(Layer):
    """y = max(x, 0).  dx = dy where y > 0, else 0."""

    def forward(self, x: np.ndarray, context: Context) -> tuple[np.ndarray, Memo]:
        y = x.clip(0, np.inf)  # twice as quick as np.maximum with a scalar
        return y, y

    def backward(self, y: Memo, dy: np.ndarray, gradients: Gradients) -> np.ndarray:
        return dy * (y > 0)


class Dropout(Layer):
    """In training y = x m, where m is 0 with the probability p, else 1 / (1 − p).  dx = dy m."""

    def __init__(self, probability: float = 0.5) -> None:
        self.probability = number(0, 0.99).check("probability", probability)

    def forward(self, x: np.ndarray, context: Context) -> tuple[np.ndarray, Memo]:
        if context.rng is None:
            return x, 1
        kept = context.rng.random(x.shape, np.float32) >= self.probability
        mask = kept * x.dtype.type(1 / (1 - self.probability))
        return x * mask, mask

    def backward(self, mask: Memo, dy: np.ndarray, gradients: Gradients) -> np.ndarray:
        return dy * mask
