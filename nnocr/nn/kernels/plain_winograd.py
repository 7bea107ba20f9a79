"""Winograd's F(4, 3) down an image only, as three matrix products in NumPy. It is for predicting.

It halves the multiplications, where `winograd` quarters them, but it does not wait for Numba to
load. Six rows d give four as Aᵀ(Gg ⊛ Bᵀd), where ⊛ is an ordinary convolution along each row.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nnocr.nn.kernels.windows import TILE, Window
from nnocr.nn.kernels.winograd import COMPONENTS, G

_B = np.array(  # transposed, as is the next
    [
        [4, 0, -5, 0, 1, 0],
        [0, -4, -4, 1, 1, 0],
        [0, 4, -4, -1, 1, 0],
        [0, -2, -1, 2, 1, 0],
        [0, 2, -1, -2, 1, 0],
        [0, 4, 0, -5, 0, 1],
    ],
    np.float32,
)
_A = np.array(
    [[1, 1, 1, 1, 1, 0], [0, 1, -1, 2, -2, 0], [0, 1, 1, 4, 4, 0], [0, 1, -1, 8, -8, 1]], np.float32
)
_CHUNK = 800  # columns of tiles; fewer make the products slow, and more spill out of the cache
_FEWEST_CHANNELS = 32
_FEWEST_POSITIONS = 256  # in a call, below which transforming the kernel does not pay


def suits(x: np.ndarray, kernel: np.ndarray, window: Window) -> bool:
    """Return whether this method can do a convolution, and is quicker at it than `im2col`."""
    is_square = window.size == (3, 3) and window.dilation == (1, 1) and x.shape[1] >= TILE
    is_sequence = window.size == (1, 3) and x.shape[1] == 1
    are_wide = min(kernel.shape[2:]) >= _FEWEST_CHANNELS
    is_large = are_wide and math.prod(x.shape[:3]) >= _FEWEST_POSITIONS
    has_the_shape = window.keeps_the_size and (is_square or is_sequence)
    return x.dtype == np.float32 and has_the_shape and is_large


def convolve(
    x: np.ndarray, kernel: np.ndarray, biases: np.ndarray | None, window: Window
) -> np.ndarray:
    """Return the convolution of a batch."""
    if window.size == (3, 3):
        return _down_the_rows(x, kernel, biases)

    # A sequence is folded into rows as long as the dilation. Its kernel then runs down them.
    count, _, length, channels = x.shape
    _, dilation = window.dilation
    if length % dilation:
        x = np.pad(x, [(0, 0), (0, 0), (0, -length % dilation), (0, 0)])
    folded = x.reshape(count, -1, dilation, channels)
    y = _down_the_rows(folded, kernel.swapaxes(0, 1), biases)
    return y.reshape(count, 1, -1, kernel.shape[-1])[:, :, :length]


def _down_the_rows(x: np.ndarray, kernel: np.ndarray, biases: np.ndarray | None) -> np.ndarray:
    """Convolve with a kernel that is three high and one or three wide, and keep the size."""
    count, height, width, inputs = x.shape
    _, kernel_width, _, outputs = kernel.shape
    kernels = (G.astype(x.dtype) @ kernel.reshape(3, -1)).reshape(COMPONENTS, -1, outputs)

    tiles = math.ceil(height / TILE)
    margin = kernel_width // 2
    padded = np.zeros((count, TILE * tiles + 2, width + 2 * margin, inputs), x.dtype)
    padded[:, 1 : 1 + height, margin : margin + width] = x
    rows = padded.reshape(count, TILE * tiles + 2, -1)
    tiled = sliding_window_view(rows, COMPONENTS, axis=1)[:, ::TILE].mT  # (count, tiles, 6, row)

    y = np.empty((count, tiles, TILE, width * outputs), x.dtype)
    tiles_at_once = max(1, _CHUNK // width)
    samples_at_once = max(1, tiles_at_once // tiles)
    for first in range(0, count, samples_at_once):
        for top in range(0, tiles, tiles_at_once):
            chunk = slice(first, first + samples_at_once), slice(top, top + tiles_at_once)
            _tiles_of(tiled[chunk], kernels, biases, inputs, out=y[chunk])
    return y.reshape(count, TILE * tiles, width, outputs)[:, :height]


def _tiles_of(
    tiled: np.ndarray, kernels: np.ndarray, biases: np.ndarray | None, inputs: int, out: np.ndarray
) -> None:
    """Turn (samples, tiles, 6, row) of inputs into (samples, tiles, 4, row) of outputs."""
    samples, tiles, _, row = tiled.shape
    _, window_size, outputs = kernels.shape
    size = samples * tiles * row

    # The rows of each component are laid end to end. Windows across a join are never used.
    components = np.empty((COMPONENTS, size + 2 * window_size), tiled.dtype)
    components[:, size:] = 0
    by_tile = components[:, :size].reshape(COMPONENTS, samples, tiles, row)
    np.matmul(_B, tiled, out=np.moveaxis(by_tile, 0, 2))

    products = _along_rows(components, kernels, inputs, math.ceil(size / window_size))
    if biases is not None:
        products[1] += biases  # Aᵀ adds this component to every output
    used = products.reshape(COMPONENTS, -1)[:, : size // inputs * outputs]
    by_tile = used.reshape(COMPONENTS, samples, tiles, -1)[..., : out.shape[-1]]
    np.matmul(_A, np.moveaxis(by_tile, 0, 2), out=out)


def _along_rows(rows: np.ndarray, kernels: np.ndarray, inputs: int, count: int) -> np.ndarray:
    """Return (6, count, phases, outputs): each row convolved with its own kernel.

    Of windows that are three columns wide, every third begins where another ends. So each of the
    three phases is a matrix as it lies in memory, and nothing is copied.
    """
    _, window_size, outputs = kernels.shape
    phases = window_size // inputs
    products = np.empty((COMPONENTS, count, phases, outputs), rows.dtype)
    for phase in range(phases):
        windows = rows[:, phase * inputs :][:, : count * window_size]
        np.matmul(windows.reshape(COMPONENTS, count, -1), kernels, out=products[:, :, phase])
    return products
