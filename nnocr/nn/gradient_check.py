"""Checking a backward pass against the slope that the forward pass really has."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from nnocr.errors import NnocrError
from nnocr.nn.layers.base import Layer, Statistic, shape_text, without_padding
from nnocr.nn.network import Network

_STEP = 1e-6
_PROBES = 12  # entries of each array


def check_gradients(
    layers: Layer | Iterable[Layer],
    batch_shape: Iterable[int],
    *,
    lengths: ArrayLike | None = None,
    training: bool = True,
    seed: int = 0,
    tolerance: float = 1e-4,
) -> float:
    """Compare the gradients of the input and of each parameter with central differences.

    The layers get a random batch of this shape, in double precision. Return the largest relative
    error, or raise an error that names the array whose gradient is wrong.
    """
    rng, batch = np.random.default_rng(seed), tuple(batch_shape)
    network = Network([layers] if isinstance(layers, Layer) else layers, batch[1:], seed)
    network = network.copy(np.float64)
    network.weights += rng.normal(0, 0.2, network.weights.shape)  # zeros and ones hide mistakes
    x = rng.standard_normal(batch)

    def forward() -> tuple[np.ndarray, object]:
        inputs, context = network.prepare(x.copy(), lengths)
        context.rng = np.random.default_rng(seed) if training else None  # the same dropout
        context.keeps_memos = True
        return network.body.forward(inputs, context)

    y, trail = forward()
    if y.shape[1:] != network.output_shape:
        raise NnocrError(
            f"build promised samples of shape {shape_text(network.output_shape)}, "
            f"but forward gave {shape_text(y.shape[1:])}"
        )
    # With the loss Σ y dy, any dy is the right gradient of y.
    dy, gradients = rng.standard_normal(y.shape), network.new_gradients()
    dx = network.body.backward(trail, dy.copy(), gradients)
    if np.shape(dx) != x.shape:
        raise NnocrError(f"backward must give the shape {x.shape} of the input, not {np.shape(dx)}")
    arrays = {"the input": (x, without_padding(dx, network.prepare(x, lengths)[1].lengths))}
    for path, each in network.parameters.items():
        if not isinstance(each, Statistic):
            arrays[f"the parameter {path}"] = each.value, gradients[each]

    worst = 0.0
    for name, (array, gradient) in arrays.items():
        for flat in rng.permutation(array.size)[:_PROBES]:
            at = tuple(map(int, np.unravel_index(flat, array.shape)))
            slope = _slope(lambda: float(np.vdot(forward()[0], dy)), array, at)
            error = abs(slope - gradient[at]) / max(abs(slope), abs(gradient[at]), 0.01)
            if not error <= tolerance:
                raise NnocrError(
                    f"the gradient of {name} is wrong: at {at} backward gives "
                    f"{gradient[at]:.6g}, but the slope is {slope:.6g}"
                )
            worst = max(worst, float(error))
    return worst


def _slope(loss: Callable[[], float], array: np.ndarray, at: tuple[int, ...]) -> float:
    value, losses = array[at], []
    for step in (_STEP, -_STEP):
        array[at] = value + step
        losses.append(loss())
    array[at] = value
    return (losses[0] - losses[1]) / (2 * _STEP)
