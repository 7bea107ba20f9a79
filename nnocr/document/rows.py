"""A page's words in level rows that run right across it, however they were grouped into lines."""

import math
from collections.abc import Iterable, Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from nnocr.document.geometry import Axes, axes_of
from nnocr.document.page import Page, Word

_TILTS = np.radians(sorted(np.linspace(-4, 4, 81), key=abs))  # tried around the lines' own tilt
_CLEARLY_BETTER = 1.1  # how much better another tilt must line the words up


class PlacedWord(NamedTuple):
    """A word with its box on the page once that is upright and level."""

    word: Word
    left: float
    top: float
    right: float
    bottom: float

    @property
    def middle(self) -> float:
        """The y of its centre."""
        return (self.top + self.bottom) / 2


def level_words(page: Page) -> list[PlacedWord]:
    """Return all the words of a page, with the page's rotation and tilt taken out."""
    words = [word for line in page.lines for word in line.words]
    if not words:
        return []
    upright = math.radians(page.rotation)
    longest = sorted(page.lines, key=lambda line: len(line.text))[-15:]
    tilts = (math.remainder(axes_of(line, page).angle - upright, math.tau) for line in longest)
    angle = upright + median(tilts)
    angle += _remaining_tilt(Axes(angle).word_boxes(words))
    boxes = Axes(angle).word_boxes(words).tolist()
    return [PlacedWord(word, *box) for word, box in zip(words, boxes, strict=True)]


def _remaining_tilt(boxes: np.ndarray) -> float:
    """Find the tilt at which most words line up. Short lines, such as cells, do not show it."""
    x, y = ((boxes[:, :2] + boxes[:, 2:]) / 2).T
    reach = max(np.median(boxes[:, 3] - boxes[:, 1]) / 2, 1)

    def alignment(tilt: float) -> float:
        # Each pair of words within `reach` of one level counts for more the nearer they are.
        levels = np.sort(y - x * math.tan(tilt)) / reach
        firsts, places = np.searchsorted(levels, levels - 1), np.arange(len(levels))
        sums = np.cumsum(np.append(0, levels))
        return float(((places - firsts) * (1 - levels) + sums[places] - sums[firsts]).sum())

    scores = np.array([alignment(tilt) for tilt in _TILTS])
    is_clear = scores.max() > _CLEARLY_BETTER * scores[0] + 2
    return float(_TILTS[scores.argmax()]) if is_clear else 0.0


def character_width(words: Iterable[PlacedWord]) -> float:
    """Return the typical width of a character, about half an em.

    It is the unit of all distances, since the height of a box depends on who drew the box.
    """
    sizes = [((each.right - each.left), len(each.word.characters)) for each in words]
    widths, counts = np.array(sizes).T
    return max(float(np.median(np.repeat(widths / counts, counts.astype(int)))), 1.0)


def group_rows(words: Sequence[PlacedWord]) -> list[list[PlacedWord]]:
    """Group level words into rows from top to bottom, each from left to right."""
    unit = character_width(words)
    usual = median(max(word.bottom - word.top, 1) for word in words)
    rows: list[list[PlacedWord]] = []
    small = []
    for word in sorted(words, key=lambda word: word.middle):
        height = max(word.bottom - word.top, 1)
        if height < usual / 2:  # a dash or a point, whose centre may be far from its row's
            small.append(word)
        elif rows and word.middle - middle_of(rows[-1]) < 0.9 * unit * max(1, height / usual / 1.5):
            rows[-1].append(word)
        else:
            rows.append([word])
    middles = [middle_of(row) for row in rows]
    for word in small:
        distances = abs(np.subtract(middles, word.middle))
        if distances.min() < 1.3 * unit:
            rows[distances.argmin()].append(word)
        else:
            rows.append([word])
            middles.append(word.middle)
    return [sorted(row, key=lambda word: word.left) for row in sorted(rows, key=middle_of)]


def middle_of(words: Iterable[PlacedWord]) -> float:
    """Return the y of the centre of a row of words."""
    return median(word.middle for word in words)
