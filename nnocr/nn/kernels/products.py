"""The matrix products of a dense layer that is large against its batch.

Parts of such a batch would each read all the weights and write a whole gradient. So the batch stays
whole, and each product is shared among threads instead, in a fixed number of pieces. Inputs that
are zero throughout the batch, as the paper round a glyph is, are left out.
"""

from itertools import pairwise

import numpy as np

from nnocr.parallel import thread_map

LARGE = 300_000  # weights
_PIECES = 2
_MOST_LIVE = 0.8  # the share of inputs that are not zero, up to which picking them out pays


def times_weights(x: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return `x @ weights`."""
    if not weights.size >= LARGE > x.size:
        return x @ weights
    y, live = np.empty((len(x), weights.shape[1]), np.result_type(x, weights)), _live(x)
    x = x[:, live]
    thread_map(lambda cut: np.matmul(x, weights[live, cut], out=y[:, cut]), _cuts(y.shape[1]))
    return y


def write_product(left: np.ndarray, right: np.ndarray, out: np.ndarray) -> None:
    """Write `left @ right` into `out`, which is the gradient of some weights."""

    def write(cut: slice) -> None:
        if isinstance(live := _live(left[cut].T), slice):
            np.matmul(left[cut], right, out=out[cut])
        else:
            out[cut][live], out[cut][~live] = left[cut][live] @ right, 0

    if out.ndim == 2 and out.size >= LARGE > left.size:
        thread_map(write, _cuts(len(out)))
    else:
        np.matmul(left, right, out=out)


def _live(x: np.ndarray) -> np.ndarray | slice:
    """Select the columns that are not all zero, or every column if few are."""
    flags = np.asarray(x.any(axis=0))
    return flags if np.count_nonzero(flags) < _MOST_LIVE * len(flags) else slice(None)


def _cuts(count: int) -> list[slice]:
    return [slice(*ends) for ends in pairwise(count * n // _PIECES for n in range(_PIECES + 1))]
