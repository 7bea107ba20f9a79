"""A network: layers, the values of their parameters, and the gradient of a loss."""

import math
from collections.abc import Iterable, Mapping
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from nnocr.errors import NnocrError
from nnocr.limits import LIMITS
from nnocr.nn.layers.base import (
    Context,
    Gradients,
    Layer,
    Parameter,
    Shape,
    Statistic,
    shape_text,
    without_padding,
)
from nnocr.nn.layers.containers import Sequential
from nnocr.nn.losses import Loss
from nnocr.settings import whole

_FREE_SIDE = 256  # what a side of any length counts as, in estimates of work and memory


class Network:
    """Layers applied in turn to samples of one shape, in which None is a side of any length.

    The network works on its own copy of the layers. Its parameters start at random from `seed`,
    or as the given `tensors`. They are all views of the vector `values`: first the matrices, then
    the other learned parameters, then the statistics. So an optimiser is a rule on vectors.
    """

    def __init__(
        self,
        layers: Iterable[Layer],
        input_shape: int | Iterable[int | None],
        seed: int = 0,
        tensors: Mapping[str, np.ndarray] | None = None,
    ) -> None:
        sides = input_shape if isinstance(input_shape, Iterable) else [input_shape]
        self.input_shape: Shape = tuple(
            None if side is None else whole(1).check("a side of the input", side) for side in sides
        )
        self.body = deepcopy(Sequential(*([layers] if isinstance(layers, Layer) else layers)))
        self.output_shape = self.body.build(self.input_shape)
        self.parameters = dict(self.body.parameters())
        self._distinct = list(dict.fromkeys(self.parameters.values()))
        size = sum(math.prod(each.shape) for each in self._distinct)
        LIMITS.require("model", 4 * size, "the network's parameters")
        for path, _, shape in self.body.walk():
            LIMITS.require("model", 4 * _size(shape), f"the output of layer {path}")
        if tensors is not None:
            _require_fit(self.parameters, tensors)

        self._hold(aligned_zeros(size, np.float32))
        rng = np.random.default_rng(seed)
        for each in self._distinct if tensors is None else ():
            noise = rng.standard_normal(each.shape, np.float32) if each.spread else 0
            each.value[...] = each.mean + each.spread * noise
        for path, tensor in (tensors or {}).items():
            self.parameters[path].value[...] = tensor

    def predict(self, inputs: ArrayLike, lengths: ArrayLike | None = None) -> np.ndarray:
        """Return the outputs for a batch. `lengths` says where each sample's padding begins."""
        return self.body.forward(*self.prepare(inputs, lengths))[0]

    def backpropagate(
        self,
        inputs: ArrayLike,
        targets: Any,
        loss: Loss,
        lengths: ArrayLike | None = None,
        rng: np.random.Generator | None = None,
        out: Gradients | None = None,
    ) -> tuple[float, Gradients]:
        """Return the loss on a batch, and its gradient with respect to every parameter.

        Without `rng` the network behaves as it does in `predict`: dropout is off, and batch
        normalisation uses its running statistics. `out` is reused if it is given.
        """
        gradients = out or self.new_gradients()
        x, context = self.prepare(inputs, lengths)
        context.rng, context.keeps_memos = rng, True

        y, trail = self.body.forward(x, context)
        value, dy = loss(y, targets) if lengths is None else loss(y, targets, context.lengths)
        dy = np.multiply(dy, gradients.share, dtype=y.dtype)

        # Nothing before the first parameters needs a gradient.
        if self.parameters:
            first = int(next(iter(self.parameters)).partition(".")[0])
            (layer, memo, kept), *later = trail[first:]
            dy = self.body.backward(later, dy, gradients)
            layer.learn(memo, without_padding(dy, kept), gradients)
        gradients.finish(self._distinct)
        return value, gradients

    def prepare(self, inputs: ArrayLike, lengths: ArrayLike | None) -> tuple[np.ndarray, Context]:
        """Check a batch, and return it in the network's precision with a context for one pass."""
        x = np.asarray(inputs, self.values.dtype)
        if self.input_shape[-1:] == (1,) and x.ndim == len(self.input_shape):
            x = x[..., None]  # grey images may come without their one channel
        sides = zip(self.input_shape, x.shape[1:], strict=False)
        if x.ndim != len(self.input_shape) + 1 or any(a not in (None, b) for a, b in sides):
            raise NnocrError(
                f"the network takes a batch of samples of shape {shape_text(self.input_shape)}, "
                f"but got an array of shape {shape_text(x.shape)}"
            )
        if lengths is None:
            return x, Context()
        ends = np.asarray(lengths, np.intp)
        if x.ndim < 3 or ends.shape != x.shape[:1] or ((ends < 0) | (ends > x.shape[-2])).any():
            raise NnocrError(
                f"lengths needs one number for each sample, within the last axis but one of "
                f"{shape_text(x.shape)}; got {ends.tolist()!s:.60}"
            )
        return without_padding(x.copy(), ends), Context(lengths=ends)

    def new_gradients(self) -> Gradients:
        """Return gradients of zero for this network."""
        return Gradients(aligned_zeros(len(self.values), self.values.dtype))

    @property
    def layers(self) -> tuple[Layer, ...]:
        """The network's own layers."""
        return self.body.layers

    @property
    def tensors(self) -> dict[str, np.ndarray]:
        """The values of the parameters and statistics, by their paths, such as `2.0.weights`."""
        return {path: parameter.value for path, parameter in self.parameters.items()}

    @property
    def work(self) -> int:
        """About how many multiplications a sample takes."""
        return sum(
            _size(shape[:-1]) * each.value.size
            for _, layer, shape in self.body.walk()
            if not isinstance(layer, Sequential)
            for _, each in layer.parameters()
        )

    def copy(self, dtype: DTypeLike | None = None) -> "Network":
        """Return a network with the same values that shares nothing, in another precision."""
        twin = deepcopy(self)
        twin._hold(twin.values.astype(dtype or twin.values.dtype))
        return twin

    def _hold(self, values: np.ndarray) -> None:
        """Make every parameter a view of this vector."""
        self.values, start = values, 0
        learned = [each for each in self._distinct if not isinstance(each, Statistic)]
        self.matrices = [each for each in learned if len(each.shape) > 1]
        for each in dict.fromkeys([*self.matrices, *learned, *self._distinct]):
            each.place = slice(start, start := start + math.prod(each.shape))
            each.value = values[each.place].reshape(each.shape)
        self.weights = values[: sum(each.value.size for each in learned)]

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._hold(np.array(self.values))  # copying and pickling turn views into arrays

    def __repr__(self) -> str:
        ends = f"{shape_text(self.input_shape)} → {shape_text(self.output_shape)}"
        return f"<Network {ends}: {len(self.layers)} layers, {len(self.weights):,} parameters>"


def aligned_zeros(size: int, dtype: DTypeLike) -> np.ndarray:
    """Return a vector of zeros that starts on a cache line, where wide instructions run fastest."""
    spare = np.zeros(size + 64, dtype)
    start = -spare.ctypes.data % 64 // spare.itemsize
    return spare[start : start + size]


def _size(shape: Shape) -> int:
    return math.prod(_FREE_SIDE if side is None else side for side in shape)


def _require_fit(parameters: Mapping[str, Parameter], tensors: Mapping[str, np.ndarray]) -> None:
    for path, parameter in parameters.items():
        if path not in tensors:
            raise NnocrError(f"the tensor {path} is missing")
        if tensors[path].shape != parameter.shape:
            raise NnocrError(
                f"the tensor {path} has the shape {shape_text(tensors[path].shape)}, "
                f"but its layer needs {shape_text(parameter.shape)}"
            )
    for path in sorted(tensors.keys() - parameters.keys()):
        raise NnocrError(f"the tensor {path} belongs to no layer")
