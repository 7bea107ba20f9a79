"""Passes over a batch that NumPy would need several operations for, each as one compiled loop."""

import numpy as np

from nnocr.nn.kernels.compiling import compiled


@compiled
def sums_and_products(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return Σa and Σab for each column, in double precision."""
    sums, products = np.zeros(a.shape[1]), np.zeros(a.shape[1])
    for row in range(len(a)):
        for c in range(a.shape[1]):
            value = np.float64(a[row, c])
            sums[c] += value
            products[c] += value * b[row, c]
    return sums, products


@compiled
def scale_and_shift(x: np.ndarray, slope: np.ndarray, offset: np.ndarray, y: np.ndarray) -> None:
    """Fill `y` with slope x + offset, given a slope and an offset for each column."""
    for row in range(len(x)):
        for c in range(x.shape[1]):
            y[row, c] = slope[c] * x[row, c] + offset[c]


@compiled
def mix(
    a: np.ndarray, b: np.ndarray, p: np.ndarray, q: np.ndarray, r: np.ndarray, y: np.ndarray
) -> None:
    """Fill `y` with pa + qb + r, given a p, a q and an r for each column."""
    for row in range(len(a)):
        for c in range(a.shape[1]):
            y[row, c] = p[c] * a[row, c] + q[c] * b[row, c] + r[c]


@compiled
def route_to_maxima(
    x: np.ndarray, y: np.ndarray, dy: np.ndarray, high: int, wide: int, dx: np.ndarray
) -> None:
    """Move each value of `dy` into `dx`, at the first place of its block where `x` equals `y`."""
    for n in range(len(y)):
        for i in range(y.shape[1] * high):
            for j in range(y.shape[2] * wide):
                values, target = x[n, i, j], dx[n, i, j]
                maxima, left = y[n, i // high, j // wide], dy[n, i // high, j // wide]
                for c in range(len(values)):
                    taken = left[c] * (values[c] == maxima[c])
                    target[c] = taken
                    left[c] -= taken
