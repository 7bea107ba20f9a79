"""Layers that shrink or enlarge an image or a sequence, and learn nothing."""

import math
from functools import reduce

import numpy as np

from nnocr.nn.layers.base import Context, Gradients, Layer, Memo, Shape, ShapeError, shape_text
from nnocr.nn.layers.convolution import Sides, as_images, as_pair, check_sides


class _Blocks(Layer):
    """A layer that maps each block of `size` positions to one position, or one to a block."""

    def __init__(self, size: Sides = 2) -> None:
        self.size = check_sides("size", size)

    def _sides(self, shape: Shape) -> tuple[int, ...]:
        """Return the block's side along each axis of samples of this shape."""
        if len(shape) not in (2, 3):
            raise ShapeError(self, "(height, width, channels) or (length, channels)", shape)
        return as_pair(self, self.size, shape)[3 - len(shape) :]

    def _block(self, batch: np.ndarray) -> tuple[int, int]:
        return as_pair(self, self.size, batch.shape[1:])

    def _reduced(self, x: np.ndarray, operation: np.ufunc) -> np.ndarray:
        """Combine the positions of each block. Those that fill no block are dropped."""
        (high, wide), images = self._block(x), as_images(x)
        height, width = images.shape[1] // high * high, images.shape[2] // wide * wide
        images = reduce(operation, (images[:, i:height:high] for i in range(high)))
        images = reduce(operation, (images[:, :, j:width:wide] for j in range(wide)))
        return images if x.ndim == 4 else images[:, 0]

    def _repeated(self, x: np.ndarray) -> np.ndarray:
        """Copy each position into a block."""
        high, wide = self._block(x)
        wider = x.repeat(wide, axis=-2)
        return wider.repeat(high, axis=1) if high > 1 else wider


class _Pool(_Blocks):
    def build(self, shape: Shape) -> Shape:
        block = self._sides(shape)
        sides = [side and side // step for side, step in zip(shape, block, strict=False)]
        if 0 in sides:
            raise ShapeError(self, f"at least {shape_text((*block, shape[-1]))}", shape)
        return (*sides, shape[-1])

    def _pooled(self, x: np.ndarray, context: Context, operation: np.ufunc) -> np.ndarray:
        self.build(x.shape[1:])  # a side that was free may be too short
        if context.lengths is not None:
            context.lengths = context.lengths // self._block(x)[1]
        return self._reduced(x, operation)


class MaxPool(_Pool):
    """y is the largest value of each block. dy goes back to the first place that had it."""

    def forward(self, x: np.ndarray, context: Context) -> tuple[np.ndarray, Memo]:
        y = self._pooled(x, context, np.maximum)
        return y, (x, y)

    def backward(self, memo: Memo, dy: np.ndarray, gradients: Gradients) -> np.ndarray:
        from nnocr.nn.kernels.loops import route_to_maxima

        x, y, dy = (np.ascontiguousarray(as_images(each)) for each in (*memo, dy))
        dx = np.zeros_like(x)
        route_to_maxima(x, y, dy.copy(), *self._block(memo[0]), dx)
        return dx.reshape(memo[0].shape)


class AveragePool(_Pool):
    """y is the mean of each block. dy is shared equally among the block's places."""

    def forward(self, x: np.ndarray, context: Context) -> tuple[np.ndarray, Memo]:
        return self._pooled(x, context, np.add) / math.prod(self._block(x)), x.shape

    def backward(self, shape: Memo, dy: np.ndarray, gradients: Gradients) -> np.ndarray:
        dx = self._repeated(dy / math.prod(self._block(dy)))
        return np.pad(dx, [(0, whole - kept) for whole, kept in zip(shape, dx.shape, strict=True)])


class Upsample(_Blocks):
    """Each position of x fills a block of y. dx is the sum of dy over that block."""

    def build(self, shape: Shape) -> Shape:
        pairs = zip(shape, self._sides(shape), strict=False)
        return (*(side and side * step for side, step in pairs), shape[-1])

    def forward(self, x: np.ndarray, context: Context) -> tuple[np.ndarray, Memo]:
        if context.lengths is not None:
            context.lengths = context.lengths * self._block(x)[1]
        return self._repeated(x), None

    def backward(self, memo: Memo, dy: np.ndarray, gradients: Gradients) -> np.ndarray:
        return self._reduced(dy, np.add)


class GlobalAveragePool(Layer):
    """y is each channel's mean over the whole sample, whatever its size."""

    def build(self, shape: Shape) -> Shape:
        if len(shape) < 2:
            raise ShapeError(self, "(height, width, channels) or (length, channels)", shape)
        return shape[-1:]

    def forward(self, x: np.ndarray, context: Context) -> tuple[np.ndarray, Memo]:
        widths = np.full(len(x), x.shape[-2]) if context.lengths is None else context.lengths
        counts = np.maximum(widths * math.prod(x.shape[1:-2]), 1).astype(x.dtype)[:, None]
        context.lengths = None
        return x.sum(axis=tuple(range(1, x.ndim - 1))) / counts, (x.shape, counts)

    def backward(self, memo: Memo, dy: np.ndarray, gradients: Gradients) -> np.ndarray:
        shape, counts = memo
        return (dy / counts)[:, None].repeat(math.prod(shape[1:-1]), axis=1).reshape(shape)
