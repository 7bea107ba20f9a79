"""An optimiser for lessons, which changes least what the network already reads."""

from collections.abc import Iterable, Sequence

import numpy as np

from nnocr.models.classifier import Arrays
from nnocr.nn import Momentum, Network

# Dampings, against the mean variance of a layer's inputs. A rough covariance needs more.
ROUGH = 0.1
EXACT = 0.003


def input_covariances(
    network: Network, batches: Iterable[np.ndarray], rng: np.random.Generator
) -> list[np.ndarray]:
    """Return the covariance of the inputs of each matrix, scaled to a mean variance of 1."""

    def noise(outputs: np.ndarray, _: None) -> tuple[float, np.ndarray]:
        return 0, rng.standard_normal(outputs.shape, np.float32)

    sums = [np.zeros((size, size), np.float32) for size in _input_sizes(network)]
    for batch in batches:
        # For a random loss, the columns of a matrix's gradient vary as the layer's inputs do.
        _, gradients = network.backpropagate(batch, None, noise)
        for total, matrix in zip(sums, _matrices(network, gradients.vector), strict=True):
            total += (matrix @ matrix.mT).sum(axis=0)
    return [total / (total.diagonal().mean() or 1) for total in sums]


def packed(covariances: Sequence[np.ndarray]) -> Arrays:
    """Return covariances as arrays for a model file.

    Each is the triangle of its Cholesky factor, which stays a covariance however it is rounded.
    """
    arrays = {}
    for number, covariance in enumerate(covariances):
        factor = np.linalg.cholesky(covariance + EXACT / 10 * np.eye(len(covariance)))
        arrays[f"covariance.{number}"] = factor[np.tril_indices_from(factor)].astype(np.float16)
    return arrays


def unpacked(arrays: Arrays, network: Network) -> list[np.ndarray] | None:
    """Return the covariances in a model's arrays, or None if it has none for this network."""
    covariances = []
    for number, size in enumerate(_input_sizes(network)):
        triangle = arrays.get(f"covariance.{number}")
        if triangle is None or triangle.shape != (size * (size + 1) // 2,):
            return None
        factor = np.zeros((size, size), np.float32)
        factor[np.tril_indices(size)] = triangle
        covariances.append(factor @ factor.T)
    return covariances


class PreconditionedMomentum(Momentum):
    """Momentum on gradients that are divided by the covariance of each layer's usual inputs.

    This is as in orthogonal weight modification (Zeng and others, 2019). A step then answers to
    what is peculiar to a lesson, and hardly to what all lines share. Only matrices learn.
    """

    def __init__(self, network: Network, covariances: Sequence[np.ndarray], damping: float) -> None:
        super().__init__(network, momentum=0.8)
        self._inverses = [
            np.linalg.inv(covariance + damping * np.eye(len(covariance), dtype=np.float32))
            for covariance in covariances
        ]

    def _update(self, gradient: np.ndarray, rate: float, loss: float) -> None:
        direction = np.zeros_like(gradient)
        gradients = _matrices(self.network, gradient)
        directions = _matrices(self.network, direction)
        for inverse, plain, scaled in zip(self._inverses, gradients, directions, strict=True):
            np.matmul(inverse, plain, out=scaled)
        # A long step is cut short. Its length is measured by how much it changes the outputs.
        length = max(float(gradient @ direction), 1) ** 0.5
        super()._update(direction, rate / length, loss)


def _input_sizes(network: Network) -> list[int]:
    return [matrix.shape[-2] for matrix in network.matrices]


def _matrices(network: Network, vector: np.ndarray) -> list[np.ndarray]:
    """Return each matrix's part of a vector, as a view: (kernel positions, inputs, outputs)."""
    return [vector[matrix.place].reshape(-1, *matrix.shape[-2:]) for matrix in network.matrices]
