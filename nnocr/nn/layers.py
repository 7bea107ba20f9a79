"""Layers. Each maps a batch x to a batch y: (samples, features), or (frames, lines, features).

`forward` also returns a memo of what `backward` will need, so a layer holds no state between
calls and any number of threads can predict with it. In the formulas, dx stands for the gradient
of the loss with respect to x. Both methods may overwrite the array that they are given.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

Memo = Any


@dataclass(eq=False)
class Parameter:
    """An array that is learned, and the gradient of the loss with respect to it."""

    value: np.ndarray
    gradient: np.ndarray = field(init=False)

    def __post_init__(self) -> None:
        self.gradient = np.zeros_like(self.value)


class Layer:
    """What every layer does."""

    parameters: tuple[Parameter, ...] = ()

    def forward(self, x: np.ndarray, rng: np.random.Generator | None) -> tuple[np.ndarray, Memo]:
        """y and a memo. `rng` is given only during training."""
        raise NotImplementedError

    def learn(self, memo: Memo, dy: np.ndarray) -> None:
        """Set the gradient of each parameter, if there are any."""

    def backward(self, memo: Memo, dy: np.ndarray) -> np.ndarray:
        """dx."""
        raise NotImplementedError


class Dense(Layer):
    """y = xW + b.  dW = xᵀ dy,  db = Σ dy,  dx = dy Wᵀ."""

    def __init__(self, weights: np.ndarray, bias: np.ndarray) -> None:
        self.weights, self.bias = self.parameters = Parameter(weights), Parameter(bias)

    @classmethod
    def random(cls, inputs: int, outputs: int, rng: np.random.Generator, gain: float) -> "Dense":
        """A layer whose outputs start with `gain` times the spread of its inputs."""
        weights = rng.standard_normal((inputs, outputs), np.float32) * (gain / inputs**0.5)
        return cls(weights, np.zeros(outputs, np.float32))

    def forward(self, x: np.ndarray, rng: np.random.Generator | None) -> tuple[np.ndarray, Memo]:
        y = _rows(x) @ self.weights.value
        y += self.bias.value
        return y.reshape(*x.shape[:-1], y.shape[-1]), x

    def learn(self, x: Memo, dy: np.ndarray) -> None:
        dy = _rows(dy)
        np.matmul(_rows(x).T, dy, out=self.weights.gradient)
        np.matmul(np.ones(len(dy), dy.dtype), dy, out=self.bias.gradient)

    def backward(self, x: Memo, dy: np.ndarray) -> np.ndarray:
        return (_rows(dy) @ self.weights.value.T).reshape(x.shape)


def _rows(batch: np.ndarray) -> np.ndarray:
    """One row for each sample or frame, so that a product is a single call to BLAS."""
    return batch.reshape(-1, batch.shape[-1])


class Window(Layer):
    """yₜ = (…, xₜ₋d, xₜ, xₜ₊d, …): `size` frames side by side, `d` apart, and zeros past the ends.
    dxₜ is the sum of dy over every place that xₜ went to.

    A dense layer after this one is slid along the line, which makes it a convolution.
    """

    def __init__(self, size: int, dilation: int = 1) -> None:
        self.shifts = [(place - size // 2) * dilation for place in range(size)]

    def _copies(self, frames: int) -> Iterator[tuple[int, slice, slice]]:
        """Each place in the window, the frames of y that it fills, and the frames of x it takes."""
        for place, shift in enumerate(self.shifts):
            count, ahead, behind = max(frames - abs(shift), 0), max(shift, 0), max(-shift, 0)
            yield place, slice(behind, behind + count), slice(ahead, ahead + count)

    def forward(self, x: np.ndarray, rng: np.random.Generator | None) -> tuple[np.ndarray, Memo]:
        frames, lines, features = x.shape
        y = np.empty((frames, lines, len(self.shifts), features), x.dtype)
        for place, filled, taken in self._copies(frames):
            y[: filled.start, :, place] = y[filled.stop :, :, place] = 0
            y[filled, :, place] = x[taken]
        return y.reshape(frames, lines, -1), x.shape

    def backward(self, shape: Memo, dy: np.ndarray) -> np.ndarray:
        dy, dx = dy.reshape(*shape[:2], len(self.shifts), -1), np.zeros(shape, dy.dtype)
        for place, filled, taken in self._copies(len(dx)):
            dx[taken] += dy[filled, :, place]
        return dx


class Residual(Layer):
    """y = x + dense(window(x)).  dx = dy + what comes back through those two.

    Each such layer only corrects the one before, so a deep stack trains as easily as a shallow one.
    """

    def __init__(self, window: Window, dense: Dense) -> None:
        self.window, self.dense, self.parameters = window, dense, dense.parameters

    def forward(self, x: np.ndarray, rng: np.random.Generator | None) -> tuple[np.ndarray, Memo]:
        wide, _ = self.window.forward(x, rng)
        y, _ = self.dense.forward(wide, rng)
        y += x
        return y, wide

    def learn(self, wide: Memo, dy: np.ndarray) -> None:
        self.dense.learn(wide, dy)

    def backward(self, wide: Memo, dy: np.ndarray) -> np.ndarray:
        dy += self.window.backward(dy.shape, self.dense.backward(wide, dy))
        return dy


class Sigmoid(Layer):
    """y = 1 / (1 + e⁻ˣ).  dx = dy y (1 − y)."""

    def forward(self, x: np.ndarray, rng: np.random.Generator | None) -> tuple[np.ndarray, Memo]:
        # The same as (1 + tanh(x / 2)) / 2, which cannot overflow.
        x *= 0.5
        y = np.tanh(x, out=x)
        y += 1
        y *= 0.5
        return y, y

    def backward(self, y: Memo, dy: np.ndarray) -> np.ndarray:
        dy *= y
        dy *= 1 - y
        return dy


class Tanh(Layer):
    """y = tanh x.  dx = dy (1 − y²)."""

    def forward(self, x: np.ndarray, rng: np.random.Generator | None) -> tuple[np.ndarray, Memo]:
        y = np.tanh(x, out=x)
        return y, y

    def backward(self, y: Memo, dy: np.ndarray) -> np.ndarray:
        dy *= 1 - y * y
        return dy


class ReLU(Layer):
    """y = max(x, 0).  dx = dy where y > 0, else 0."""

    def forward(self, x: np.ndarray, rng: np.random.Generator | None) -> tuple[np.ndarray, Memo]:
        y = x.clip(0, np.inf, out=x)  # twice as quick as np.maximum with a scalar
        return y, y

    def backward(self, y: Memo, dy: np.ndarray) -> np.ndarray:
        dy *= y > 0
        return dy


class Dropout(Layer):
    """In training y = x m, where m is 0 with probability p, else 1 / (1 − p).  dx = dy m."""

    def __init__(self, probability: float) -> None:
        self.probability = probability

    def forward(self, x: np.ndarray, rng: np.random.Generator | None) -> tuple[np.ndarray, Memo]:
        if rng is None:
            return x, 1
        kept = rng.random(x.shape, np.float32) >= self.probability
        mask = kept * x.dtype.type(1 / (1 - self.probability))
        return x * mask, mask  # not in place: x is the memo of the activation before

    def backward(self, mask: Memo, dy: np.ndarray) -> np.ndarray:
        dy *= mask
        return dy


ACTIVATIONS: dict[str, type[Layer]] = {"relu": ReLU, "tanh": Tanh, "log-sigmoid": Sigmoid}
