"""Optimisers: rules that move the weights against their gradient.

Each rule updates the weights `at` some positions, in place. `update_loops` runs it over them all.
"""

import math

import numpy as np

from nnocr.nn.kernels.update_loops import (
    WORTH_COMPILING,
    Rule,
    Scalars,
    Vectors,
    compiled,
    in_blocks,
)
from nnocr.nn.layers.base import Gradients, Parameter
from nnocr.nn.network import Network, aligned_zeros
from nnocr.parallel import thread_map

_FLUSH_EVERY = 64  # steps
_STATISTICS_RATE = 0.1  # the share of the way to a batch's statistics that the running ones go


class Optimiser:
    """Trains one network. All that it remembers is in `state`, for checkpoints.

    Each step first shrinks the matrices by `weight_decay` times the rate, and the other
    parameters by `bias_decay` times the rate.
    """

    VECTORS: tuple[str, ...] = ("velocity",)  # in the state, each with a value for every weight

    def __init__(
        self,
        network: Network,
        momentum: float = 0.9,
        weight_decay: float = 0.0,
        bias_decay: float = 0.0,
    ) -> None:
        self.network, self.weights, self.momentum = network, network.weights, momentum
        self.state = {
            name: aligned_zeros(len(self.weights), self.weights.dtype) for name in self.VECTORS
        }
        self.state["steps"] = np.zeros((), np.int64)
        end = sum(matrix.value.size for matrix in network.matrices)
        self._decays = (self.weights[:end], weight_decay), (self.weights[end:], bias_decay)
        self._loop = in_blocks

    def expect(self, steps: int) -> None:
        """Get ready for about so many steps. This changes their speed, never their result."""
        if steps * len(self.weights) > WORTH_COMPILING:
            self._loop = compiled

    def step(self, gradients: Gradients, rate: float, loss: float = math.nan) -> None:
        """Take one step, given the gradients. Only `AdaptiveRate` needs the loss."""
        for weights, decay in self._decays:
            if decay:
                weights *= 1 - rate * decay
        self.state["steps"] += 1
        learned = len(self.weights)
        self._update(gradients.vector[:learned], rate, loss)
        # The first batches count for more, so that the statistics soon forget how they started.
        share = max(_STATISTICS_RATE, 1 / int(self.state["steps"]))
        self.network.values[learned:] += share * gradients.vector[learned:]
        if self.state["steps"] % _FLUSH_EVERY == 0:
            # Where the gradient stays zero, the state decays into denormal numbers, which many
            # processors handle a hundred times slower.
            for name in self.VECTORS:
                self.state[name] *= np.abs(self.state[name]) > 1e-20

    def _update(self, gradient: np.ndarray, rate: float, loss: float) -> None:
        raise NotImplementedError

    def _apply(self, rule: Rule, vectors: Vectors, scalars: Scalars) -> None:
        self._loop(rule, vectors, tuple(map(self.weights.dtype.type, scalars)))


class Momentum(Optimiser):
    """v = m v − (1 − m) rate g,  w = w + v."""

    def _update(self, gradient: np.ndarray, rate: float, loss: float) -> None:
        scalars = self.momentum, (1 - self.momentum) * rate
        self._apply(_momentum, (self.weights, gradient, self.state["velocity"]), scalars)


def _momentum(at: int | slice, vectors: Vectors, scalars: Scalars) -> None:
    w, g, v = vectors
    momentum, rate = scalars
    v[at] *= momentum
    v[at] -= g[at] * rate
    w[at] += v[at]


class AdaptiveRate(Momentum):
    """Momentum, with a rate that follows the loss. It needs the same batch at every step.

    When the loss fell, the rate grows by 1.05. When it rose by more than a factor of 1.04, the
    step is undone, the velocity cleared and the rate cut to 0.7.
    """

    VECTORS = "velocity", "last_weights", "last_gradient"

    def __init__(self, network: Network, *settings: float) -> None:
        super().__init__(network, *settings)
        self.state |= {"gain": np.ones(()), "last_loss": np.full((), np.inf)}

    def _update(self, gradient: np.ndarray, rate: float, loss: float) -> None:
        state = self.state
        if loss > 1.04 * state["last_loss"]:
            self.weights[:], gradient[:] = state["last_weights"], state["last_gradient"]
            state["velocity"][:] = 0
            state["gain"] *= 0.7
        else:
            if loss < state["last_loss"] < np.inf:
                state["gain"] *= 1.05
            state["last_loss"][...] = loss
            state["last_weights"][:], state["last_gradient"][:] = self.weights, gradient
        super()._update(gradient, rate * float(state["gain"]), loss)


class Adam(Optimiser):
    """w = w − rate m̂ / (√ŝ + ε), where m̂ and ŝ are running means of g and g².

    The means are kept as plain decaying sums. The factors that turn sums into unbiased means
    are scalars, so they go into the rate and ε.
    """

    VECTORS = "velocity", "squares"
    DECAY = 0.999
    EPSILON = 1e-8

    def _update(self, gradient: np.ndarray, rate: float, loss: float, start: int = 0) -> None:
        steps = int(self.state["steps"])
        to_mean = (1 - self.momentum) / (1 - self.momentum**steps)
        to_root = ((1 - self.DECAY) / (1 - self.DECAY**steps)) ** 0.5
        scalars = self.momentum, self.DECAY, self.EPSILON / to_root, rate * to_mean / to_root
        vectors = self.weights, gradient, self.state["velocity"], self.state["squares"]
        self._apply(_adam, tuple(vector[start:] for vector in vectors), scalars)


def _adam(at: int | slice, vectors: Vectors, scalars: Scalars) -> None:
    w, g, m, s = vectors
    momentum, decay, epsilon, rate = scalars
    m[at] *= momentum
    m[at] += g[at]
    s[at] *= decay
    s[at] += g[at] * g[at]
    w[at] -= m[at] / (np.sqrt(s[at]) + epsilon) * rate


class Muon(Adam):
    """Momentum, with each hidden matrix's step made orthogonal (Jordan and others, 2024).

    A matrix's gradient is mostly a few strong directions. Giving every direction the same length
    lets the weak ones be learned too. The output layer and the biases are left to Adam, and the
    steps are scaled to the size of Adam's, so that one rate serves both. A convolution's
    kernel counts as a matrix with a column for each output channel.
    """

    def _update(self, gradient: np.ndarray, rate: float, loss: float, start: int = 0) -> None:
        def update(matrix: Parameter) -> None:
            velocity, own = self.state["velocity"][matrix.place], gradient[matrix.place]
            velocity *= self.momentum
            velocity += own
            step = orthogonalised((own + self.momentum * velocity).reshape(-1, matrix.shape[-1]))
            self.weights[matrix.place] -= rate * 0.2 * max(step.shape) ** 0.5 * step.ravel()

        hidden = self.network.matrices[:-1]
        thread_map(update, sorted(hidden, key=lambda matrix: -matrix.value.size))
        super()._update(gradient, rate, loss, hidden[-1].place.stop if hidden else 0)


def orthogonalised(matrix: np.ndarray) -> np.ndarray:
    """Return the matrix with its singular values moved to about 1, by Newton-Schulz steps."""
    if len(matrix) > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    x = matrix / (np.linalg.norm(matrix) + 1e-12)
    for _ in range(5):
        square = x @ x.T
        x = 3.4445 * x + (2.0315 * square @ square - 4.775 * square) @ x
    return x


OPTIMISERS: dict[str, type[Optimiser]] = {
    "adam": Adam,
    "muon": Muon,
    "momentum": Momentum,
    "adaptive": AdaptiveRate,
}
