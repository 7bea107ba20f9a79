"""Feature extraction: what a classifier is given in place of pixels."""

from functools import lru_cache

import numpy as np

from nnocr.imaging.geometry import Size, crop, sides
from nnocr.imaging.stacks import as_ink, pad, stackwise

DIRECTIONS = ("→", "↘", "↓", "↙", "←", "↖", "↑", "↗")  # in which the ink grows stronger
FRAME_STEP = 3


@lru_cache(maxsize=16)
def _zone_shares(cells: int, length: int) -> np.ndarray:
    """Return each pixel's share of each cell, (cells, length). A pixel may straddle two cells."""
    edges = np.linspace(0, length, cells + 1)
    covered = np.clip(edges[:, None] - np.arange(length), 0, 1)
    return (np.diff(covered, axis=0) * cells / length).astype(np.float32)


@stackwise
def zones(stack: np.ndarray, grid: Size = 4) -> np.ndarray:
    """Return the share of ink in each cell of a grid: (count, rows, columns)."""
    rows, columns = sides(grid)
    _, height, width = stack.shape
    return _zone_shares(rows, height) @ as_ink(stack) @ _zone_shares(columns, width).T


@lru_cache(maxsize=16)
def gaussian_pool(cells: int, length: int) -> np.ndarray:
    """Return (cells, length) weights that blur an axis just enough to sample it `cells` times."""
    spacing = length / cells
    spread = max(0.45 * spacing, 0.3)
    centres = (np.arange(cells) + 0.5) * spacing - 0.5
    weights = np.exp(-0.5 * ((np.arange(length) - centres[:, None]) / spread) ** 2)
    weights[weights < 1e-4] = 0  # tails this faint only breed slow denormal numbers
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def _sobel(padded: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the gradient (down, right) over the first two axes, without their border."""
    pairs = padded[:, 1:] + padded[:, :-1]
    smooth = pairs[:, 1:] + pairs[:, :-1]
    down = smooth[2:] - smooth[:-2]
    pairs = padded[1:] + padded[:-1]
    smooth = pairs[1:] + pairs[:-1]
    return down, smooth[:, 2:] - smooth[:, :-2]


def edge_directions(stack: np.ndarray, rows: int) -> np.ndarray:
    """Split each Sobel gradient between the two of `DIRECTIONS` on either side of it, and pool down
    each column. The result is (8, rows, width, count)."""
    count, height, width = stack.shape
    # With the images last, every slice below is made of long unbroken runs.
    padded = np.zeros((height + 2, width + 2, count), np.float32)
    padded[1:-1, 1:-1] = as_ink(stack).transpose(1, 2, 0)
    down, right = (part.reshape(height, width * count) for part in _sobel(padded))

    # The parallelogram rule comes to this: with p = right + down and q = right - down, the
    # part that faces → is min(p, q), ↘ is √2 min(right, down), and so on round, each if positive.
    p, q = right + down, right - down
    up, minus_q = -down, -q
    sides = [(p, q), (right, down), (p, minus_q), (right, up)]
    pool_rows = gaussian_pool(rows, height)
    pooled = np.empty((8, rows, width * count), np.float32)
    plane, zero = np.empty_like(down), np.zeros_like(down)
    for (a, b), ahead, behind in zip(sides, (0, 1, 2, 7), (4, 5, 6, 3), strict=True):
        weights = pool_rows * np.float32(2**0.5 if ahead % 2 else 1)
        np.maximum(np.minimum(a, b, out=plane), zero, out=plane)
        np.matmul(weights, plane, out=pooled[ahead])
        np.minimum(np.maximum(a, b, out=plane), zero, out=plane)
        np.matmul(-weights, plane, out=pooled[behind])
    return pooled.reshape(8, rows, width, count)


@stackwise
def gradients(stack: np.ndarray, grid: int = 6) -> np.ndarray:
    """Measure the edges that face each of `DIRECTIONS` near each cell: (count, 8, grid, grid).

    The square root of the pooled sums evens out their variance, and scaling each glyph's features
    to the same length makes faint ink look like strong ink.
    """
    features = gaussian_pool(grid, stack.shape[2]) @ edge_directions(stack, grid)
    features /= np.maximum(features.sum(axis=(0, 1, 2)) / (8 * grid * grid), 1e-6)
    return np.sqrt(np.abs(features, out=features), out=features).transpose(3, 0, 1, 2)


@stackwise
def fit_grid(stack: np.ndarray, size: Size = (7, 5)) -> np.ndarray:
    """Make a skeleton a dot-matrix letter: cropped to a grid, 1 where a stroke crosses a cell.

    A stroke that only clips a cell gives it a grey, which keeps small shifts from flipping cells.
    """
    rows, columns = sides(size)
    # The outer strokes belong in the middle of the outer cells, as in a drawn dot matrix.
    fine = crop(stack, (4 * rows - 2, 4 * columns - 2), stretch=2)
    cells = zones(pad(fine, 1), (rows, columns))
    cells /= np.maximum(0.6 * cells.max(axis=(1, 2), keepdims=True), 1e-6)
    return cells.clip(0, 1, out=cells)
