"""Running an update rule over every weight: by NumPy in blocks, or compiled, a weight at a time.

It is the same rule either way, and gives the same bits. NumPy passes over the vectors once for each
operation, which on small batches takes nearly as long as the matrix products. Compiled, there is
one pass, but Numba needs a second and 100 MB to start, so only a long training uses it.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

Vectors = tuple[np.ndarray, ...]
Scalars = tuple[float, ...]
Rule = Callable[[int | slice, Vectors, Scalars], None]

WORTH_COMPILING = 7e8  # updates of a weight: about as many as it takes to win that second back
_BLOCK = 1 << 15  # weights, so that a block's vectors stay in the core's cache


def in_blocks(rule: Rule, vectors: Vectors, scalars: Scalars) -> None:
    """Run the rule on slices."""
    for start in range(0, len(vectors[0]), _BLOCK):
        rule(slice(start, start + _BLOCK), vectors, scalars)


def compiled(rule: Rule, vectors: Vectors, scalars: Scalars) -> None:
    """Run the rule on single weights, in machine code."""
    _compile(rule)(vectors, scalars)


@cache
def _compile(rule: Rule) -> Callable[[Vectors, Scalars], None]:
    import numba

    update = numba.njit(rule, error_model="numpy", inline="always")

    def sweep(vectors: Vectors, scalars: Scalars) -> None:
        for at in range(len(vectors[0])):
            update(at, vectors, scalars)

    return numba.njit(sweep, error_model="numpy")
