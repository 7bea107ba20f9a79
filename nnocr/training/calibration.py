"""Turning scores into confidences that mean what they say."""

from collections.abc import Callable, Sequence

import numpy as np

from nnocr.nn.ctc import Labels, ctc_loss
from nnocr.nn.targets import Targets

_LEAST_SAMPLES = 30


def fit_temperature(scores: np.ndarray, labels: np.ndarray, default: float) -> float:
    """Return the divisor of the scores that makes held-out labels likeliest under the softmax.

    n answers without a mistake show only that mistakes are rarer than about 1 in n, so the labels
    are smoothed by that much. Otherwise a small, easy validation set would teach certainty.
    """
    if len(labels) < _LEAST_SAMPLES:
        return default
    targets = Targets.one_hot(np.ones(scores.shape[1]), smoothing=1 / (len(labels) + 2))

    def slope(temperature: np.float32) -> float:
        return float(np.vdot(targets.cross_entropy(scores / temperature, labels)[1], scores))

    return _root(slope, default / 1000, default * 1000, steps=12)


def fit_line_temperature(logits: Sequence[np.ndarray], texts: Labels, default: float) -> float:
    """Return the divisor of the logits of held-out lines that makes their texts likeliest."""
    if len(texts) < _LEAST_SAMPLES:
        return default

    def slope(temperature: np.float32) -> float:
        return sum(
            len(text) * float(np.vdot(ctc_loss(each[None] / temperature, [text])[1], each))
            for each, text in zip(logits, texts, strict=True)
        )

    return _root(slope, 0.5, 3, steps=6)


def _root(slope: Callable[[np.float32], float], low: float, high: float, steps: int) -> float:
    """Bisect on the sign of a loss's slope along 1 / temperature, to find its least value."""
    for _ in range(steps):
        middle = (low * high) ** 0.5
        low, high = (middle, high) if slope(np.float32(middle)) > 0 else (low, middle)
    return float((low * high) ** 0.5)
