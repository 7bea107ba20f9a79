"""Any convolution as a matrix product: each window of the image is copied out as one row.

Images are (samples, height, width, channels), and a kernel is (height, width, input channels,
output channels). The rows are made a chunk at a time, so that they stay in the processor's cache.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

_CHUNK = 1 << 17  # values in a chunk of rows
_FEWEST_ROWS = 512  # in a chunk; with fewer, BLAS spends its time on packing the kernel
_SHORT_RUN = 16  # values; a copy in shorter runs than this is slow

Pair = tuple[int, int]


class Window(NamedTuple):
    """How a kernel is slid over an image, down (axis 0) and across (axis 1)."""

    size: Pair
    stride: Pair
    padding: Pair
    dilation: Pair

    def reach(self, axis: int) -> int:
        """Return how many positions the window spans."""
        return self.dilation[axis] * (self.size[axis] - 1) + 1

    def output_side(self, side: Any, axis: int) -> Any:
        """Return how many places the window has along a side, or along each of an array of them."""
        return (side + 2 * self.padding[axis] - self.reach(axis)) // self.stride[axis] + 1


def convolve(
    x: np.ndarray, kernel: np.ndarray, biases: np.ndarray | None, window: Window
) -> np.ndarray:
    """Return the convolution of a batch."""
    windows, matrix = _windows(_padded(x, window), window), kernel.reshape(-1, kernel.shape[-1])
    y = np.empty((*windows.shape[:3], kernel.shape[-1]), x.dtype)
    # Repeated along a row of the image, the biases are added in long runs.
    row_of_biases = None if biases is None else np.tile(biases, y.shape[2])
    for chunk in _chunks(windows):
        out = y[chunk].reshape(-1, y.shape[-1])
        np.matmul(_as_rows(windows[chunk]), matrix, out=out)
        if row_of_biases is not None:
            out.reshape(-1, len(row_of_biases))[...] += row_of_biases
    return y


def kernel_gradient(x: np.ndarray, dy: np.ndarray, window: Window) -> np.ndarray:
    """Return the gradient of the kernel."""
    windows = _windows(_padded(x, window), window)
    total = np.zeros((math.prod(windows.shape[3:]), dy.shape[-1]), x.dtype)
    for chunk in _chunks(windows):
        total += _as_rows(windows[chunk]).T @ dy[chunk].reshape(-1, dy.shape[-1])
    return total.reshape(*windows.shape[3:], -1)


def input_gradient(
    shape: tuple[int, ...], dy: np.ndarray, kernel: np.ndarray, window: Window
) -> np.ndarray:
    """Return dx, by adding each window's gradient back where the window came from."""
    (count, height, width, channels), (top, left) = shape, window.padding
    dx = np.zeros((count, height + 2 * top, width + 2 * left, channels), dy.dtype)
    windows, matrix = _windows(dx, window), kernel.reshape(-1, kernel.shape[-1])
    overlaps = any(window.stride[axis] < window.reach(axis) for axis in (0, 1))
    for chunk in _chunks(windows):
        target = windows[chunk]
        d_windows = (dy[chunk].reshape(-1, dy.shape[-1]) @ matrix.T).reshape(target.shape)
        if overlaps:
            for u, v in np.ndindex(window.size):
                target[..., u, v, :] += d_windows[..., u, v, :]
        else:
            target[...] = d_windows
    return dx[:, top : top + height, left : left + width]


def _padded(x: np.ndarray, window: Window) -> np.ndarray:
    (count, height, width, channels), (top, left) = x.shape, window.padding
    if not (top or left):
        return x
    padded = np.zeros((count, height + 2 * top, width + 2 * left, channels), x.dtype)
    padded[:, top : top + height, left : left + width] = x
    return padded


def _windows(padded: np.ndarray, window: Window) -> np.ndarray:
    """View a batch as (samples, y, x, row of the window, column of the window, channels)."""
    sample, down, across, channel = padded.strides
    places = [(padded.shape[1 + a] - window.reach(a)) // window.stride[a] + 1 for a in (0, 1)]
    steps = down * window.stride[0], across * window.stride[1]
    gaps = down * window.dilation[0], across * window.dilation[1]
    shape = len(padded), *places, *window.size, padded.shape[3]
    return as_strided(padded, shape, (sample, *steps, *gaps, channel))


def _chunks(windows: np.ndarray) -> Iterator[tuple[slice, ...]]:
    """Yield the index of each chunk: some whole samples, or some rows of a large one."""
    count, height, width = windows.shape[:3]
    lines = max(1, max(_CHUNK // math.prod(windows.shape[3:]), _FEWEST_ROWS) // width)
    samples = max(1, lines // height)
    for first in range(0, count, samples):
        for top in range(0, height, lines):
            yield slice(first, first + samples), slice(top, top + lines)


def _as_rows(windows: np.ndarray) -> np.ndarray:
    """Copy windows into a matrix with a row for each."""
    size = math.prod(windows.shape[3:])
    if windows.shape[4] * windows.shape[5] >= _SHORT_RUN:
        return windows.reshape(-1, size)
    # With few channels the long runs lie along the image, so the transpose is quicker to make.
    return np.ascontiguousarray(windows.transpose(3, 4, 5, 0, 1, 2)).reshape(size, -1).T
