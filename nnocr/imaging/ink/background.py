"""Judging a picture's paper and the width of its strokes, on small copies of it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PIL import Image

from nnocr.imaging.ink import ndimage
from nnocr.imaging.ink.morphology import closed, odd


@dataclass(frozen=True)
class PaperSettings:
    """When paper counts as clean. Depths are shares of the range from darkest to lightest."""

    even_reach: float = 0.01  # a bright pixel this near the paper's grey is even paper
    min_even_share: float = 0.7  # of the bright pixels
    min_shadow_depth: float = 0.1
    min_ink_depth: float = 0.65  # anything between the two is a shadow, or a grey panel
    max_shadow_area: float = 0.25  # over the area of the ink
    min_size_for_shadows: int = 48  # pixels; in a smaller picture, broad grey is a soft stroke


@dataclass(frozen=True)
class PenSettings:
    """How strokes are found. Their depth is how much darker they are than the paper beside them."""

    min_depth_over_grain: float = (
        12  # strokes are this many times as deep as the paper's grain, ...
    )
    min_depth_over_paper: float = 0.15  # ... or else this share of the brightest grey
    fine_ink: float = 0.35  # of the greatest fine depth; the threshold for counting fine strokes
    min_stroke_area: int = 4  # pixels
    min_page_strokes: int = 40  # from which a picture counts as a page of writing, ...
    min_page_depth: float = 0.15  # ... if they have this share of the greatest depth
    min_dense_share: float = 0.04  # of a page, which print covers with ink
    full_depth: float = 0.8  # of the greatest depth; a window that finds this much is wide enough
    level_depth: float = 0.55  # so is one that finds this much, if wider ones find no more
    level_growth: float = 1.02  # the factor that still counts as no more


PAPER = PaperSettings()
PEN = PenSettings()


def shrink_factor(image: np.ndarray, longest: int) -> int:
    """Return the least whole factor that shrinks an image's longer side to at most `longest`."""
    return math.ceil(max(image.shape) / longest)


def shrunk(grey: np.ndarray, factor: int) -> np.ndarray:
    """Shrink a picture to float brightness by averaging squares of `factor` pixels a side."""
    if factor <= 1:
        return np.asarray(grey, np.float32)
    return np.asarray(Image.fromarray(grey).reduce(factor), np.float32)


def subsampled(grey: np.ndarray, factor: int) -> np.ndarray:
    """Take one pixel in `factor` each way, as float brightness.

    Unlike an average, this keeps the tones of fine print. A very low picture keeps more rows.
    """
    height, width = grey.shape
    down = min(factor, height // 32 + 1)
    across = min(factor, width)
    return grey[down // 2 :: down, across // 2 :: across].astype(np.float32)


def resized(image: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Resize a float image to (height, width) by bilinear interpolation."""
    height, width = shape
    picture = Image.fromarray(image).resize((width, height), Image.Resampling.BILINEAR)
    return np.asarray(picture)


def quick_median(values: np.ndarray) -> float:
    """Return the median of a few thousand of the values, which is near enough and much quicker."""
    step = len(values) // 2048 + 1
    some = np.sort(values[::step])
    return float(some[len(some) // 2])


def paper_grey(small: np.ndarray) -> float:
    """Estimate the brightness of evenly lit paper."""
    return quick_median(_brightest(small))


def _brightest(small: np.ndarray) -> np.ndarray:
    """Return the pixels in the top quarter of a picture's range of brightness."""
    return small[small >= (small.min() + 3 * small.max()) / 4]


def is_clean(small: np.ndarray) -> bool:
    """Tell whether the paper is all one grey, as in a drawing, a screenshot or a cleaned scan."""
    bright = _brightest(small)
    paper = quick_median(bright)
    grey_range = np.ptp(small)
    is_even = np.abs(bright - paper) <= PAPER.even_reach * grey_range
    if is_even.mean() <= PAPER.min_even_share:
        return False

    # Paper that is burnt out to white is even too, but may have a shadow or a grey panel on it.
    depth = (paper - small) / max(grey_range, 1)
    is_grey = (depth > PAPER.min_shadow_depth) & (depth < PAPER.min_ink_depth)
    if max(small.shape) < PAPER.min_size_for_shadows or not is_grey.any():
        return True
    broad_grey_area = ndimage.minimum_filter(is_grey, 5).sum()
    ink_area = (depth >= PAPER.min_ink_depth).sum()
    return bool(broad_grey_area <= PAPER.max_shadow_area * ink_area)


class Pen(NamedTuple):
    """The width and density of a picture's strokes, as measured on its thumbnail."""

    window: int  # about the narrowest closing window that finds them at their full depth
    is_dense: bool  # whether they crowd the paper, as print does


def find_pen(small: np.ndarray) -> Pen | None:
    """Measure the strokes, or return None if nothing stands out from the grain of the paper.

    A closing fills in the strokes that are narrower than its window, so wider and wider windows
    are tried until one finds them.
    """
    fine_window = 5
    windows = [3, fine_window]
    while windows[-1] < max(small.shape) / 5:
        windows.append(odd(1.5 * windows[-1]))
    depth_maps = {window: closed(small, window) - small for window in windows}
    depths = np.array([depth_map.max() for depth_map in depth_maps.values()])
    deepest = depths.max()

    fine = depth_maps[fine_window]
    grain = np.quantile(fine, 0.6)
    min_depth = min(PEN.min_depth_over_grain * grain, PEN.min_depth_over_paper * small.max())
    if deepest <= min_depth:
        return None

    # Where there is a page of fine writing, anything broad is the desk, a picture or a heading.
    is_fine_ink = fine > PEN.fine_ink * fine.max()
    is_full = _count_strokes(is_fine_ink) >= PEN.min_page_strokes
    if is_full and fine.max() > PEN.min_page_depth * deepest:
        return Pen(fine_window, is_dense=bool(is_fine_ink.mean() > PEN.min_dense_share))

    # Strokes on a grey label reach their full depth, and keep it until a window spans the label.
    is_level = np.ones(len(windows), bool)
    is_level[:-2] = depths[2:] <= PEN.level_growth * depths[:-2]
    enough = np.where(is_level, PEN.level_depth, PEN.full_depth) * deepest
    first_deep_enough = int(np.argmax(depths >= enough))
    return Pen(windows[first_deep_enough], is_dense=False)


def _count_strokes(is_ink: np.ndarray) -> int:
    """Count the connected pieces of ink that are more than specks."""
    labels, count = ndimage.label(is_ink)
    areas = np.bincount(labels.ravel(), minlength=count + 1)[1:]
    return int(np.count_nonzero(areas >= PEN.min_stroke_area))
