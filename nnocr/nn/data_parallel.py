"""Backpropagation on several threads at once, each with its own part of a batch."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np

from nnocr.nn.losses import Loss
from nnocr.nn.network import Network
from nnocr.parallel import thread_map


class DataParallel(Network):
    """A network that is given a batch in parts, which need not have one shape. Unlike the threads
    of BLAS, its own also share the work between the products, and mind other programs less."""

    _copies: Sequence[Network] = ()

    def backpropagate(self, x: Any, labels: Any, loss: Loss, rng: np.random.Generator) -> float:
        """`x` and `labels` are lists of parts. Loss and gradient are the means over them."""
        if len(self._copies) != len(x):
            self._copies = [Network(deepcopy(self.layers)) for _ in x]
        rngs = rng.spawn(len(x))

        def work(part: int) -> float:
            self._copies[part].weights[:] = self.weights
            with np.errstate(all="ignore"):  # each thread has its own setting
                return self._copies[part].backpropagate(x[part], labels[part], loss, rngs[part])

        losses = thread_map(work, range(len(x)))
        self.gradient[:] = sum(copy.gradient for copy in self._copies) / len(x)
        return float(np.mean(losses))
