"""Grouping a line's glyphs into words, and weighing which classes go together in a word."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from nnocr.recognition.glyphs.lattice import Glyph
from nnocr.recognition.glyphs.placement import LineMetrics, Places

_KINDS = ("Lu", "Ll", "Nd", "other")  # capital, small letter, digit
# The log-odds of one kind of character after another within a word. They are mild, and only
# settle what the ink leaves open, such as l or I, and 0 or O.
_FOLLOWS = np.array(
    [
        [-0.7, -0.5, -2.5, -1.0],
        [-4.0, 0.0, -3.5, -1.0],
        [-2.5, -2.5, 0.0, -1.0],
        [-1.0, -1.0, -1.0, -1.0],
    ]
)
_OTHER_SCRIPT = -4.0  # Latin o and Greek ο look the same, but a word keeps to one script


def word_starts(glyphs: Sequence[Glyph], places: Places, metrics: LineMetrics) -> list[int]:
    """Return the index of each word's first glyph."""
    if len(glyphs) < 2:
        return [0] * len(glyphs)
    left, _, right, _ = np.array([glyph.component.box for glyph in glyphs]).T / metrics.capital
    classes = [glyph.evidence.argmax() for glyph in glyphs]
    if places.is_measured:
        # Take away the paper that the font itself leaves beside each character.
        left, right = left - places.mean[classes, 3], right + places.mean[classes, 4]
        gaps = left[1:] - right[:-1]
        widest = 0.17 + 1.5 * np.median(places.spread[classes, 3:5])
        if len(gaps) > 3 and (spacing := np.quantile(gaps, 0.3)) < 0.3:
            widest += max(spacing, 0)
    else:
        # Digits are spaced less evenly than letters, and a 1 gets as much room as any other.
        is_digit = places.is_digit[classes]
        slack = is_digit * (0.6 - (right - left)).clip(0) / 2
        gaps = (left - slack)[1:] - (right + slack)[:-1]
        margin = np.where(is_digit[1:] & is_digit[:-1], 0.3, 0.17)
        widest = np.minimum(1.5 * max(np.median(gaps), 0.05) + margin, 2)
    return [0, *(np.flatnonzero(gaps > widest) + 1).tolist()]


class WordContext:
    """How well each class of an alphabet goes after each other in a word."""

    def __init__(self, alphabet: Sequence[str]) -> None:
        traits = [(_kind(name), _script(name)) for name in alphabet]
        groups = list(dict.fromkeys(traits))
        self._members = np.array([[trait == group for group in groups] for trait in traits], float)
        kinds, scripts = map(np.array, zip(*groups, strict=True))
        is_mixed = (scripts[:, None] != scripts) & (scripts[:, None] != "") & (scripts != "")
        self._follows = np.exp(_FOLLOWS[np.ix_(kinds, kinds)] + _OTHER_SCRIPT * is_mixed)

    def probabilities(self, glyphs: Sequence[Glyph]) -> np.ndarray:
        """Return (glyphs, classes) probabilities given the whole word, by forward-backward."""
        own = np.array([np.exp(glyph.evidence - glyph.evidence.max()) for glyph in glyphs])
        by_group = own @ self._members
        before, after = np.ones((2, *by_group.shape))
        for step in range(1, len(glyphs)):
            ahead = (before[step - 1] * by_group[step - 1]) @ self._follows
            behind = self._follows @ (after[-step] * by_group[-step])
            before[step], after[-step - 1] = ahead / ahead.sum(), behind / behind.sum()
        joint = own * ((before * after) @ self._members.T)
        return joint / joint.sum(axis=1, keepdims=True)


def _kind(name: str) -> int:
    category = unicodedata.category(name[0])
    return _KINDS.index(category if category in _KINDS else "other")


def _script(name: str) -> str:
    return unicodedata.name(name[0], "").partition(" ")[0] if name[0].isalpha() else ""
