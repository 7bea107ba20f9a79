"""Thresholding, which turns grey ink into Boolean ink."""

import numpy as np

from nnocr.errors import unknown
from nnocr.imaging.stacks import as_ink, stackwise

METHODS = ("mid-range", "fixed", "otsu")


def otsu_levels(stack: np.ndarray) -> np.ndarray:
    """Return, for each image, the level that maximises the variance between ink and paper."""
    count = len(stack)
    pixels = stack.shape[1] * stack.shape[2]
    greys = np.rint(np.clip(as_ink(stack), 0, 1) * 255).astype(np.intp).reshape(count, pixels)
    greys += 256 * np.arange(count)[:, None]
    histograms = np.bincount(greys.ravel(), minlength=256 * count).reshape(count, 256)
    below = histograms.cumsum(axis=1, dtype=np.float64)
    sums = (histograms * np.arange(256)).cumsum(axis=1, dtype=np.float64)
    between = (sums[:, -1:] * below - pixels * sums) ** 2 / np.maximum(below * (pixels - below), 1)
    return (between.argmax(axis=1) + 0.5) / 255


@stackwise
def threshold(stack: np.ndarray, method: str = "mid-range", *, level: float = 0.5) -> np.ndarray:
    """Flag the ink above a level: each image's `mid-range` or `otsu`, or a `fixed` one.

    An image of one grey has no range to split, so it is compared with `level` as well.
    """
    if method not in METHODS:
        raise unknown("threshold method", method, METHODS)
    ink = as_ink(stack)
    if method == "fixed":
        return ink > level
    low, high = ink.min(axis=(1, 2)), ink.max(axis=(1, 2))
    levels = otsu_levels(ink) if method == "otsu" else (low + high) / 2
    return ink > np.where(low < high, levels, level).astype(np.float32)[:, None, None]
