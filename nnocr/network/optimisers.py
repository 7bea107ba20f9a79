"""Optimisers: rules that move the weights against their gradient.

They work in place and may overwrite the gradient. An update is limited by memory traffic, not
arithmetic, so each rule is arranged to pass over its vectors as few times as it can.
"""

import numpy as np

from nnocr.network.network import aligned_zeros

_BLOCK = 1 << 17  # weights updated together, so that their four vectors stay in the cache
_FLUSH_EVERY = 64  # steps


class Optimiser:
    """What every optimiser does. All that it remembers is in `state`, for checkpoints."""

    def __init__(self, weights: np.ndarray, momentum: float) -> None:
        self.weights, self.momentum = weights, momentum
        self.state = {"velocity": aligned_zeros(weights), "steps": np.zeros((), np.int64)}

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


class Momentum(Optimiser):
    """v = m v − (1 − m) rate g,  w = w + v."""

    def _update(self, gradient: np.ndarray, rate: float, loss: float) -> None:
        velocity = self.state["velocity"]
        for start in range(0, len(gradient), _BLOCK):
            block = slice(start, start + _BLOCK)
            w, g, v = self.weights[block], gradient[block], velocity[block]
            v *= self.momentum
            g *= (1 - self.momentum) * rate
            v -= g
            w += v


class AdaptiveRate(Momentum):
    """Momentum, with a rate that follows the loss. It needs the same batch at every step.

    When the loss fell, the rate grows by 1.05. When it rose by more than a factor of 1.04, the
    step is undone, the velocity cleared and the rate cut to 0.7.
    """

    def __init__(self, weights: np.ndarray, momentum: float) -> None:
        super().__init__(weights, momentum)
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
    are scalars, so they go into the rate and ε instead of costing two more passes.
    """

    DECAY = 0.999
    EPSILON = 1e-8

    def __init__(self, weights: np.ndarray, momentum: float) -> None:
        super().__init__(weights, momentum)
        self.state["squares"] = aligned_zeros(weights)

    def _update(self, gradient: np.ndarray, rate: float, loss: float) -> None:
        steps = int(self.state["steps"])
        to_mean = (1 - self.momentum) / (1 - self.momentum**steps)
        to_root = ((1 - self.DECAY) / (1 - self.DECAY**steps)) ** 0.5
        velocity, squares = self.state["velocity"], self.state["squares"]
        for start in range(0, len(gradient), _BLOCK):
            block = slice(start, start + _BLOCK)
            w, g, m, s = self.weights[block], gradient[block], velocity[block], squares[block]
            m *= self.momentum
            m += g
            s *= self.DECAY
            s += np.square(g, out=g)
            np.sqrt(s, out=g)
            g += self.EPSILON / to_root
            np.divide(m, g, out=g)
            g *= rate * to_mean / to_root
            w -= g


OPTIMISERS: dict[str, type[Optimiser]] = {
    "adam": Adam,
    "momentum": Momentum,
    "adaptive": AdaptiveRate,
}
