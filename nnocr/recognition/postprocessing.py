"""Tidying the lines of a page once they are read: dropping noise and joining drop capitals."""

from collections.abc import Sequence

import numpy as np

from nnocr.document.page import Word, enclosing
from nnocr.recognition.choosing import ReadLine

_NOISE = 0.5  # the least product of the detector's and the recogniser's confidence in a short line
_ENOUGH = 6  # characters, with which a line needs only half of that


def without_noise(lines: Sequence[ReadLine]) -> list[ReadLine]:
    """Drop the lines that are empty, or are dirt or a picture that was read as characters."""

    def is_writing(line: ReadLine) -> bool:
        confidences = [each.confidence for word in line.words for each in word.characters]
        least = _NOISE / (1 + min(len(confidences) - 1, _ENOUGH) / _ENOUGH)
        return bool(confidences and np.mean(confidences) * line.detected.confidence >= least)

    return list(filter(is_writing, lines))


def join_drop_capitals(lines: Sequence[ReadLine]) -> list[ReadLine]:
    """Return the lines, with each drop capital joined to the word that it begins."""
    joined = dict(enumerate(lines))
    for number, line in enumerate(lines):
        if len(line.words) == 1 and len(text := line.words[0].text) == 1 and text.isalpha():
            begun = (n for n, other in joined.items() if _is_drop_capital(line, other))
            if (other := next(begun, None)) is not None:
                first, *rest = joined[other].words
                word = Word(line.words[0].characters + first.characters)
                joined[other] = joined[other]._replace(words=(word, *rest))
                del joined[number]
    return list(joined.values())


def _is_drop_capital(letter: ReadLine, line: ReadLine) -> bool:
    """Tell whether a letter is much larger than a long line that starts at its top right corner."""
    size, (_, top, right, _) = line.logits.shape.size, letter.words[0].box
    start, high, _, _ = enclosing(word.box for word in line.words[:2])
    is_large = letter.logits.shape.size > 1.6 * size and len(line.words) > 1
    return is_large and abs(start - right) < 1.5 * size and abs(high - top) < 0.7 * size
