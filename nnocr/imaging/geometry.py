"""Cropping, deslanting and scaling. Each returns float32 ink.

Scaling along an axis is a product with an interpolation matrix, and a shear shifts whole rows,
so a batch needs no lookup per pixel.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nnocr.imaging.stacks import as_ink, stackwise

Size = int | tuple[int, int]  # a square's side, or (height, width)

STEEPEST_SLANT = 1.0  # 45°: past that the ink is a lying stroke, not a leaning one
SPREAD = 0.2  # a normalised glyph's standard deviation, as a share of its frame


class Moments(NamedTuple):
    """The centre, spread and slant of the ink in each image of a stack, in pixels."""

    y: np.ndarray
    x: np.ndarray
    spread_y: np.ndarray
    spread_x: np.ndarray  # once the slant is taken out
    slant: np.ndarray  # columns per row


def moments(ink: np.ndarray, upright: float = 1.0) -> Moments:
    """Measure the moments of a stack of float ink. `upright` is the share of the slant to count."""
    count, height, width = ink.shape
    sums = (ink.reshape(count, height * width) @ _monomials(height, width)).T
    y, x, yy, xx, xy = sums[1:] / np.maximum(sums[0], 1e-6)
    # A pixel is a unit square, with a variance of 1/12, which also keeps blank images finite.
    variance_y = np.maximum(yy - y * y, 0) + 1 / 12
    covariance = xy - x * y
    slant = upright * np.clip(covariance / variance_y, -STEEPEST_SLANT, STEEPEST_SLANT)
    variance_x = np.maximum(xx - x * x - slant * (2 * covariance - slant * variance_y), 0) + 1 / 12
    centre_y, centre_x = y + (height - 1) / 2, x + (width - 1) / 2
    return Moments(centre_y, centre_x, np.sqrt(variance_y), np.sqrt(variance_x), slant)


@lru_cache(maxsize=8)
def _monomials(height: int, width: int) -> np.ndarray:
    y, x = np.meshgrid(_about_zero(height), _about_zero(width), indexing="ij")
    return np.stack([np.ones_like(y), y, x, y * y, x * x, x * y], axis=-1).reshape(-1, 6)


def _about_zero(length: int) -> np.ndarray:
    return np.arange(length, dtype=np.float32) - (length - 1) / 2


def sides(size: Size) -> tuple[int, int]:
    """Return a size as (height, width)."""
    return (size, size) if isinstance(size, int) else (size[0], size[1])


def _interpolation(centre: np.ndarray, step: np.ndarray, size: int, length: int) -> np.ndarray:
    """Return (count, size, length) weights that take `size` samples, `step` apart, round `centre`.

    Each sample is a tent over the pixels near it. The tent widens with the step, so that shrinking
    averages every pixel in and thin strokes cannot fall between samples.
    """
    sharpness = 1 / np.maximum(step, 1, dtype=np.float32)[:, None]
    samples = centre[:, None] + step[:, None] * _about_zero(size)
    # The distance from every sample to every pixel, as a product: quicker than broadcasting.
    terms = np.stack(np.broadcast_arrays(samples * sharpness**2, -(sharpness**2)), axis=-1)
    pixels = np.stack([np.ones(length), np.arange(length)]).astype(np.float32)
    weights = (terms.astype(np.float32).reshape(-1, 2) @ pixels).reshape(len(step), size, length)
    np.abs(weights, out=weights)
    np.subtract(sharpness[:, :, None], weights, out=weights)
    return weights.clip(0, 1, out=weights)


def _resample(ink: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return rows @ ink @ columns.transpose(0, 2, 1)


def _shear(ink: np.ndarray, shape: Moments, width: int) -> np.ndarray:
    """Shift each row so that the ink stands upright in the middle of a frame `width` wide."""
    count, height, old_width = ink.shape
    rows = np.arange(height, dtype=np.float32) - shape.y[:, None]
    starts = shape.x[:, None] + shape.slant[:, None] * rows - (width - 1) / 2
    whole = np.floor(starts)
    # Rows lie end to end with a frame's width of paper between them, to shift in.
    stride = old_width + width + 1
    run = np.zeros((count * height + 1) * stride, np.float32)
    run[stride:].reshape(count, height, stride)[:, :, :old_width] = ink
    first = np.clip(whole, -width - 1, old_width).astype(np.intp)
    first += np.arange(1, count * height + 1).reshape(count, height) * stride
    windows = sliding_window_view(run, width)
    left, right = windows[first], windows[first + 1]
    right -= left
    right *= (starts - whole)[:, :, None]
    left += right
    return left


@stackwise
def deslant(stack: np.ndarray) -> np.ndarray:
    """Shear the ink upright. The frame grows by half its height in width, to make room."""
    ink = as_ink(stack)
    return _shear(ink, moments(ink), ink.shape[2] + ink.shape[1] // 4 * 2)


@stackwise
def scale(stack: np.ndarray, size: Size) -> np.ndarray:
    """Scale whole frames to a size."""
    rows, columns = (
        _interpolation(np.array([(old - 1) / 2]), np.array([old / new]), new, old)
        for old, new in zip(stack.shape[1:], sides(size), strict=True)
    )
    rows, columns = (weights / weights.sum(axis=2, keepdims=True) for weights in (rows, columns))
    return _resample(as_ink(stack), rows, columns)


def sample(
    ink: np.ndarray, centre: tuple[float, float], step: float, size: tuple[int, int]
) -> np.ndarray:
    """Take `size` samples of one image, `step` pixels apart, round the point (y, x)."""
    rows, columns = (
        _interpolation(np.array([middle]), np.array([step]), count, length)
        for middle, count, length in zip(centre, size, ink.shape, strict=True)
    )
    return _resample(ink, rows, columns)[0]


def _extent(has_ink: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the middle and the length of the inked span in each row of flags."""
    first = has_ink.argmax(axis=1)
    last = has_ink.shape[1] - 1 - has_ink[:, ::-1].argmax(axis=1)
    return (first + last) / 2, last - first + 1


def boxes(stack: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the middle y, middle x, height and width of the box round each image's ink."""
    ink = as_ink(stack)
    solid = ink > ink.max(axis=(1, 2), keepdims=True) / 4
    (y, height), (x, width) = _extent(solid.any(axis=2)), _extent(solid.any(axis=1))
    return y, x, height, width


@stackwise
def crop(stack: np.ndarray, size: Size, *, stretch: float = 1.0) -> np.ndarray:
    """Cut each image to the box round its ink, and scale that to fill `size`.

    The shorter side is enlarged at most `stretch` times more than the longer one. The default
    keeps the glyph's proportions; with no limit, a 1 or an l would become a block of ink.
    """
    ink = as_ink(stack)
    rows, columns = sides(size)
    y, x, height, width = boxes(ink)
    step_y, step_x = height / rows, width / columns
    least = np.maximum(step_y, step_x) / stretch
    down = _interpolation(y, np.maximum(step_y, least), rows, ink.shape[1])
    across = _interpolation(x, np.maximum(step_x, least), columns, ink.shape[2])
    cropped = _resample(ink, down, across)
    return cropped.clip(0, 1, out=cropped)


@stackwise
def normalise(
    stack: np.ndarray, size: int = 28, *, aspect: float = 0.5, upright: float = 1.0
) -> np.ndarray:
    """Centre, deslant and scale the ink by its moments, which a stray pixel hardly moves.

    A glyph's ratio of width to height is raised to the power `aspect`: 1 keeps it, and 0 makes
    every glyph as wide as it is tall. `upright` is the share of the slant that is taken out:
    with all of it gone, / and \\ look the same.
    """
    ink = as_ink(stack)
    count, height, width = ink.shape
    shape = moments(ink, upright)
    longer = np.maximum(shape.spread_y, shape.spread_x)
    step_y, step_x = (
        spread * (longer / spread) ** aspect / (SPREAD * size)
        for spread in (shape.spread_y, shape.spread_x)
    )
    width += width // 7
    return _resample(
        _shear(ink, shape, width),
        _interpolation(shape.y, step_y, size, height),
        _interpolation(np.full(count, (width - 1) / 2, np.float32), step_x, size, width),
    )


@stackwise
def pack(stack: np.ndarray) -> np.ndarray:
    """Push each row's ink to the left and the inked rows to the top, as Boolean ink."""
    lengths = np.count_nonzero(stack, axis=2)
    inked_first = np.argsort(lengths == 0, axis=1, kind="stable")
    return np.arange(stack.shape[2]) < np.take_along_axis(lengths, inked_first, axis=1)[..., None]
