"""Tidying the lines of a page once they are read: dropping noise and joining drop capitals."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from nnocr.document.page import Line, Word
from nnocr.recognition.lines.decoding import PUNCTUATION

_NOISE = 0.55  # a line whose characters have a lower mean confidence is not writing


def without_noise(lines: dict[int, Line]) -> dict[int, Line]:
    """Drop the lines that are empty, or are dirt or a picture that was read as characters."""
    least = _NOISE * (sum(bool(line.words) for line in lines.values()) > 1)

    def is_writing(line: Line) -> bool:
        confidences = [each.confidence for each in line.characters if each.text not in PUNCTUATION]
        return bool(confidences and np.mean(confidences) >= least)

    return {number: line for number, line in lines.items() if is_writing(line)}


def join_drop_capitals(ordered: Iterable[Line]) -> Iterator[Line]:
    """Yield the lines, with each drop capital joined to the word that it begins."""
    lines = list(ordered)
    for place, line in enumerate(lines):
        if place + 1 < len(lines) and _is_drop_capital(line, following := lines[place + 1]):
            first, *rest = following.words
            word = Word(line.characters + first.characters)
            lines[place + 1] = replace(following, words=(word, *rest))
        else:
            yield line


def _is_drop_capital(line: Line, following: Line) -> bool:
    if len(line.characters) != 1 or not line.text.isalpha():
        return False
    (_, top, right, bottom), (start, high, _, low) = line.box, following.box
    size = low - high
    return bottom - top > 1.6 * size and abs(start - right) < 1.5 * size and abs(high - top) < size
