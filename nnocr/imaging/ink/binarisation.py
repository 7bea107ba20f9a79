"""Separating ink from paper, in either polarity and despite uneven light and grain."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nnocr.imaging.ink import ndimage
from nnocr.imaging.ink.background import (
    Pen,
    find_pen,
    is_clean,
    paper_grey,
    resized,
    shrink_factor,
    shrunk,
    subsampled,
)
from nnocr.imaging.ink.morphology import closed
from nnocr.imaging.ink.polarity import is_light_on_dark


@dataclass(frozen=True)
class InkSettings:
    """How ink is found. A pixel's depth is the share of the paper's light that it lacks."""

    # The longer side, in pixels, to which a picture is shrunk if it is larger.
    thumbnail_size: int = 400  # the copy on which the paper and the light are judged
    max_clean_size: int = 5000  # a clean picture, whose fine print must survive
    max_print_size: int = 3333  # a photo of dense print
    max_writing_size: int = 1666  # a photo of other fine strokes
    strip_aspect: float = 4  # a picture that is longer, for its width, is shrunk less

    min_pen: int = 5  # pixels; shrinking averages a photo's grain, until strokes are this fine
    min_paper_grey: int = 40  # from 0 to 255; the brightness of paper in the deepest shadow
    min_depth: float = 0.06  # a picture with nothing deeper has no writing
    full_ink_quantile: float = 0.7  # of the depths of the strong strokes; that depth becomes 1


INK = InkSettings()


class Ink(NamedTuple):
    """A picture's ink: 0 on paper, and 1 in its strong strokes."""

    amount: np.ndarray  # (height, width) float32
    shrink: int  # pixels of the picture to one of these
    size: tuple[int, ...]  # the picture's height and width

    def in_picture(self, box: Sequence[int]) -> tuple[int, int, int, int]:
        """Map a box (left, top, right, bottom) of this ink to the pixels of the picture."""
        left, top, right, bottom = (side * self.shrink for side in box)
        height, width = self.size
        return left, top, min(right, width), min(bottom, height)


def find_ink(grey: np.ndarray) -> Ink:
    """Find the ink in a picture of uint8 brightness. A picture with no writing gives zeros."""
    factor = shrink_factor(grey, INK.thumbnail_size)
    if is_light_on_dark(grey, factor):
        grey = 255 - grey

    small = subsampled(grey, factor)
    if is_clean(small):
        depth, shrink = _depth_on_clean_paper(grey, paper_grey(small))
    else:
        depth, shrink = _depth_in_photo(grey, factor)

    deepest = float(depth.max())
    if deepest < INK.min_depth:
        return Ink(np.zeros_like(depth), shrink, grey.shape)
    strong = depth[depth > deepest / 2]
    some_strong = strong[:: len(strong) // 20_000 + 1]
    depth /= np.quantile(some_strong, INK.full_ink_quantile).astype(np.float32)
    return Ink(depth.clip(0, 1, out=depth), shrink, grey.shape)


def _shrink_to(grey: np.ndarray, longest: int) -> int:
    """Return the factor that shrinks a picture to a size. A long strip is judged by its area."""
    side = min(max(grey.shape), math.sqrt(INK.strip_aspect * grey.size))
    return math.ceil(side / longest)


def _depth_on_clean_paper(grey: np.ndarray, paper: float) -> tuple[np.ndarray, int]:
    """Return each pixel's depth below one grey, and the factor by which that image is shrunk."""
    shrink = _shrink_to(grey, INK.max_clean_size)
    depth = np.float32(paper) - shrunk(grey, shrink)
    depth /= max(paper, INK.min_paper_grey)
    return depth, shrink


def _depth_in_photo(grey: np.ndarray, factor: int) -> tuple[np.ndarray, int]:
    """Return each pixel's depth below the paper near it, and the factor by which that is shrunk.

    A shadow does not change a depth. The paper is judged on a thumbnail, which is shrunk by
    `factor`, or by less if the picture is very narrow.
    """
    thumbnail = shrunk(grey, min(factor, min(grey.shape) // 24 + 1))
    factor = round(max(grey.shape) / max(thumbnail.shape))
    smooth = ndimage.gaussian_filter(thumbnail, 0.7)
    pen = find_pen(smooth)
    if pen is None:
        return np.zeros_like(thumbnail), factor

    shrink = _photo_shrink(grey, pen, factor)
    page = shrunk(grey, shrink)
    if not pen.is_dense and min(page.shape) > 100:
        page = ndimage.gaussian_filter(page, 0.6)
    paper = _bare_paper(smooth, pen)
    depth = resized(paper, page.shape) - page
    # A dark desk is not taken for paper in shadow, or its grain would be the strongest ink.
    dimmest = max(0.5 * paper.max(), INK.min_paper_grey)
    depth /= resized(np.maximum(paper, dimmest), page.shape)

    # Closing follows the bright side of the paper's grain, which leaves a haze to take off.
    some_depths = subsampled(depth, factor // shrink + 1)
    low, haze = np.quantile(some_depths, (0.1, 0.3)).clip(0)
    depth -= np.float32(2 * haze - low)
    return depth, shrink


def _photo_shrink(grey: np.ndarray, pen: Pen, factor: int) -> int:
    """Return how far a photo can be shrunk. Its `pen` was measured on a copy shrunk by `factor`."""
    if pen.window <= 5:  # such strokes may be far finer than a thumbnail can show
        return _shrink_to(grey, INK.max_print_size if pen.is_dense else INK.max_writing_size)
    stroke_width = pen.window * factor // 2
    return max(1, stroke_width // INK.min_pen)


def _bare_paper(thumbnail: np.ndarray, pen: Pen) -> np.ndarray:
    """Return the thumbnail without its writing, but with its shadows."""
    paper = closed(thumbnail, 3 * pen.window + 6)
    has_shadow = paper.min() < 0.75 * paper.max()
    if has_shadow:
        # That also filled the tip of a finger or a shadow, which now grows back from the rest.
        without_strokes = closed(thumbnail, pen.window + 2)
        for _ in range(min(pen.window, 12)):
            paper = np.maximum(ndimage.minimum_filter(paper, 5), without_strokes)
    # Edges are moved a pixel towards the light, so that enlarging leaves no seam.
    return ndimage.minimum_filter(paper, 3)
