"""Telling ink from paper in a picture: either polarity, uneven light, grain."""

from typing import NamedTuple

import numpy as np
from PIL import Image

_SURVEY = 400  # pixels on the longer side of the copy on which the light is judged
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
    from scipy import ndimage

    survey_shrink = -(-max(grey.shape) // _SURVEY)
    survey = _shrunk(grey, survey_shrink)
    if _is_light_on_dark(survey):
        grey, survey = 255 - grey, 255 - survey

    if is_clean := _is_clean(survey):
        shrink = -(-max(grey.shape) // 5000)
        page, paper = _shrunk(grey, shrink), np.asarray(_middle(_brightest(survey)), np.float32)
    else:
        survey = ndimage.gaussian_filter(survey, 0.7)
        if (pen := _pen_width(survey)) is None:
            return Ink(np.zeros_like(survey), survey_shrink, grey.shape)
        shrink, window = max(1, pen * survey_shrink // (2 * _FINEST_PEN)), 3 * pen + 6
        page = ndimage.gaussian_filter(_shrunk(grey, shrink), 0.6)
        # Closing fills every dark mark narrower than its window, and leaves the edges of shadows.
        # Those edges are then moved a pixel towards the light, so that enlarging leaves no seam.
        paper = ndimage.grey_closing(survey, (window | 1, window | 1))
        paper = _resized(ndimage.minimum_filter(paper, 3), page.shape)

    depth = (paper - page) / np.maximum(paper, 40)
    if not is_clean:  # closing rides on the bright side of the paper's grain
        low, floor = np.quantile(depth[::3, ::3], (0.1, 0.3)).clip(0)
        depth -= np.float32(2 * floor - low)

    if (peak := float(depth.max())) < _FAINTEST:
        return Ink(np.zeros_like(depth), shrink, grey.shape)
    depth /= np.quantile(depth[depth > peak / 2], 0.7).astype(np.float32)
    return Ink(depth.clip(0, 1, out=depth), shrink, grey.shape)


def _resized(image: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return np.asarray(
        Image.fromarray(image).resize((shape[1], shape[0]), Image.Resampling.BILINEAR)
    )


def _dark_marks(survey: np.ndarray, window: int) -> np.ndarray:
    """How much darker than its paper each pixel is, in marks narrower than the window. What runs
    off the picture, as a shadow or a desk does, counts as endlessly wide."""
    from scipy import ndimage

    half = window // 2 + 1
    closed = ndimage.grey_closing(np.pad(survey, half, "edge"), (window | 1, window | 1))
    return closed[half:-half, half:-half] - survey


def _shrunk(grey: np.ndarray, factor: int) -> np.ndarray:
    return np.asarray(Image.fromarray(grey).reduce(factor) if factor > 1 else grey, np.float32)


def _coarse(survey: np.ndarray) -> np.ndarray:
    return _shrunk(survey, -(-max(survey.shape) // 24))


def _middle(values: np.ndarray) -> float:
    """The median of a few thousand of the values, which is near enough and much quicker."""
    return float(np.sort(some := values[:: len(values) // 2048 + 1])[len(some) // 2])


def _is_light_on_dark(survey: np.ndarray) -> bool:
    """Paper is what surrounds the rest. Failing that, writing is what stands out locally."""
    from scipy import ndimage

    light = survey > (survey.min() + survey.max()) / 2
    border = np.concatenate([light[0], light[-1], light[:, 0], light[:, -1]]).mean()
    two_tone = _middle(survey[light]) - _middle(survey[~light]) if light.any() else 0
    if two_tone > 0.6 * np.ptp(survey) and _is_flat(survey, light) and _is_flat(survey, ~light):
        # A border of one tone is paper, unless it is only a thin frame round the other tone.
        is_margin = max(border, 1 - border) > 0.85 and abs(border - light.mean()) < 0.7
        return bool((border if is_margin else light.mean()) < 0.5)
    residue = survey - _resized(
        ndimage.median_filter(_coarse(survey), 11, mode="mirror"), survey.shape
    )
    window = max(survey.shape) // 6
    darker = np.minimum(-residue, _dark_marks(survey, window)).clip(0)
    lighter = np.minimum(residue, _dark_marks(-survey, window)).clip(0)
    return bool(np.mean(lighter**3) > np.mean(darker**3))


def _is_flat(survey: np.ndarray, part: np.ndarray) -> bool:
    values = survey[part]
    return bool(np.mean(np.abs(values - _middle(values)) <= 0.1 * np.ptp(survey)) > 0.3)


def _is_clean(survey: np.ndarray) -> bool:
    """Whether the paper is all one grey, as in a drawing, a screenshot or a cleaned scan."""
    paper = _brightest(survey)
    is_even = np.mean(np.abs(paper - _middle(paper)) <= 0.01 * np.ptp(survey)) > 0.7
    # Paper that is burnt out to white is even too, but may have a broad shadow on it.
    middling = np.mean(np.abs(survey - (survey.min() + survey.max()) / 2) < np.ptp(survey) / 4)
    return bool(is_even and (middling < 0.15 or max(survey.shape) < 48))


def _brightest(survey: np.ndarray) -> np.ndarray:
    return survey[survey >= (survey.min() + 3 * survey.max()) / 4]


def _pen_width(survey: np.ndarray) -> int | None:
    """About the narrowest window that finds the strokes at their full depth. None if nothing
    stands out from the grain of the paper."""
    windows = [3, 5]
    while windows[-1] < max(survey.shape) / 5:
        windows.append(int(windows[-1] * 1.5) | 1)
    marks = [_dark_marks(survey, window) for window in windows]
    depths = np.array([each.max() for each in marks])
    chosen = int(np.argmax(depths >= 0.8 * depths.max()))
    grain = np.quantile(marks[1], 0.6)
    return windows[chosen] if depths.max() > 12 * grain else None
