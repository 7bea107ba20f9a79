"""The stages of `imaging.geometry` in ONNX's operators.

Each takes a stack of ink (count, height, width) and the shape of one image. A number that each
image has one of, such as its slant, is kept as (count, 1, 1), so that it broadcasts over the image.
"""

from typing import NamedTuple

import numpy as np

from nnocr.imaging import geometry
from nnocr.imaging.geometry import SPREAD, STEEPEST_SLANT
from nnocr.nn.onnx_export.graph import FLOAT, INT64, Symbol

Size = tuple[int, int]


class _Moments(NamedTuple):
    """As `geometry.Moments`."""

    y: Symbol
    x: Symbol
    spread_y: Symbol
    spread_x: Symbol
    slant: Symbol


def _about_zero(length: int) -> np.ndarray:
    return np.arange(length) - (length - 1) / 2


def _moments(ink: Symbol, shape: Size, upright: float) -> _Moments:
    down, across = np.meshgrid(*map(_about_zero, shape), indexing="ij")
    monomials = np.stack([down**0, down, across, down**2, across**2, across * down], axis=-1)
    sums = ink.reshape(1, down.size) @ monomials.reshape(-1, 6)
    means = sums / sums.slice(2, 0, 1).clip(1e-6)
    y, x, yy, xx, xy = (means.slice(2, index, index + 1) for index in range(1, 6))
    variance_y = (yy - y * y).clip(0) + 1 / 12
    covariance = xy - x * y
    slant = (covariance / variance_y).clip(-STEEPEST_SLANT, STEEPEST_SLANT) * upright
    variance_x = (xx - x * x - slant * (covariance * 2 - slant * variance_y)).clip(0) + 1 / 12
    centre = y + (shape[0] - 1) / 2, x + (shape[1] - 1) / 2
    return _Moments(*centre, variance_y**0.5, variance_x**0.5, slant)


def _interpolation(centre: Symbol | float, step: Symbol, size: int, length: int) -> Symbol:
    """Return (count, size, length) weights that take `size` samples, `step` apart."""
    sharpness = step.clip(1).apply("Reciprocal")
    distances = (step * _about_zero(size)[:, None] + centre - np.arange(length)).apply("Abs")
    return (sharpness - distances * (sharpness * sharpness)).clip(0, 1)


def _shear(ink: Symbol, shape: Size, moments: _Moments, width: int) -> Symbol:
    starts = moments.x - moments.slant * (moments.y - np.arange(shape[0])[:, None])
    starts -= (width - 1) / 2
    whole = starts.apply("Floor")
    # A column that lies outside the image is taken from the border of paper.
    columns = (whole + np.arange(1, width + 2)).clip(0, shape[1] + 1).apply("Cast", to=INT64)
    taken = ink.apply("Pad", [0, 0, 1] * 2).apply("GatherElements", columns, axis=2)
    left, right = taken.slice(2, 0, width), taken.slice(2, 1, width + 1)
    return left + (right - left) * (starts - whole)


def deslant(ink: Symbol, shape: Size) -> Symbol:
    """Shear the ink upright."""
    return _shear(ink, shape, _moments(ink, shape, 1), shape[1] + shape[0] // 4 * 2)


def normalise(ink: Symbol, shape: Size, size: int, aspect: float, upright: float) -> Symbol:
    """Centre, deslant and scale the ink by its moments."""
    moments, width = _moments(ink, shape, upright), shape[1] + shape[1] // 7
    longer = moments.spread_y.apply("Max", moments.spread_x)
    step_y, step_x = (
        spread * (longer / spread) ** aspect / (SPREAD * size)
        for spread in (moments.spread_y, moments.spread_x)
    )
    rows = _interpolation(moments.y, step_y, size, shape[0])
    columns = _interpolation((width - 1) / 2, step_x, size, width)
    return rows @ _shear(ink, shape, moments, width) @ columns.transpose(0, 2, 1)


def scale(ink: Symbol, shape: Size, size: Size) -> Symbol:
    """Scale whole frames. Scaling an identity matrix along one axis gives that axis's weights."""
    rows, columns = (
        geometry.scale(np.eye(old), (new, old)) for old, new in zip(shape, size, strict=True)
    )
    return rows @ ink @ columns.T


def crop(ink: Symbol, shape: Size, size: Size, stretch: float) -> Symbol:
    """Scale the box round the ink to fill `size`."""
    solid = ink.apply("Greater", ink.apply("ReduceMax", axes=[1, 2]) / 4).apply("Cast", to=FLOAT)
    (y, height), (x, width) = _extent(solid, 1), _extent(solid, 2)
    step_y, step_x = height / size[0], width / size[1]
    least = step_y.apply("Max", step_x) / stretch
    rows = _interpolation(y, step_y.apply("Max", least), size[0], shape[0])
    columns = _interpolation(x, step_x.apply("Max", least), size[1], shape[1])
    return (rows @ ink @ columns.transpose(0, 2, 1)).clip(0, 1)


def _extent(solid: Symbol, axis: int) -> tuple[Symbol, Symbol]:
    """Return the middle and the length of the inked span along an axis."""
    has_ink = solid.apply("ReduceMax", axes=[3 - axis])
    first, last = (
        has_ink.apply("ArgMax", axis=axis, select_last_index=is_last).apply("Cast", to=FLOAT)
        for is_last in (0, 1)
    )
    return (first + last) / 2, last - first + 1
