"""Running an update rule over every weight: by NumPy in blocks, or compiled, a weight at a time.

It is the same rule either way, and gives the same bits. NumPy passes over the vectors once for each
operation, which on small batches takes nearly as long as the matrix products. Compiled, there is
one pass, but Numba needs a second and 100 MB to start, so only a long training uses it.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from nnocr.parallel import CORES, thread_map

Vectors = tuple[np.ndarray, ...]
Scalars = tuple[float, ...]
Rule = Callable[[int | slice, Vectors, Scalars], None]

WORTH_COMPILING = 7e8  # updates of a weight: about as many as it takes to win that second back
_WORTH_A_THREAD = 300_000  # weights
_BLOCK = 1 << 15  # weights, so that a block's vectors stay in the core's cache


def in_blocks(rule: Rule, vectors: Vectors, scalars: Scalars) -> None:
    """Run the rule on slices."""
    for start in range(0, len(vectors[0]), _BLOCK):
        rule(slice(start, start + _BLOCK), vectors, scalars)


def compiled(rule: Rule, vectors: Vectors, scalars: Scalars) -> None:
    """Run the rule on single weights in machine code, on every core if there are many."""
    loop = _compile(rule)
    thread_map(lambda piece: loop(piece, scalars), _pieces(vectors))


def add_to_first(vectors: Vectors) -> None:
    """Add the other vectors to the first, in order, on every core if they are long."""

    def add(piece: Vectors) -> None:
        for other in piece[1:]:
            np.add(piece[0], other, out=piece[0])

    thread_map(add, _pieces(vectors) if len(vectors) > 1 else [])


def _pieces(vectors: Vectors) -> list[Vectors]:
    """Cut some vectors into a piece for each thread that they are worth."""
    count = len(vectors[0])
    step = -(-count // min(CORES, count // _WORTH_A_THREAD + 1) // 16) * 16 or 1
    return [tuple(each[at : at + step] for each in vectors) for at in range(0, count, step)]


@cache
def _compile(rule: Rule) -> Callable[[Vectors, Scalars], None]:
    import numba

    update = numba.njit(rule, error_model="numpy", inline="always")

    def loop(vectors: Vectors, scalars: Scalars) -> None:
        for at in range(len(vectors[0])):
            update(at, vectors, scalars)

    return numba.njit(loop, error_model="numpy", nogil=True)
