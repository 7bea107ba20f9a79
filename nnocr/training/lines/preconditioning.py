"""An optimiser for lessons, which changes least what the network already reads."""

import numpy as np

from nnocr.nn import Momentum, Network

_DAMPING = 0.1  # against the mean variance of a layer's inputs


class PreconditionedMomentum(Momentum):
    """Momentum on gradients that are divided by the covariance of each layer's usual inputs, as
    in orthogonal weight modification (Zeng and others, 2019). A step then answers to what is
    peculiar to a lesson, and hardly to what all lines share. Only matrices learn."""

    def __init__(self, network: Network, usual: np.ndarray, rng: np.random.Generator) -> None:
        """`usual` is a batch of inputs whose outputs should stay as they are."""
        super().__init__(network, momentum=0.8)

        def noise(outputs: np.ndarray, _: None) -> tuple[float, np.ndarray]:
            return 0, rng.standard_normal(outputs.shape, np.float32)

        # For a random loss, the columns of a matrix's gradient vary as the layer's inputs do.
        gradient = network.backpropagate(usual, None, noise)[1].vector
        self._inverses = []
        for each in self._matrices(gradient):
            covariance = (each @ each.mT).sum(axis=0)
            covariance /= covariance.diagonal().mean() or 1
            covariance[np.diag_indices_from(covariance)] += _DAMPING
            self._inverses.append(np.linalg.inv(covariance))

    def _matrices(self, vector: np.ndarray) -> list[np.ndarray]:
        """Return views of shape (places of the kernel, inputs, outputs)."""
        return [vector[e.place].reshape(-1, *e.shape[-2:]) for e in self.network.matrices]

    def _update(self, gradient: np.ndarray, rate: float, loss: float) -> None:
        direction = np.zeros_like(gradient)
        pairs = zip(self._matrices(gradient), self._matrices(direction), strict=True)
        for inverse, (plain, scaled) in zip(self._inverses, pairs, strict=True):
            np.matmul(inverse, plain, out=scaled)
        super()._update(direction, rate / max(float(gradient @ direction), 1) ** 0.5, loss)
