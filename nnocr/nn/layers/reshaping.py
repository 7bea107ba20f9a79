"""Layers that only rearrange their input."""

import math

import numpy as np

from nnocr.nn.layers.base import Context, Gradients, Layer, Memo, Shape, ShapeError


class Flatten(Layer):
    """Each sample becomes one vector of features."""

    def build(self, shape: Shape) -> Shape:
        if None in shape:
            raise ShapeError(self, "a fixed size (GlobalAveragePool takes any)", shape)
        return (math.prod(shape),)

    def forward(self, x: np.ndarray, context: Context) -> tuple[np.ndarray, Memo]:
        context.lengths = None
        return x.reshape(len(x), math.prod(x.shape[1:])), x.shape

    def backward(self, shape: Memo, dy: np.ndarray, gradients: Gradients) -> np.ndarray:
        return dy.reshape(shape)


class ImageToSequence(Layer):
    """Each column of an image becomes a frame: (height, width, c) gives (width, height × c)."""

    def build(self, shape: Shape) -> Shape:
        if len(shape) != 3 or shape[0] is None:
            raise ShapeError(self, "(a fixed height, width, channels)", shape)
        return shape[1], shape[0] * shape[2]

    def forward(self, x: np.ndarray, context: Context) -> tuple[np.ndarray, Memo]:
        count, height, width, channels = x.shape
        return x.swapaxes(1, 2).reshape(count, width, height * channels), height

    def backward(self, height: Memo, dy: np.ndarray, gradients: Gradients) -> np.ndarray:
        return np.ascontiguousarray(dy.reshape(*dy.shape[:2], height, -1).swapaxes(1, 2))
