"""Whether two models' errors on the same images differ by more than chance."""

import math
from collections.abc import Sequence

import numpy as np

_MOST_WORK = 1e8  # additions for the exact distribution; beyond that the normal one is as good


def paired_test(errors: np.ndarray, others: np.ndarray) -> float:
    """Return the two-sided p-value of the difference between two counts of errors an image.

    If the models were equally good, each image's difference could as well have the other sign.
    Where an image is only right or wrong, this permutation test is McNemar's exact test.
    """
    differences = np.subtract(errors, others, dtype=np.int64)
    sizes, observed = np.abs(differences[differences != 0]), abs(int(differences.sum()))
    total = int(sizes.sum())
    if len(sizes) * total > _MOST_WORK:
        return math.erfc(observed / math.sqrt(2 * np.square(sizes).sum()))
    chances = np.zeros(total + 1)  # of each sum of the differences that come out positive
    chances[0] = 1
    for size in sizes:
        chances[size:] += chances[:-size]
        chances /= 2
    return min(float(chances[np.abs(2 * np.arange(total + 1) - total) >= observed].sum()), 1.0)


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjust p-values for their number, since one of many tests may well succeed by luck."""
    adjusted, least = list(p_values), 0.0
    for rank, index in enumerate(np.argsort(p_values).tolist()):
        adjusted[index] = least = min(max(least, (len(p_values) - rank) * p_values[index]), 1.0)
    return adjusted
