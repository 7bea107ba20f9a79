"""Handwritten lines for a page: real ones, composed hand-print, and handwriting fonts."""

from collections.abc import Sequence
from random import Random

import numpy as np
from PIL import Image

from nnocr.imaging.lines.normalisation import locate_line
from nnocr.synthetic.lines.handwriting import HandStyle, HandwritingGenerator
from nnocr.synthetic.pages.lettering import CENTRE, HEIGHT, Lettering

_SOLID = 90  # ink above this level is writing, and not paper
_TRIES = 6  # real lines, to find one that fits
_SHORT = set("acemnorsuvwxzgpqy .,-:")  # characters that do not rise above an x
_DESCENDING = set("gjpqy")


def measured(ink: np.ndarray, text: str) -> Lettering | None:
    """Crop uint8 ink of handwriting, and estimate its centre line and height from it."""
    rows, columns = np.nonzero(ink > _SOLID)
    if len(rows) < 4 or not text.strip():
        return None
    top = max(rows.min() - 1, 0)
    left = max(columns.min() - 1, 0)
    mask = Image.fromarray(ink[top : rows.max() + 2, left : columns.max() + 2])
    y = rows - top + 0.5
    x = columns - left + 0.5 - mask.width / 2

    is_long = mask.width > 3.5 * mask.height
    slope = _slope(x, y) if is_long else 0.0
    height, centre = _height_and_centre(y - slope * x, text)
    rise = slope * mask.width / 2
    ends = centre - rise, centre + rise
    return Lettering(mask, " ".join(text.split()), ends, height, handwritten=True)


def _slope(x: np.ndarray, y: np.ndarray) -> float:
    """Return the slope of the straight line that fits the points by least squares."""
    covariance = np.dot(x - x.mean(), y - y.mean()) / len(x)
    return float(covariance / x.var())


def _height_and_centre(y: np.ndarray, text: str) -> tuple[float, float]:
    """Return a level line's height and the y of its centre, given the y of each pixel of ink."""
    y = np.sort(y)
    top = float(y[int(0.01 * len(y))])
    median = float(y[len(y) // 2])
    bottom = float(y[int(0.985 * len(y))])
    ink_rows = bottom - top + 1
    if not any(character.islower() for character in text):
        return HEIGHT * ink_rows, bottom - CENTRE * (bottom - top)
    # The ink spans this many cap heights, given which letters reach up and down.
    above_baseline = 0.72 if _SHORT.issuperset(text) else 1
    below_baseline = 0 if _DESCENDING.isdisjoint(text) else 0.3
    return HEIGHT * ink_rows / (above_baseline + below_baseline), median


def real_line(
    lines: Sequence[tuple[np.ndarray, str]], index: int, height: float, width: float
) -> Lettering | None:
    """Return the first of a few lines from `index` on that fits `width` at about `height`.

    Its label has the height at which a recogniser learns such a line. That follows the bulk of the
    ink, so it is lower in a hand with long loops.
    """
    least_height = max(0.6 * height, 11)
    for step in range(_TRIES):
        ink, text = lines[(index + step) % len(lines)]
        rows, columns = ink.shape
        is_far_too_long = columns / rows * height >= 1.9 * width
        line = None if is_far_too_long else measured(ink, text)
        if line:
            factor = min(height / line.height, width / line.width)
            if factor * line.height > least_height:
                learned_height = locate_line(ink / np.float32(255)).size
                return line._replace(height=learned_height).scaled(factor)
    return None


def composed_line(
    composer: HandwritingGenerator,
    text: str,
    style: HandStyle | None,
    chance: Random,
    rng: np.random.Generator,
) -> Lettering | None:
    """Return as much of the text as the composer can write, or None if that is nothing."""
    known = "".join(each for each in text if each in composer.phrases.known)
    text = " ".join(known.split())
    if not any(character.isalnum() for character in text):
        return None
    ink, capital = composer.write(text, chance, rng, style)
    # Very wide gaps are narrowed, since they would make several lines of this one.
    columns = np.arange(ink.shape[1])
    last_with_ink = np.maximum.accumulate(columns * ink.any(axis=0))
    ink = ink[:, columns - last_with_ink < 1.25 * HEIGHT * capital]
    ink = ink * (255 / ink.max())
    return measured(ink.astype(np.uint8), text)
