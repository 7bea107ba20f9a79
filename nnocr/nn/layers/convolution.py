"""Convolutions: one dense layer, slid over an image or along a sequence."""

import math
from collections.abc import Sequence

import numpy as np

from nnocr.nn.kernels import im2col, winograd
from nnocr.nn.kernels.im2col import Window
from nnocr.nn.layers.base import (
    Context,
    Gradients,
    Layer,
    Memo,
    Parameter,
    Shape,
    ShapeError,
    channels_of,
    column_sums,
    shape_text,
)
from nnocr.nn.layers.dense import GAIN, WIDTH
from nnocr.settings import BOOLEAN, list_of, whole

Sides = int | Sequence[int]  # one number for every axis, or one for each


def check_sides(name: str, value: Sides, least: int = 1) -> int | tuple[int, ...]:
    """Return a size, stride or the like as one number or a tuple, after checking its range."""
    sides = list_of(whole(least, 256)).check(name, value)
    return sides[0] if len(sides) == 1 else sides


def as_pair(layer: Layer, sides: Sides, shape: Shape, fill: int = 1) -> tuple[int, int]:
    """Return a value for the height and for the width. A sequence's height gets `fill`."""
    values = (sides,) * (len(shape) - 1) if isinstance(sides, int) else tuple(sides)
    if len(values) != len(shape) - 1:
        raise ShapeError(layer, f"an axis for each of {shape_text(values)}, and channels", shape)
    return (fill, *values)[-2], values[-1]


def as_images(batch: np.ndarray) -> np.ndarray:
    """View a batch of sequences as images that are one pixel high."""
    return batch if batch.ndim == 4 else batch[:, None]


class Conv2d(Layer):
    """y[i, j] = b + Σ x[si + du − p, sj + dv − p] W[u, v], summed over the window's places (u, v).

    s is the stride, d the dilation and p the padding with zeros. By default there is as much
    padding as keeps the size at a stride of 1. W is (size, size, input channels, channels).
    """

    AXES: tuple[str, ...] = ("height", "width")

    def __init__(
        self,
        channels: int,
        size: Sides = 3,
        stride: Sides = 1,
        padding: Sides | None = None,
        dilation: Sides = 1,
        bias: bool = True,
        gain: float = 1.0,
    ) -> None:
        self.channels, self.size = WIDTH.check("channels", channels), check_sides("size", size)
        self.stride, self.dilation = (
            check_sides("stride", stride),
            check_sides("dilation", dilation),
        )
        self.padding = None if padding is None else check_sides("padding", padding, least=0)
        self.bias, self.gain = BOOLEAN.check("bias", bias), GAIN.check("gain", gain)

    def build(self, shape: Shape) -> Shape:
        inputs = channels_of(self, shape, *self.AXES)
        size, stride, dilation = (
            as_pair(self, sides, shape) for sides in (self.size, self.stride, self.dilation)
        )
        padding = dilation[0] * (size[0] - 1) // 2, dilation[1] * (size[1] - 1) // 2
        if self.padding is not None:
            padding = as_pair(self, self.padding, shape, fill=0)
        self.window = Window(size, stride, padding, dilation)
        spread = self.gain / (math.prod(size) * inputs) ** 0.5
        self.weights = Parameter((*size[-len(self.AXES) :], inputs, self.channels), spread=spread)
        self.biases = Parameter((self.channels,)) if self.bias else None
        return self._output_shape(shape)

    def _output_shape(self, shape: Shape) -> Shape:
        axes = range(2 - len(self.AXES), 2)
        sides = [
            None if side is None else self.window.output_side(side, axis)
            for side, axis in zip(shape, axes, strict=False)
        ]
        if any(side is not None and side < 1 for side in sides):
            least = [self.window.reach(axis) - 2 * self.window.padding[axis] for axis in axes]
            raise ShapeError(self, f"at least {shape_text((*least, shape[-1]))}", shape)
        return (*sides, self.channels)

    def _kernel(self) -> np.ndarray:
        return self.weights.value.reshape(*self.window.size, -1, self.channels)

    def forward(self, x: np.ndarray, context: Context) -> tuple[np.ndarray, Memo]:
        shape, images = self._output_shape(x.shape[1:]), as_images(x)
        method = winograd if winograd.suits(images, self._kernel(), self.window) else im2col
        biases = self.biases.value if self.biases else None
        y = method.convolve(images, self._kernel(), biases, self.window)
        if context.lengths is not None:
            context.lengths = self.window.output_side(context.lengths, 1).clip(0)
        return y.reshape(len(x), *shape), (x, method)

    def learn(self, memo: Memo, dy: np.ndarray, gradients: Gradients) -> None:
        x, method = memo
        gradient = method.kernel_gradient(as_images(x), as_images(dy), self.window)
        gradients.add(self.weights, gradient.reshape(self.weights.shape))
        if self.biases:
            gradients.add(self.biases, column_sums(dy))

    def backward(self, memo: Memo, dy: np.ndarray, gradients: Gradients) -> np.ndarray:
        self.learn(memo, dy, gradients)
        x, method = memo
        dx = method.input_gradient(as_images(x).shape, as_images(dy), self._kernel(), self.window)
        return dx.reshape(x.shape)


class Conv1d(Conv2d):
    """The same along a sequence: y[t] = b + Σ x[st + du − p] W[u]."""

    AXES = ("length",)
