"""Convolutions of size 3 by Winograd's F(4, 3) (Lavin and Gray, 2016), with fewer products.

Along one axis, 4 outputs come from a tile of 6 inputs d and a kernel g as Aᵀ(Gg ⊙ Bᵀd): 6
multiplications in place of 12. Along both axes it is 36 in place of 144. Summed over the input
channels, each ⊙ becomes a matrix product. The functions here match those of `im2col`.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from nnocr.nn.kernels.windows import LANES, Window

# Outside training, a smaller batch gains too little to repay the half second of loading Numba.
FEWEST_SAMPLES = 64

COMPONENTS = 6  # of a transformed tile, along one axis
G = np.array([[6, 0, 0], [-4, -4, -4], [-4, 4, -4], [1, 2, 4], [1, -2, 4], [0, 0, 24]]) / 24
_CHUNK = 64  # tiles; fewer make the products slow, and more spill out of the cache
_FEWEST_CHANNELS = 16
_LEAST_WORK = 1e7  # multiplications in a call, below which the transforms do not pay


def suits(x: np.ndarray, kernel: np.ndarray, window: Window) -> bool:
    """Return whether this method can do a convolution, and is quicker at it than `im2col`."""
    if x.dtype != np.float32 or window.size not in ((3, 3), (1, 3)):
        return False
    channels = kernel.shape[2:]
    are_wide = all(count % LANES == 0 and count >= _FEWEST_CHANNELS for count in channels)
    positions = x.size // x.shape[-1]
    return window.keeps_the_size and are_wide and positions * kernel.size >= _LEAST_WORK


def convolve(
    x: np.ndarray, kernel: np.ndarray, biases: np.ndarray | None, window: Window
) -> np.ndarray:
    """Return the convolution of a batch."""
    from nnocr.nn.kernels.winograd_transforms import input_transform

    height, width, inputs, outputs = kernel.shape
    by_place = kernel.reshape(height * width, -1)
    kernels = (_kernel_transform(window.size) @ by_place).reshape(-1, inputs, outputs)
    # Aᵀ adds component 1 of each axis to every output, so the biases need go only there.
    bias_component = 1 if height == 1 else COMPONENTS + 1

    y = np.empty((*x.shape[:3], outputs), x.dtype)
    for chunk in _chunks(x, window):
        products = _tiled(input_transform, x[chunk], window) @ kernels
        if biases is not None:
            products[bias_component] += biases
        _untile(products, y[chunk], window)
    return y


def kernel_gradient(x: np.ndarray, dy: np.ndarray, window: Window) -> np.ndarray:
    """Return the gradient of the kernel: Gᵀ Σ (Bᵀd ⊙ A dy), summed over the tiles."""
    from nnocr.nn.kernels.winograd_transforms import gradient_transform, input_transform

    transform = _kernel_transform(window.size)
    inputs = x.shape[-1]
    outputs = dy.shape[-1]
    total = np.zeros((len(transform), inputs, outputs), x.dtype)
    for chunk in _chunks(x, window):
        tiled_x = _tiled(input_transform, x[chunk], window)
        tiled_dy = _tiled(gradient_transform, dy[chunk], window)
        total += tiled_x.mT @ tiled_dy
    by_place = transform.T @ total.reshape(len(transform), -1)
    return by_place.reshape(*window.size, inputs, outputs)


def input_gradient(
    shape: tuple[int, ...], dy: np.ndarray, kernel: np.ndarray, window: Window
) -> np.ndarray:
    """Return dx, which is the convolution of dy with the kernel turned half round."""
    turned = kernel[::-1, ::-1].swapaxes(2, 3)
    return convolve(dy, turned, None, window)


@cache
def _kernel_transform(size: tuple[int, int]) -> np.ndarray:
    """Return G for both axes, as (components across × components down, places of the kernel)."""
    down = G if size[0] == 3 else np.ones((1, 1))
    both = np.einsum("av,du->aduv", G, down)
    return both.reshape(COMPONENTS * len(down), -1).astype(np.float32)


def _chunks(x: np.ndarray, window: Window) -> Iterator[slice]:
    """Yield the samples of each chunk."""
    count, height, width, _ = x.shape
    tiles = count * window.tiles(height, 0) * window.tiles(width, 1)
    chunks = max(1, tiles // _CHUNK)
    samples = math.ceil(count / chunks)
    for first in range(0, count, samples):
        yield slice(first, first + samples)


def _tiled(transform: Callable[..., None], x: np.ndarray, window: Window) -> np.ndarray:
    """Transform a batch down and then across, and return (components, tiles, channels)."""
    count, height, width, channels = x.shape
    tiles_down = window.tiles(height, 0)
    tiles_across = window.tiles(width, 1)
    x = np.ascontiguousarray(x)
    if window.size[0] == 3:
        down = np.empty((COMPONENTS, count, tiles_down, width * channels), x.dtype)
        transform(x.reshape(count, height, -1), window.dilation[0], down)
        x = down
    lines = x.reshape(-1, width, channels)
    across = np.empty((COMPONENTS, len(lines), tiles_across, channels), x.dtype)
    transform(lines, window.dilation[1], across)
    return across.reshape(-1, count * tiles_down * tiles_across, channels)


def _untile(products: np.ndarray, y: np.ndarray, window: Window) -> None:
    """Fill the batch `y` from (components, tiles, channels), across and then down."""
    from nnocr.nn.kernels.winograd_transforms import output_transform

    count, height, width, channels = y.shape
    products = products.reshape(COMPONENTS, -1, window.tiles(width, 1), channels)
    if window.size[0] == 1:
        output_transform(products, window.dilation[1], y.reshape(-1, width, channels))
        return
    across = np.empty((products.shape[1], width, channels), y.dtype)
    output_transform(products, window.dilation[1], across)
    components = across.reshape(COMPONENTS, count, -1, width * channels)
    output_transform(components, window.dilation[0], y.reshape(count, height, -1))
