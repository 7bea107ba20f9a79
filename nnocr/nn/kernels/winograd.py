"""Convolutions of size 3 by Winograd's F(4, 3) (Lavin and Gray, 2016), with fewer products.

Along one axis, 4 outputs come from a tile of 6 inputs d and a kernel g as Aᵀ(Gg ⊙ Bᵀd): 6
multiplications in place of 12. Along both axes it is 36 in place of 144. Summed over the input
channels, each ⊙ becomes a matrix product. The functions here match those of `im2col`.
"""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from nnocr.nn.kernels.im2col import Window

LANES = 8  # channels that the transforms take at once
TILE = 4  # outputs of a tile, along one axis

_G = np.array([[6, 0, 0], [-4, -4, -4], [-4, 4, -4], [1, 2, 4], [1, -2, 4], [0, 0, 24]]) / 24
_CHUNK = 256  # tiles; fewer make the products slow, and more spill out of the cache
_FEWEST_CHANNELS = 16
_LEAST_WORK = 1e7  # multiplications in a call, below which the transforms do not pay


def suits(x: np.ndarray, kernel: np.ndarray, window: Window) -> bool:
    """Return whether this method can do a convolution, and is quicker at it than `im2col`."""
    return (
        x.dtype == np.float32
        and window.size in ((3, 3), (1, 3))
        and window.stride == (1, 1)
        and all(2 * window.padding[axis] + 1 == window.reach(axis) for axis in (0, 1))
        and all(side % LANES == 0 and side >= _FEWEST_CHANNELS for side in kernel.shape[2:])
        and x.size // x.shape[-1] * kernel.size >= _LEAST_WORK
    )


def convolve(
    x: np.ndarray, kernel: np.ndarray, biases: np.ndarray | None, window: Window
) -> np.ndarray:
    """Return the convolution of a batch."""
    from nnocr.nn.kernels.winograd_transforms import input_transform

    matrix = _kernel_transform(window.size)
    kernels = (matrix @ kernel.reshape(matrix.shape[1], -1)).reshape(-1, *kernel.shape[2:])
    y = np.empty((*x.shape[:3], kernel.shape[-1]), x.dtype)
    for chunk in _chunks(x, window):
        products = _tiled(input_transform, x[chunk], window) @ kernels
        if biases is not None:
            # Aᵀ adds component 1 of each axis to every output, so the biases need go only there.
            products[1 if window.size[0] == 1 else 7] += biases
        _untile(products, y[chunk], window)
    return y


def kernel_gradient(x: np.ndarray, dy: np.ndarray, window: Window) -> np.ndarray:
    """Return the gradient of the kernel: Gᵀ Σ (Bᵀd ⊙ A dy), summed over the tiles."""
    from nnocr.nn.kernels.winograd_transforms import gradient_transform, input_transform

    matrix = _kernel_transform(window.size)
    total = np.zeros((len(matrix), x.shape[-1], dy.shape[-1]), x.dtype)
    for chunk in _chunks(x, window):
        inputs = _tiled(input_transform, x[chunk], window)
        total += inputs.mT @ _tiled(gradient_transform, dy[chunk], window)
    return (matrix.T @ total.reshape(len(matrix), -1)).reshape(*window.size, *total.shape[1:])


def input_gradient(
    shape: tuple[int, ...], dy: np.ndarray, kernel: np.ndarray, window: Window
) -> np.ndarray:
    """Return dx, which is the convolution of dy with the kernel turned half round."""
    return convolve(dy, kernel[::-1, ::-1].swapaxes(2, 3), None, window)


@cache
def _kernel_transform(size: tuple[int, int]) -> np.ndarray:
    """Return G for both axes, as (components across × components down, places of the kernel)."""
    down = _G if size[0] == 3 else np.ones((1, 1))
    return np.einsum("av,du->aduv", _G, down).reshape(6 * len(down), -1).astype(np.float32)


def _tiles(side: int, window: Window, axis: int) -> int:
    """Return the number of tiles along a side. A dilated kernel has interleaved tiles."""
    dilation = window.dilation[axis]
    return side if window.size[axis] == 1 else -(-side // (TILE * dilation)) * dilation


def _chunks(x: np.ndarray, window: Window) -> Iterator[slice]:
    tiles = len(x) * _tiles(x.shape[1], window, 0) * _tiles(x.shape[2], window, 1)
    step = -(-len(x) // max(1, tiles // _CHUNK))
    return (slice(first, first + step) for first in range(0, len(x), step))


def _tiled(transform: Callable[..., None], x: np.ndarray, window: Window) -> np.ndarray:
    """Transform a batch down and then across, and return (components, tiles, channels)."""
    count, height, width, channels = x.shape
    x, rows = np.ascontiguousarray(x), _tiles(height, window, 0)
    if window.size[0] == 3:
        down = np.empty((6, count, rows, width * channels), x.dtype)
        transform(x.reshape(count, height, -1), window.dilation[0], down)
        x = down
    x = x.reshape(-1, width, channels)
    across = np.empty((6, len(x), _tiles(width, window, 1), channels), x.dtype)
    transform(x, window.dilation[1], across)
    return across.reshape(-1, count * rows * across.shape[2], channels)


def _untile(products: np.ndarray, y: np.ndarray, window: Window) -> None:
    """Fill the batch `y` from (components, tiles, channels), across and then down."""
    from nnocr.nn.kernels.winograd_transforms import output_transform

    count, height, width, channels = y.shape
    products = products.reshape(6, -1, _tiles(width, window, 1), channels)
    if window.size[0] == 1:
        output_transform(products, window.dilation[1], y.reshape(-1, width, channels))
        return
    across = np.empty((products.shape[1], width, channels), y.dtype)
    output_transform(products, window.dilation[1], across)
    components = across.reshape(6, count, -1, width * channels)
    output_transform(components, window.dilation[0], y.reshape(count, height, -1))
