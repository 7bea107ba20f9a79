"""Turning scores into confidences that mean what they say."""

import numpy as np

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
    # The loss is convex in 1 / temperature, so bisection on the sign of its slope finds the least.
    low, high = default / 1000, default * 1000
    for _ in range(12):
        middle = (low * high) ** 0.5
        _, gradient = targets.cross_entropy(scores / np.float32(middle), labels)
        low, high = (middle, high) if np.vdot(gradient, scores) > 0 else (low, middle)
    return float((low * high) ** 0.5)
