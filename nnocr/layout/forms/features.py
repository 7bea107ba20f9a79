"""Local features of a page: its corners, and the patches of ink round them.

Points are (count, 2) arrays of (x, y), in which a whole number is the middle of a pixel.
"""

import numpy as np
from scipy import ndimage

_DARKEST_PAPER = 40  # grey levels; on anything darker, noise would pass for ink
_FAINTEST_CORNER = 0.012  # in ink for each pixel
_SAMPLES, _SPACING = 11, 4.5  # of a descriptor's grid: points along a side, and pixels between


def ink_of(grey: np.ndarray, window: int) -> np.ndarray:
    """Return how much of the paper's light each pixel lacks, from 0 to 1. Shadows and tints
    that are wider than `window` pixels count as paper."""
    grey = grey.astype(np.float32)
    paper = ndimage.grey_closing(ndimage.uniform_filter(grey, 3), size=window)
    return ((paper - grey) / np.maximum(paper, _DARKEST_PAPER)).clip(0, 1)


def find_corners(ink: np.ndarray, apart: int) -> np.ndarray:
    """Return the points where ink changes in every direction (Shi and Tomasi), strongest first."""
    down, across = np.gradient(ndimage.gaussian_filter(ink, 1.5, truncate=2.5))
    xx, yy, xy = (
        ndimage.gaussian_filter(product, 2.5, truncate=2.5)
        for product in (across * across, down * down, across * down)
    )
    strength = (xx + yy) / 2 - np.hypot((xx - yy) / 2, xy)
    is_peak = strength == ndimage.maximum_filter(strength, 2 * apart + 1)
    y, x = np.nonzero(is_peak & (strength > (_FAINTEST_CORNER / 3) ** 2))
    return np.column_stack([x, y])[np.argsort(-strength[y, x], kind="stable")]


def describe(ink: np.ndarray, points: np.ndarray, tilt: float = 0) -> np.ndarray:
    """Return a (count, side, side) patch round each point, with mean 0 and length 1, so that the
    dot product of two is their correlation. The patches are tilted by so many radians."""
    steps = (np.arange(_SAMPLES) - _SAMPLES // 2) * _SPACING
    grid = (steps + 1j * steps[:, None]) * np.exp(1j * tilt)
    places = (points @ [1, 1j])[:, None, None] + grid
    smooth = ndimage.gaussian_filter(ink, _SPACING / 2, truncate=2.5)
    return standardised(
        np.sqrt(ndimage.map_coordinates(smooth, [places.imag, places.real], order=1))
    )


def standardised(patches: np.ndarray) -> np.ndarray:
    """Give each of (count, height, width) patches a mean of 0 and a length of 1."""
    patches = patches - patches.mean(axis=(1, 2), keepdims=True)
    return patches / (np.linalg.norm(patches, axis=(1, 2), keepdims=True) + 1e-6)


def patches_at(image: np.ndarray, points: np.ndarray, reach: int) -> np.ndarray:
    """Return the squares that reach so many pixels each way from whole points."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(image, reach), (2 * reach + 1,) * 2)
    return windows[points[:, 1], points[:, 0]]


def match_patches(
    patches: np.ndarray, image: np.ndarray, points: np.ndarray, search: int
) -> tuple[np.ndarray, np.ndarray]:
    """Look for each standardised patch within `search` pixels of its point in an image.

    Return the (count, 2) offsets at which they fit best, and the correlations there.
    """
    side, span = patches.shape[1], 2 * search + 1
    regions = patches_at(image, points, side // 2 + search)
    shape = (side + span,) * 2
    spectra = np.fft.rfft2(regions, shape) * np.fft.rfft2(patches, shape).conj()
    variance = ndimage.uniform_filter(image**2, side) - ndimage.uniform_filter(image, side) ** 2
    lengths = side * np.sqrt(patches_at(variance, points, search).clip(1e-5))
    scores = np.fft.irfft2(spectra, shape)[:, :span, :span] / lengths

    each = np.arange(len(points))
    y, x = np.divmod(scores[:, 1:-1, 1:-1].reshape(len(points), -1).argmax(axis=1), span - 2)
    best = scores[each, y + 1, x + 1]
    # A parabola through the peak and its neighbours places it between pixels.
    before = np.column_stack([scores[each, y + 1, x], scores[each, y, x + 1]])
    after = np.column_stack([scores[each, y + 1, x + 2], scores[each, y + 2, x + 1]])
    fraction = (after - before) / (2 * (2 * best[:, None] - before - after).clip(1e-6))
    return np.column_stack([x, y]) + 1 - search + fraction.clip(-0.5, 0.5), best
