"""Losses. Each takes a batch of outputs and its targets, and gives the loss and its gradient.

When a batch has lengths, the loss is also given those of the outputs, and leaves out the padding.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from nnocr.errors import NnocrError
from nnocr.nn.layers.activations import sigmoid
from nnocr.nn.layers.base import shape_text

Loss = Callable[..., tuple[float, np.ndarray]]


def log_softmax(logits: np.ndarray) -> np.ndarray:
    """Return the logarithms of e^logits, scaled to sum to 1 along the last axis."""
    shifted = logits - logits.max(axis=-1, keepdims=True)
    shifted -= np.log(np.exp(shifted).sum(axis=-1, keepdims=True))
    return shifted


def cross_entropy(
    logits: np.ndarray,
    targets: ArrayLike,
    lengths: np.ndarray | None = None,
    *,
    weights: np.ndarray | None = None,
) -> tuple[float, np.ndarray]:
    """With p = softmax(logits), return the mean of −Σ t log p.  d logits = p − t.

    `targets` are class numbers, or rows t of probabilities. `weights` has one for each sample.
    """
    wanted, classes = np.asarray(targets), logits.shape[-1]
    if wanted.shape == logits.shape[:-1]:
        if wanted.dtype.kind not in "iub" or ((wanted < 0) | (wanted >= classes)).any():
            raise NnocrError(f"labels must be whole numbers from 0 to {classes - 1}")
        wanted = wanted[..., None] == np.arange(classes)
    shares = _shares(logits, lengths, weights)
    wanted, log_p = _like(logits, wanted) * shares, log_softmax(logits)
    return -float(np.vdot(wanted, log_p)), np.exp(log_p) * shares - wanted


def binary_cross_entropy(
    logits: np.ndarray, targets: ArrayLike, lengths: np.ndarray | None = None
) -> tuple[float, np.ndarray]:
    """With p = sigmoid(logits), return the mean of −Σ t log p + (1 − t) log(1 − p).

    d logits = p − t.
    """
    wanted, shares = _like(logits, targets), _shares(logits, lengths)
    losses = np.log1p(np.exp(-np.abs(logits))) + logits.clip(0) - logits * wanted
    return float((losses * shares).sum()), (sigmoid(logits) - wanted) * shares


def squared_error(
    outputs: np.ndarray,
    targets: ArrayLike,
    lengths: np.ndarray | None = None,
    *,
    weights: np.ndarray | None = None,
) -> tuple[float, np.ndarray]:
    """Return the mean of Σ (y − t)², summed along the last axis.  dy = 2 (y − t)."""
    error = outputs - _like(outputs, targets)
    weighted = error * _shares(outputs, lengths, weights)
    return float(np.vdot(weighted, error)), 2 * weighted


def _like(outputs: np.ndarray, targets: ArrayLike) -> np.ndarray:
    wanted = np.asarray(targets, outputs.dtype)
    if outputs.shape not in (wanted.shape, (*wanted.shape, 1)):
        raise NnocrError(
            f"the network's outputs have the shape {shape_text(outputs.shape)}, which does not fit "
            f"targets of shape {shape_text(wanted.shape)}"
        )
    return wanted.reshape(outputs.shape)


def _shares(
    outputs: np.ndarray, lengths: np.ndarray | None, weights: np.ndarray | None = None
) -> np.ndarray:
    """Return each position's share of the mean, with a last axis of 1. Padding has none."""
    shares = np.ones((*outputs.shape[:-1], 1), outputs.dtype)
    per_sample = (-1, *[1] * (outputs.ndim - 1))
    if lengths is not None:
        shares *= np.arange(outputs.shape[-2])[:, None] < lengths.reshape(per_sample)
    shares /= max(shares.sum(), 1)
    if weights is not None:
        shares *= weights.reshape(per_sample)
    return shares
