"""What every layer is made of: parameters, a forward pass and a backward pass.

A batch has its samples first and its channels last: (samples, features), (samples, length,
channels) or (samples, height, width, channels). In the formulas, dx is the gradient of the loss
with respect to x.
"""

import inspect
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from nnocr.errors import NnocrError
from nnocr.nn.kernels.products import write_product

Shape = tuple[Any, ...]  # of one sample: whole numbers, and None for a side of any length
Memo = Any


class Parameter:
    """An array that is learned. The network draws its first `value` from a normal distribution."""

    value: np.ndarray
    place: slice  # in the network's vector of values

    def __init__(self, shape: Iterable[int], mean: float = 0.0, spread: float = 0.0) -> None:
        self.shape, self.mean, self.spread = tuple(shape), mean, spread


class Statistic(Parameter):
    """An array that is not learned, but follows what its layer observes in training."""


@dataclass
class Context:
    """What one pass through a network carries beside the batch."""

    rng: np.random.Generator | None = None  # given only in training
    lengths: np.ndarray | None = None  # of each sample along the last axis but one
    keeps_memos: bool = False  # whether a backward pass will follow

    @property
    def training(self) -> bool:
        """Whether dropout is on, and normalisation uses the batch's own statistics."""
        return self.rng is not None


class Gradients:
    """The gradient of every parameter of a network, as one vector in the order of its values.

    What is added accumulates, so a layer may be used any number of times.
    """

    def __init__(self, vector: np.ndarray) -> None:
        self.vector = vector
        self.share = 1.0  # of the whole batch, when this is for one part of it
        self._written: set[Parameter] = set()

    def __getitem__(self, parameter: Parameter) -> np.ndarray:
        return self.vector[parameter.place].reshape(parameter.shape)

    def add(self, parameter: Parameter, gradient: np.ndarray) -> None:
        """Add to the gradient of a parameter."""
        if np.shape(gradient) != parameter.shape:
            raise NnocrError(
                f"a parameter of shape {parameter.shape} was given a gradient of shape "
                f"{np.shape(gradient)}"
            )
        total = self[parameter]
        if parameter in self._written:
            total += gradient
        else:
            total[...] = gradient
            self._written.add(parameter)

    def add_product(self, parameter: Parameter, left: np.ndarray, right: np.ndarray) -> None:
        """Add `left @ right`. The first product is written in place, which saves two passes."""
        if parameter in self._written:
            self.add(parameter, left @ right)
        else:
            write_product(left, right, self[parameter])
            self._written.add(parameter)

    def observe(self, statistic: Statistic, value: np.ndarray) -> None:
        """Record the batch's value of a statistic. The optimiser moves the statistic towards it."""
        self.add(statistic, self.share * (value - statistic.value))

    def finish(self, parameters: Iterable[Parameter]) -> None:
        """End a pass: clear what it did not write, and let the next one start from nothing."""
        for parameter in parameters:
            if parameter not in self._written:
                self[parameter][...] = 0
        self._written.clear()


class Layer:
    """A layer keeps nothing between calls and never changes the arrays that it is given, so any
    number of threads can use it at once."""

    def build(self, shape: Shape) -> Shape:
        """Make the parameters for samples of this shape, and return the shape of the output."""
        return shape

    def forward(self, x: np.ndarray, context: Context) -> tuple[np.ndarray, Memo]:
        """Return the output y, and a memo of whatever `backward` will need."""
        raise NotImplementedError

    def backward(self, memo: Memo, dy: np.ndarray, gradients: Gradients) -> np.ndarray:
        """Add each parameter's gradient to `gradients`, and return dx."""
        raise NotImplementedError

    def learn(self, memo: Memo, dy: np.ndarray, gradients: Gradients) -> None:
        """Do as `backward` does where dx is not needed. A layer may override this to save work."""
        self.backward(memo, dy, gradients)

    def parameters(self) -> Iterator[tuple[str, Parameter]]:
        """Yield each parameter and statistic with its path, those of nested layers included."""
        for name, value in vars(self).items():
            yield from _parameters_in(name, value)

    def options(self) -> dict[str, Any]:
        """Return the arguments of the constructor, from the attributes of the same names."""
        names = inspect.signature(type(self)).parameters
        return {name: getattr(self, name) for name in names if hasattr(self, name)}

    def __repr__(self) -> str:
        options = ", ".join(f"{name}={value!r}" for name, value in self.options().items())
        return f"{type(self).__name__}({options})"


def _parameters_in(path: str, value: object) -> Iterator[tuple[str, Parameter]]:
    if isinstance(value, Parameter):
        yield path, value
    elif isinstance(value, Layer):
        yield from ((f"{path}.{name}", each) for name, each in value.parameters())
    elif isinstance(value, list | tuple):
        for index, item in enumerate(value):
            yield from _parameters_in(f"{path}.{index}", item)


class ShapeError(NnocrError):
    """A layer was given samples of a shape that it cannot take."""

    def __init__(self, layer: Layer, wanted: str, given: Shape) -> None:
        super().__init__(layer, wanted, given)
        self.path: list[int] = []  # each enclosing container puts the layer's index in front

    def __str__(self) -> str:
        layer, wanted, given = self.args
        place = f"layer {'.'.join(map(str, self.path))}, " if self.path else ""
        return f"{place}{type(layer).__name__}: needs {wanted}, but got {shape_text(given)}"


def shape_text(shape: Shape) -> str:
    """Write a shape as in "(32, any, 1)"."""
    return f"({', '.join('any' if side is None else str(side) for side in shape)})"


def channels_of(layer: Layer, shape: Shape, *axes: str) -> int:
    """Return the last side of a shape. If `axes` are named, just those must come before it."""
    if not shape or shape[-1] is None or (axes and len(shape) != len(axes) + 1):
        raise ShapeError(layer, f"({', '.join(axes or ['...'])}, channels)", shape)
    return shape[-1]


def rows(batch: np.ndarray) -> np.ndarray:
    """View a batch as a matrix, with a row for each position of each sample."""
    return batch.reshape(-1, batch.shape[-1])


def column_sums(batch: np.ndarray) -> np.ndarray:
    """Sum each channel over a batch. As a product this is several times quicker than `sum`."""
    matrix = rows(batch)
    return np.ones(len(matrix), matrix.dtype) @ matrix


def without_padding(batch: np.ndarray, lengths: np.ndarray | None) -> np.ndarray:
    """Set each sample to zero from its length on, in place, and return the batch."""
    if lengths is not None:
        batch = np.require(batch, requirements="W")
        for sample, length in zip(batch, lengths.tolist(), strict=True):
            sample[..., length:, :] = 0
    return batch
