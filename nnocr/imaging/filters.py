"""3×3 filters. Each returns float32 ink of the shape that it was given."""

from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from nnocr.errors import NnocrError, choose
from nnocr.imaging.stacks import as_ink, pad, stackwise


def _edge_pad(stack: np.ndarray, margin: int) -> np.ndarray:
    return np.pad(stack, ((0, 0), (margin, margin), (margin, margin)), "edge")


PADDINGS = {"zero": pad, "edge": _edge_pad}
KERNELS = {
    "blur": ".0625 .125 .0625; .125 .25 .125; .0625 .125 .0625",
    "sharpen": "0 -1 0; -1 5 -1; 0 -1 0",
    "edges": "0 1 0; 1 -4 1; 0 1 0",
    "sobel": "1 0 -1; 2 0 -2; 1 0 -1",
}


def _padded(stack: np.ndarray, padding: str) -> np.ndarray:
    return choose("padding", padding, PADDINGS)(as_ink(stack), 1)


def _middle(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> np.ndarray:
    return np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))


def _columns(stack: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return stack[..., :-2], stack[..., 1:-1], stack[..., 2:]


@stackwise
def median(stack: np.ndarray, *, padding: str = "zero") -> np.ndarray:
    """Take the median of each 3×3 window, which removes specks and keeps edges.

    With each of the window's columns sorted, the median of the nine is the middle of three values:
    the greatest low, the middle middle and the least high. That needs no full sort.
    """
    padded = _padded(stack, padding)
    above, here, below = padded[:, :-2], padded[:, 1:-1], padded[:, 2:]
    lesser, greater = np.minimum(above, here), np.maximum(above, here)
    low = reduce(np.maximum, _columns(np.minimum(lesser, below)))
    middle = _middle(*_columns(np.maximum(lesser, np.minimum(greater, below))))
    high = reduce(np.minimum, _columns(np.maximum(greater, below)))
    return _middle(low, middle, high)


@stackwise
def mean(stack: np.ndarray, *, padding: str = "zero") -> np.ndarray:
    """Take the mean of each 3×3 window."""
    padded = _padded(stack, padding)
    left, centre, right = _columns(padded[:, :-2] + padded[:, 1:-1] + padded[:, 2:])
    return (left + centre + right) / 9


@stackwise
def widen(stack: np.ndarray) -> np.ndarray:
    """Take the maximum of each 3×3 window, which adds a pixel to both sides of every stroke."""
    padded = pad(stack, 1)
    tall = np.maximum(np.maximum(padded[:, :-2], padded[:, 1:-1]), padded[:, 2:])
    return as_ink(reduce(np.maximum, _columns(tall)))


@stackwise
def convolve(stack: np.ndarray, kernel: ArrayLike, *, padding: str = "zero") -> np.ndarray:
    """Convolve with a 3×3 kernel, so that a lone pixel of ink leaves a copy of the kernel."""
    weights = _checked(kernel)
    padded = _padded(stack, padding)
    _, height, width = stack.shape
    result = np.zeros(stack.shape, np.float32)
    for (row, column), weight in np.ndenumerate(weights[::-1, ::-1]):
        result += weight * padded[:, row : row + height, column : column + width]
    return result


def _checked(kernel: ArrayLike) -> np.ndarray:
    try:
        weights = np.asarray(kernel, np.float32)
    except (TypeError, ValueError):
        raise NnocrError(f"a kernel is 3 rows of 3 numbers, not {kernel!r}") from None
    if weights.shape != (3, 3):
        raise NnocrError(f"a kernel is 3 rows of 3 numbers, but this one has shape {weights.shape}")
    if not np.isfinite(weights).all():
        raise NnocrError("a kernel is 3 rows of 3 numbers, but this one holds NaN or infinity")
    return weights


def parse_kernel(text: str) -> np.ndarray:
    """Parse a kernel's name, nine numbers, or rows of numbers between semicolons."""
    if text[:1].isalpha():
        text = choose("kernel", text, KERNELS)
    rows = [row.replace(",", " ").split() for row in text.split(";")]
    is_flat = len(rows) == 1 and len(rows[0]) == 9
    return _checked([rows[0][start : start + 3] for start in (0, 3, 6)] if is_flat else rows)
