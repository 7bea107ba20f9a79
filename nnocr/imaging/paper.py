"""Telling ink from paper in a picture: either polarity, uneven light, grain."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from nnocr.imaging.survey import is_clean, is_light_on_dark, paper_grey, pen_width, resized, shrunk

_SURVEY = 400  # pixels on the longer side of the copy on which the light is judged
_LARGEST = 5000  # the same for a clean picture, whose fine print must survive
_FINEST_PEN = 5  # pixels: a photo is shrunk, which averages its grain, until strokes are this fine
_FAINTEST = 0.06  # the least contrast that counts as writing


class Ink(NamedTuple):
    """A picture's ink: 0 on paper, and 1 in its strong strokes."""

    amount: np.ndarray  # (height, width) float32
    shrink: int  # pixels of the picture to one of these
    size: tuple[int, ...]  # the picture's height and width

    def in_picture(self, box: tuple[int, int, int, int]) -> tuple[int, int, int, int]:
        """A box (left, top, right, bottom) in the picture's own pixels."""
        left, top, right, bottom = (side * self.shrink for side in box)
        return left, top, min(right, self.size[1]), min(bottom, self.size[0])


def find_ink(grey: np.ndarray) -> Ink:
    """The ink in uint8 brightness. A picture with no writing has none."""
    survey_shrink = -(-max(grey.shape) // _SURVEY)
    survey = shrunk(grey, survey_shrink)
    if is_light_on_dark(survey):
        grey, survey = 255 - grey, 255 - survey

    if is_clean(survey):
        shrink = -(-max(grey.shape) // _LARGEST)
        depth = _depth(shrunk(grey, shrink), np.float32(paper_grey(survey)))
    else:
        depth, shrink = _depth_in_photo(grey, survey, survey_shrink)

    if (peak := float(depth.max())) < _FAINTEST:
        return Ink(np.zeros_like(depth), shrink, grey.shape)
    depth /= np.quantile(depth[depth > peak / 2], 0.7).astype(np.float32)
    return Ink(depth.clip(0, 1, out=depth), shrink, grey.shape)


def _depth(page: np.ndarray, paper: np.ndarray | np.float32) -> np.ndarray:
    """The share of the paper's light that each pixel lacks, which a shadow does not change."""
    return (paper - page) / np.maximum(paper, 40)


def _depth_in_photo(grey: np.ndarray, survey: np.ndarray, factor: int) -> tuple[np.ndarray, int]:
    """Depth under uneven light, and by how much it is shrunk. The survey is shrunk by `factor`."""
    survey = ndimage.gaussian_filter(survey, 0.7)
    if (pen := pen_width(survey)) is None:
        return np.zeros_like(survey), factor
    shrink = max(1, pen * factor // (2 * _FINEST_PEN))
    page = ndimage.gaussian_filter(shrunk(grey, shrink), 0.6)
    # Closing fills every dark mark narrower than its window, and leaves the edges of shadows.
    # Those edges are then moved a pixel towards the light, so that enlarging leaves no seam.
    paper = ndimage.grey_closing(survey, 3 * pen + 6)
    depth = _depth(page, resized(ndimage.minimum_filter(paper, 3), page.shape))
    # Closing rides on the bright side of the paper's grain, which leaves a haze to take off.
    low, haze = np.quantile(depth[::3, ::3], (0.1, 0.3)).clip(0)
    return depth - np.float32(2 * haze - low), shrink
