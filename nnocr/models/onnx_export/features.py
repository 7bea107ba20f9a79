"""The stages of `imaging.features`, and the layer `GradientFrames`, in ONNX's operators."""

import numpy as np

from nnocr.imaging import features
from nnocr.imaging.features import gaussian_pool
from nnocr.models.gradient_frames import FEATURES, ROWS, STRIDE, GradientFrames
from nnocr.models.onnx_export.geometry import Size, crop
from nnocr.nn.layers.base import Shape
from nnocr.nn.onnx_export.graph import Symbol


def zones(ink: Symbol, shape: Size, grid: int | Size) -> Symbol:
    """Return the share of ink in each cell of a grid."""
    rows, columns = (
        features.zones(np.eye(length), (cells, length))
        for length, cells in zip(shape, np.broadcast_to(grid, 2).tolist(), strict=True)
    )
    return rows @ ink @ columns.T


def fit_grid(ink: Symbol, shape: Size, size: Size) -> Symbol:
    """Make a skeleton a dot-matrix letter."""
    height, width = 4 * size[0], 4 * size[1]
    fine = crop(ink, shape, (height - 2, width - 2), stretch=2)
    cells = zones(fine.apply("Pad", [0, 1, 1] * 2), (height, width), size)
    return (cells / (cells.apply("ReduceMax", axes=[1, 2]) * 0.6).clip(1e-6)).clip(0, 1)


def _edge_directions(images: Symbol) -> Symbol:
    """Turn (count, 1, height, width) into a plane for each of the eight directions.

    A direction's part of the Sobel gradient is the lesser of two convolutions, if it is positive.
    """
    down = np.outer([-1, 0, 1], [1, 2, 1])
    right = down.T
    p, q = right + down, right - down
    half = np.array([(p, q), (right, down), (p, -q), (-right, down)], float)
    half[1::2] *= 2**0.5
    kernels = np.concatenate([half, -half])
    a, b = (images.apply("Conv", kernels[:, [side]], pads=[1] * 4) for side in (0, 1))
    return a.apply("Min", b).apply("Relu")


def gradients(ink: Symbol, shape: Size, grid: int) -> Symbol:
    """Measure the edges that face each direction near each cell: (count, 8, grid, grid)."""
    planes = _edge_directions(ink.reshape(1, *shape))
    pooled = gaussian_pool(grid, shape[0]) @ (planes @ gaussian_pool(grid, shape[1]).T)
    return (pooled / pooled.apply("ReduceMean", axes=[1, 2, 3]).clip(1e-6)).apply("Sqrt")


def gradient_frames(layer: GradientFrames, x: Symbol, shape: Shape) -> Symbol:
    """Turn (count, 1, height, width) into (count, `FEATURES`, frames)."""
    width = x.apply("Shape", start=3)
    x = x.apply("Slice", [0], width / [STRIDE] * [STRIDE], [3])
    planes = gaussian_pool(ROWS, shape[0]) @ _edge_directions(x).apply("Concat", x, axis=1)
    window = np.reshape([0.1, 0.25, 0.3, 0.25, 0.1], (1, 1, 1, 5))
    pooled = planes.reshape(1, FEATURES, -1).apply(
        "Conv", window, strides=[1, STRIDE], pads=[0, 1] * 2
    )
    return (pooled.reshape(FEATURES, -1) + 0.04).apply("Sqrt") - 0.2
