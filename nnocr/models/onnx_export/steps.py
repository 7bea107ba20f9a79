"""A recipe's steps in ONNX's operators. Each takes a stack of ink and the shape of one image."""

from collections.abc import Callable, Sequence
from inspect import signature

import numpy as np
from numpy.typing import ArrayLike

from nnocr.errors import NnocrError
from nnocr.models.onnx_export import features, geometry
from nnocr.models.onnx_export.geometry import Size
from nnocr.models.preprocessing import OPERATIONS, Step, stages
from nnocr.nn.onnx_export.graph import FLOAT, Symbol


def add_steps(steps: Sequence[Step], ink: Symbol, shape: Size) -> Symbol:
    """Add the steps to the graph, or raise an error that names the first one that has no form."""
    # Running a blank image through the steps shows which ones apply, and what shapes they give.
    for step, blank in stages(steps, np.zeros((1, *shape), np.float32)):
        if step.op not in _CONVERTERS:
            raise NnocrError(f"its step {step.op} has no ONNX form")
        options = signature(OPERATIONS[step.op][0]).bind_partial(**step.options)
        options.apply_defaults()
        ink, shape = _CONVERTERS[step.op](ink, shape, **options.arguments), blank.shape[-2:]
    return ink


def _correlated(ink: Symbol, shape: Size, kernels: np.ndarray, padding: str) -> Symbol:
    """Return (count, kernels, height, width) for some 3×3 kernels."""
    padded = ink.reshape(1, *shape).apply(
        "Pad", [0, 0, 1, 1] * 2, mode="edge" if padding == "edge" else "constant"
    )
    return padded.apply("Conv", kernels.reshape(-1, 1, 3, 3))


def _convolve(ink: Symbol, shape: Size, kernel: ArrayLike, padding: str) -> Symbol:
    return _correlated(ink, shape, np.flip(kernel), padding).reshape(*shape)


def _mean(ink: Symbol, shape: Size, padding: str) -> Symbol:
    return _convolve(ink, shape, np.ones((3, 3)), padding) / 9


def _median(ink: Symbol, shape: Size, padding: str) -> Symbol:
    greatest = _correlated(ink, shape, np.eye(9), padding).apply("TopK", [5], axis=1, outputs=2)
    return greatest.slice(1, 4, 5).reshape(*shape)


def _widen(ink: Symbol, shape: Size) -> Symbol:
    return _correlated(ink, shape, np.eye(9), "zero").apply("ReduceMax", axes=[1], keepdims=0)


def _threshold(ink: Symbol, shape: Size, method: str, level: float) -> Symbol:
    if method not in ("fixed", "mid-range"):
        raise NnocrError(f"its step threshold has no ONNX form with the method {method}")
    levels: Symbol | float = level
    if method == "mid-range":
        low, high = (ink.apply(op, axes=[1, 2]) for op in ("ReduceMin", "ReduceMax"))
        levels = low.apply("Less", high).apply("Where", (low + high) / 2, level)
    return ink.apply("Greater", levels).apply("Cast", to=FLOAT)


_CONVERTERS: dict[str, Callable[..., Symbol]] = {
    "convolve": _convolve,
    "crop": geometry.crop,
    "deslant": geometry.deslant,
    "gradients": features.gradients,
    "grid": features.fit_grid,
    "mean": _mean,
    "median": _median,
    "normalise": geometry.normalise,
    "pad": lambda ink, shape, margin, value: ink.apply("Pad", [0, margin, margin] * 2, value),
    "scale": geometry.scale,
    "threshold": _threshold,
    "widen": _widen,
    "zones": features.zones,
}
