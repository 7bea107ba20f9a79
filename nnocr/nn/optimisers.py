"""Optimisers: rules that move the weights against their gradient.

Each rule updates the weights `at` some positions, in place; `sweeps` runs it over all of them.
"""

import math
from collections.abc import Sequence

import numpy as np

from nnocr.nn.network import aligned_zeros
from nnocr.nn.update_loops import WORTH_COMPILING, Rule, Scalars, Vectors, compiled, in_blocks
from nnocr.parallel import thread_map

Shapes = Sequence[tuple[int, ...]]

_FLUSH_EVERY = 64  # steps


class Optimiser:
    """What every optimiser does. All that it remembers is in `state`, for checkpoints."""

    def __init__(self, weights: np.ndarray, momentum: float, matrices: Shapes = ()) -> None:
        """`matrices` are the shapes of those that the weights begin with, from input to output."""
        self.weights, self.momentum, self.matrices = weights, momentum, matrices
        self.state = {"velocity": aligned_zeros(weights), "steps": np.zeros((), np.int64)}
        self._sweep = in_blocks

    def expect(self, steps: int) -> None:
        """Get ready for about so many steps. This changes their speed, never their result."""
        if steps * len(self.weights) > WORTH_COMPILING:
            self._sweep = compiled

    def step(self, gradient: np.ndarray, rate: float, loss: float) -> None:
        """Take one step, given the gradient and the loss at the present weights."""
        self.state["steps"] += 1
        self._update(gradient, rate, loss)
        if self.state["steps"] % _FLUSH_EVERY == 0:
            # Where the gradient stays zero, the state decays into denormal numbers, which many
            # processors handle a hundred times slower.
            for vector in self.state.values():
                if vector.ndim:
                    vector *= np.abs(vector) > 1e-20

    def _update(self, gradient: np.ndarray, rate: float, loss: float) -> None:
        raise NotImplementedError

    def _apply(self, rule: Rule, vectors: Vectors, scalars: Scalars) -> None:
        self._sweep(rule, vectors, tuple(map(self.weights.dtype.type, scalars)))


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

    def __init__(self, weights: np.ndarray, momentum: float, matrices: Shapes = ()) -> None:
        super().__init__(weights, momentum, matrices)
        self.state |= {
            "gain": np.ones(()),
            "last_loss": np.full((), np.inf),
            "last_weights": weights.copy(),
            "last_gradient": aligned_zeros(weights),
        }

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

    DECAY = 0.999
    EPSILON = 1e-8

    def __init__(self, weights: np.ndarray, momentum: float, matrices: Shapes = ()) -> None:
        super().__init__(weights, momentum, matrices)
        self.state["squares"] = aligned_zeros(weights)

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
    steps are scaled to the size of Adam's, so that one rate serves both.
    """

    def _update(self, gradient: np.ndarray, rate: float, loss: float, start: int = 0) -> None:
        hidden = self.matrices[:-1]
        bounds = np.cumsum([0, *map(math.prod, hidden)])

        def update(index: int) -> None:
            at, shape = slice(*bounds[index : index + 2]), hidden[index]
            velocity = self.state["velocity"][at]
            velocity *= self.momentum
            velocity += gradient[at]
            step = orthogonalised((gradient[at] + self.momentum * velocity).reshape(shape))
            self.weights[at] -= rate * 0.2 * max(shape) ** 0.5 * step.ravel()

        thread_map(update, range(len(hidden)))
        super()._update(gradient, rate, loss, bounds[-1])


def orthogonalised(matrix: np.ndarray) -> np.ndarray:
    """The matrix with its singular values moved to about 1, by Newton-Schulz steps."""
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
