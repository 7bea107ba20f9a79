"""Convolutions: one dense layer, slid over an image or along a sequence."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from nnocr.nn.habits import doubting, input_channels_first
from nnocr.nn.kernels import im2col, plain_winograd, winograd
from nnocr.nn.kernels.windows import Window
from nnocr.nn.layers.base import Context, Layer, Memo
from nnocr.nn.layers.dense import GAIN, WIDTH
from nnocr.nn.parameters import Gradients, Parameter
from nnocr.nn.shapes import Shape, ShapeError, channels_of, column_sums, shape_text
from nnocr.settings import BOOLEAN, list_of, whole

if TYPE_CHECKING:
    from nnocr.nn.onnx_graph import Symbol

Sides = int | Sequence[int]  # one number for every axis, or one for each


def check_sides(name: str, value: Sides, least: int = 1) -> int | tuple[int, ...]:
    """Return a size, stride or the like as one number or a tuple, after checking its range."""
    sides = list_of(whole(least, 256)).check(name, value)
    return sides[0] if len(sides) == 1 else sides


def for_each_axis(layer: Layer, sides: Sides, shape: Shape) -> tuple[int, ...]:
    """Return a value for each axis of a sample but its channels."""
    axes = len(shape) - 1
    if isinstance(sides, int):
        return (sides,) * axes
    if len(sides) != axes:
        wanted = f"an axis for each of {shape_text(tuple(sides))}, and channels"
        raise ShapeError(layer, wanted, shape)
    return tuple(sides)


def as_pair(layer: Layer, sides: Sides, shape: Shape, fill: int = 1) -> tuple[int, int]:
    """Return a value for the height and for the width. A sequence's height gets `fill`."""
    values = for_each_axis(layer, sides, shape)
    if len(values) == 1:
        return fill, values[0]
    return values[0], values[1]


def as_images(batch: np.ndarray) -> np.ndarray:
    """View a batch of sequences as images that are one pixel high."""
    return batch if batch.ndim == 4 else batch[:, None]


class Conv2d(Layer):
    """y[i, j] = b + Σ x[si + du − p, sj + dv − p] W[u, v], summed over the window's places (u, v).

    s is the stride, d the dilation and p the padding with zeros. By default there is as much
    padding as keeps the size at a stride of 1. W is (size, size, input channels, channels).
    """

    AXES: tuple[str, ...] = ("height", "width")

    @doubting(input_channels_first)  # warns of PyTorch's Conv2d(1, 16, 5)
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
        self.channels = WIDTH.check("channels", channels)
        self.size = check_sides("size", size)
        self.stride = check_sides("stride", stride)
        self.dilation = check_sides("dilation", dilation)
        self.padding = None if padding is None else check_sides("padding", padding, least=0)
        self.bias = BOOLEAN.check("bias", bias)
        self.gain = GAIN.check("gain", gain)

    def build(self, shape: Shape) -> Shape:
        inputs = channels_of(self, shape, *self.AXES)
        self.window = self._window_for(shape)
        size = for_each_axis(self, self.size, shape)
        spread = self.gain / (math.prod(size) * inputs) ** 0.5
        self.weights = Parameter((*size, inputs, self.channels), spread=spread)
        self.biases = Parameter((self.channels,)) if self.bias else None
        return self._output_shape(shape)

    def forward(self, x: np.ndarray, context: Context) -> tuple[np.ndarray, Memo]:
        shape = self._output_shape(x.shape[1:])
        images = as_images(x)
        kernel = self._kernel()
        biases = self.biases.value if self.biases else None
        # The methods give the same result. Winograd's are quicker, where they can be used.
        is_long_job = context.keeps_memos or len(x) >= winograd.FEWEST_SAMPLES
        is_quicker = is_long_job and winograd.suits(images, kernel, self.window)
        method = winograd if is_quicker else im2col
        if not is_long_job and plain_winograd.suits(images, kernel, self.window):
            y = plain_winograd.convolve(images, kernel, biases, self.window)
        else:
            y = method.convolve(images, kernel, biases, self.window)
        if context.lengths is not None:
            context.lengths = self.window.output_side(context.lengths, axis=1).clip(0)
        return y.reshape(len(x), *shape), (x, method)

    def backward(self, memo: Memo, dy: np.ndarray, gradients: Gradients) -> np.ndarray:
        self._add_gradients(memo, dy, gradients)
        x, method = memo
        dx = method.input_gradient(as_images(x).shape, as_images(dy), self._kernel(), self.window)
        return dx.reshape(x.shape)

    def backward_without_dx(self, memo: Memo, dy: np.ndarray, gradients: Gradients) -> None:
        self._add_gradients(memo, dy, gradients)

    def _add_gradients(self, memo: Memo, dy: np.ndarray, gradients: Gradients) -> None:
        x, method = memo
        d_kernel = method.kernel_gradient(as_images(x), as_images(dy), self.window)
        gradients.add(self.weights, d_kernel.reshape(self.weights.shape))
        if self.biases:
            gradients.add(self.biases, column_sums(dy))

    def to_onnx(self, x: "Symbol", shape: Shape) -> "Symbol":
        # ONNX's kernel is (channels, input channels, size, size).
        constants = [np.moveaxis(self.weights.value, (-1, -2), (0, 1))]
        if self.biases:
            constants.append(self.biases.value)
        padding = self.window.padding[-len(self.AXES) :]
        return x.apply(
            "Conv",
            *constants,
            kernel_shape=for_each_axis(self, self.size, shape),
            strides=for_each_axis(self, self.stride, shape),
            dilations=for_each_axis(self, self.dilation, shape),
            pads=padding + padding,  # at the starts, then at the ends
        )

    def _window_for(self, shape: Shape) -> Window:
        size = as_pair(self, self.size, shape)
        stride = as_pair(self, self.stride, shape)
        dilation = as_pair(self, self.dilation, shape)
        if self.padding is None:
            top = dilation[0] * (size[0] - 1) // 2
            left = dilation[1] * (size[1] - 1) // 2
        else:
            top, left = as_pair(self, self.padding, shape, fill=0)
        return Window(size, stride, (top, left), dilation)

    def _output_shape(self, shape: Shape) -> Shape:
        window_axes = (0, 1) if len(self.AXES) == 2 else (1,)  # a sequence runs across
        sides = []
        for side, axis in zip(shape[:-1], window_axes, strict=True):
            sides.append(None if side is None else self.window.output_side(side, axis))
        if any(side is not None and side < 1 for side in sides):
            least = [self.window.least_side(axis) for axis in window_axes]
            raise ShapeError(self, f"at least {shape_text((*least, shape[-1]))}", shape)
        return (*sides, self.channels)

    def _kernel(self) -> np.ndarray:
        """View the weights as (height, width, input channels, channels), also for a sequence."""
        return self.weights.value.reshape(*self.window.size, -1, self.channels)


class Conv1d(Conv2d):
    """The same along a sequence: y[t] = b + Σ x[st + du − p] W[u]."""

    AXES = ("length",)
