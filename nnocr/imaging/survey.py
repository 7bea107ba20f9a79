"""What can be judged from a survey, a small copy of a picture: polarity, paper and pen."""

import numpy as np
from PIL import Image
from scipy import ndimage


def resized(image: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """A float image, smoothly enlarged."""
    size = shape[1], shape[0]
    return np.asarray(Image.fromarray(image).resize(size, Image.Resampling.BILINEAR))


def _dark_marks(survey: np.ndarray, window: int) -> np.ndarray:
    """How much darker than its paper each pixel is, in marks narrower than the window. What runs
    off the picture, as a shadow or a desk does, counts as endlessly wide."""
    half = window // 2 + 1
    closed = ndimage.grey_closing(np.pad(survey, half, "edge"), (window | 1, window | 1))
    return closed[half:-half, half:-half] - survey


def shrunk(grey: np.ndarray, factor: int) -> np.ndarray:
    """Float brightness, averaged over squares of so many pixels a side."""
    return np.asarray(Image.fromarray(grey).reduce(factor) if factor > 1 else grey, np.float32)


def _middle(values: np.ndarray) -> float:
    """The median of a few thousand of the values, which is near enough and much quicker."""
    return float(np.sort(some := values[:: len(values) // 2048 + 1])[len(some) // 2])


def is_light_on_dark(survey: np.ndarray) -> bool:
    """Paper is what surrounds the rest. Failing that, writing is what stands out locally."""
    light = survey > (survey.min() + survey.max()) / 2
    border = np.concatenate([light[0], light[-1], light[:, 0], light[:, -1]]).mean()
    two_tone = _middle(survey[light]) - _middle(survey[~light]) if light.any() else 0
    if two_tone > 0.6 * np.ptp(survey) and _is_flat(survey, light) and _is_flat(survey, ~light):
        # A border of one tone is paper, unless it is only a thin frame round the other tone.
        is_margin = max(border, 1 - border) > 0.85 and abs(border - light.mean()) < 0.7
        return bool((border if is_margin else light.mean()) < 0.5)
    coarse = shrunk(survey, -(-max(survey.shape) // 24))
    residue = survey - resized(ndimage.median_filter(coarse, 11, mode="mirror"), survey.shape)
    window = max(survey.shape) // 6
    darker = np.minimum(-residue, _dark_marks(survey, window)).clip(0)
    lighter = np.minimum(residue, _dark_marks(-survey, window)).clip(0)
    return bool(np.mean(lighter**3) > np.mean(darker**3))


def _is_flat(survey: np.ndarray, part: np.ndarray) -> bool:
    values = survey[part]
    return bool(np.mean(np.abs(values - _middle(values)) <= 0.1 * np.ptp(survey)) > 0.3)


def is_clean(survey: np.ndarray) -> bool:
    """Whether the paper is all one grey, as in a drawing, a screenshot or a cleaned scan."""
    paper = _brightest(survey)
    is_even = np.mean(np.abs(paper - _middle(paper)) <= 0.01 * np.ptp(survey)) > 0.7
    # Paper that is burnt out to white is even too, but may have a broad shadow on it.
    middling = np.mean(np.abs(survey - (survey.min() + survey.max()) / 2) < np.ptp(survey) / 4)
    return bool(is_even and (middling < 0.15 or max(survey.shape) < 48))


def paper_grey(survey: np.ndarray) -> float:
    """The brightness of clean paper."""
    return _middle(_brightest(survey))


def _brightest(survey: np.ndarray) -> np.ndarray:
    return survey[survey >= (survey.min() + 3 * survey.max()) / 4]


def pen_width(survey: np.ndarray) -> int | None:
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
