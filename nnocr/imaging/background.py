"""What can be judged from a survey, a small copy of a picture: polarity, paper and pen."""

from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage

from nnocr.imaging.components import label_components, rim, swept

_PAGE_OF_MARKS = 40


def resized(image: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """A float image, smoothly enlarged."""
    size = shape[1], shape[0]
    return np.asarray(Image.fromarray(image).resize(size, Image.Resampling.BILINEAR))


def closed(survey: np.ndarray, window: int) -> np.ndarray:
    """The picture with every dark mark narrower than the window filled in. What runs off the
    picture, as a shadow or a desk does, counts as endlessly wide."""
    window |= 1
    filled = swept(np.maximum, np.pad(survey, window - 1, "edge"), window)
    return swept(np.minimum, filled, window)


def _dark_marks(survey: np.ndarray, window: int) -> np.ndarray:
    return closed(survey, window) - survey


def shrunk(grey: np.ndarray, factor: int) -> np.ndarray:
    """Float brightness, averaged over squares of so many pixels a side."""
    return np.asarray(Image.fromarray(grey).reduce(factor) if factor > 1 else grey, np.float32)


def _middle(values: np.ndarray) -> float:
    """The median of a few thousand of the values, which is near enough and much quicker."""
    return float(np.sort(some := values[:: len(values) // 2048 + 1])[len(some) // 2])


def picked(grey: np.ndarray, factor: int) -> np.ndarray:
    """Float brightness, one pixel in so many each way. Unlike an average, fine print keeps its
    tones. Pictures that are only a strip high keep more rows."""
    down, across = min(factor, len(grey) // 32 + 1), min(factor, grey.shape[1])
    return grey[down // 2 :: down, across // 2 :: across].astype(np.float32)


def is_light_on_dark(grey: np.ndarray, factor: int) -> bool:
    """Paper is what surrounds the rest. Failing that, writing is what stands out locally."""
    survey = picked(grey, factor)
    light = survey > (survey.min() + survey.max()) / 2
    border = rim(light).mean()
    two_tone = _middle(survey[light]) - _middle(survey[~light]) if light.any() else 0
    if two_tone > 0.6 * np.ptp(survey) and _is_flat(survey, light) and _is_flat(survey, ~light):
        # A border of one tone is paper, unless it is only a thin frame round the other tone.
        is_margin = max(border, 1 - border) > 0.85 and abs(border - light.mean()) < 0.7
        if is_margin and _is_sheet(light == (border < 0.5)):
            border = 1 - border
        return bool((border if is_margin else _ground(light)) < 0.5)
    survey = shrunk(grey, factor)
    coarse = shrunk(survey, -(-max(survey.shape) // 24))
    residue = survey - resized(ndimage.median_filter(coarse, 11, mode="mirror"), survey.shape)
    window = max(survey.shape) // 6

    def darkness(sign: int) -> float:
        # Light hairlines are filled in first, or the cells of a grid would count as marks.
        marks = _dark_marks(-closed(-sign * survey, window // 16), window)
        return np.mean(np.minimum(-sign * residue, marks).clip(0) ** 3)

    return bool(darkness(-1) > darkness(1))


def _is_sheet(tone: np.ndarray) -> bool:
    """Whether a tone is paper on a desk: a broad patch with fine strokes on it, or a bare one."""
    patches = label_components(tone)
    largest = int(patches.areas.argmax())
    if patches.areas[largest] < 0.9 * patches.areas.sum():
        return False
    patch = patches.labels[patches.patch(largest)] == largest + 1
    whole = ndimage.binary_fill_holes(patch)
    holes = label_components(whole & ~patch)
    is_stroke = (holes.heights > 3 * holes.pens) & (holes.pens < min(patch.shape) / 15)
    if holes.areas[is_stroke].sum() > 0.5 * holes.areas.sum():
        # The loops of a thick pen close to fine slits too, so the outline has to decide.
        return bool(patch.sum() > 4 * holes.areas.sum() and _is_rectangle(whole))
    return bool(patch.mean() > 0.9 and min(patch.shape) > 0.45 * max(patch.shape))


def _is_rectangle(shape: np.ndarray) -> bool:
    """Whether a shape nearly fills its box at some tilt. An ellipse fills 0.79 of it."""
    rows, columns = np.nonzero(shape & ~ndimage.binary_erosion(shape))
    turned = np.outer(np.exp(1j * np.radians(range(90))), columns + 1j * rows)
    boxes = (np.ptp(turned.real, axis=1) + 1) * (np.ptp(turned.imag, axis=1) + 1)
    return bool(shape.sum() > 0.9 * boxes.min())


def _ground(light: np.ndarray) -> float:
    """The share of light pixels where the two tones mingle, as they do in text and not in the
    black border of a scan."""
    shares = ndimage.uniform_filter(light.astype(np.float32), 15)
    is_mingled = (shares > 0.03) & (shares < 0.97)
    return float(light[is_mingled].mean() if is_mingled.any() else light.mean())


def _is_flat(survey: np.ndarray, part: np.ndarray) -> bool:
    values = survey[part]
    return bool(np.mean(np.abs(values - _middle(values)) <= 0.1 * np.ptp(survey)) > 0.3)


def is_clean(pixels: np.ndarray) -> bool:
    """Whether the paper is all one grey, as in a drawing, a screenshot or a cleaned scan."""
    paper, span = _brightest(pixels), np.ptp(pixels)
    if np.mean(np.abs(paper - _middle(paper)) <= 0.01 * span) <= 0.7:
        return False
    # Paper that is burnt out to white is even too, but may have a shadow or a grey panel on it.
    depth = (_middle(paper) - pixels) / max(span, 1)
    is_grey = (depth > 0.1) & (depth < 0.65)
    broad = ndimage.minimum_filter(is_grey, 5).sum() if is_grey.any() else 0
    return bool(broad <= 0.25 * (depth >= 0.65).sum() or max(pixels.shape) < 48)


def paper_grey(survey: np.ndarray) -> float:
    """The brightness of clean paper."""
    return _middle(_brightest(survey))


def _brightest(survey: np.ndarray) -> np.ndarray:
    return survey[survey >= (survey.min() + 3 * survey.max()) / 4]


class Pen(NamedTuple):
    """What a survey shows of the strokes."""

    window: int  # about the narrowest that finds them at their full depth
    is_dense: bool  # whether they crowd the paper, as print does


def find_pen(survey: np.ndarray) -> Pen | None:
    """None if nothing stands out from the grain of the paper."""
    windows = [3, 5]
    while windows[-1] < max(survey.shape) / 5:
        windows.append(int(windows[-1] * 1.5) | 1)
    marks = [_dark_marks(survey, window) for window in windows]
    fine, grain = marks[1], np.quantile(marks[1], 0.6)
    depths = np.array([each.max() for each in marks])
    if depths.max() <= min(12 * grain, 0.15 * survey.max()):
        return None
    # Where there is a page of fine writing, anything broad is the desk, a picture or a heading.
    strokes, count = ndimage.label(fine > 0.35 * fine.max())
    is_page = (np.bincount(strokes.ravel(), minlength=count + 1)[1:] >= 4).sum() >= _PAGE_OF_MARKS
    is_page &= fine.max() > 0.15 * depths.max()
    # Strokes on a grey label reach their full depth, and keep it until a window spans the label.
    is_level = np.append(depths[2:] <= 1.02 * depths[:-2], [True, True])
    chosen = (
        1 if is_page else int(np.argmax(depths >= np.where(is_level, 0.55, 0.8) * depths.max()))
    )
    return Pen(windows[chosen], bool(is_page and np.mean(strokes > 0) > 0.04))
