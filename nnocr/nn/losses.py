"""Losses. Each takes a batch of logits and its labels, and gives the loss and its gradient."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from nnocr.nn.layers import Sigmoid

Loss = Callable[[np.ndarray, Any], tuple[float, np.ndarray]]

NO_CLASS = -1  # the label of a sample that should favour no class at all


def log_softmax(logits: np.ndarray) -> np.ndarray:
    """The logarithm of e^logits, scaled to sum to 1 along the last axis."""
    shifted = logits - logits.max(axis=-1, keepdims=True)
    shifted -= np.log(np.exp(shifted).sum(axis=-1, keepdims=True))
    return shifted


@dataclass(frozen=True)
class Targets:
    """What a classifier should answer for each label, and how much that label counts."""

    table: np.ndarray  # (classes + 1, classes); the last row is for NO_CLASS
    weights: np.ndarray  # (classes + 1,)

    @classmethod
    def one_hot(cls, class_weights: np.ndarray, smoothing: float = 0.0) -> "Targets":
        """1 for the label and 0 elsewhere, with a share `smoothing` spread over all classes."""
        classes = len(class_weights)
        table = np.full((classes + 1, classes), 1 / classes)
        table[:classes] = smoothing / classes + (1 - smoothing) * np.eye(classes)
        return cls(table.astype(np.float32), np.append(class_weights, 1).astype(np.float32))


@dataclass(frozen=True)
class CrossEntropy:
    """With p = softmax(logits), the batch's mean of −Σ t log p.  d logits = p − t."""

    targets: Targets

    def __call__(self, logits: np.ndarray, labels: np.ndarray) -> tuple[float, np.ndarray]:
        shares = self.targets.weights[labels, None] / len(labels)
        wanted = self.targets.table[labels] * shares
        log_p = log_softmax(logits)
        return -float(np.vdot(wanted, log_p)), np.exp(log_p) * shares - wanted


@dataclass(frozen=True)
class SquaredError:
    """With log-sigmoid outputs y, the batch's mean of Σ (y − t)².  dy = 2 (y − t).

    If `summed`, that mean times the number of classes: the sum over one alphabet, in which the
    letter network's rate and goal are published. A plain sum would grow with the data.
    """

    targets: Targets
    summed: bool = False

    def __call__(self, logits: np.ndarray, labels: np.ndarray) -> tuple[float, np.ndarray]:
        scale = logits.shape[1] if self.summed else 1
        shares = self.targets.weights[labels, None] * (scale / len(labels))
        output_layer = Sigmoid()
        y, memo = output_layer.forward(logits.copy(), None)
        error = y - self.targets.table[labels]
        weighted = error * shares
        return float(np.vdot(weighted, error)), output_layer.backward(memo, 2 * weighted)


LOSSES: dict[str, Callable[[Targets], Loss]] = {
    "cross-entropy": CrossEntropy,
    "squared-error": SquaredError,
    "summed-squared-error": lambda targets: SquaredError(targets, summed=True),
}
