"""Tidying the lines of a page once they are read: dropping noise and joining drop capitals."""

import math
from collections.abc import Sequence

from nnocr.document.page import Word, enclosing
from nnocr.recognition.choosing import ReadLine

# A logistic model of whether a reading is text, fitted on generated validation pages.
_BIAS, _OF_CONFIDENCE, _OF_NLL, _OF_LENGTH = -1.5, 1.8, -2.5, 0.5


def without_noise(lines: Sequence[ReadLine]) -> list[ReadLine]:
    """Drop the lines that are empty, or are dirt or a picture that was read as characters."""

    def odds(line: ReadLine) -> float:
        confidence = min(line.detected.confidence, 0.99)
        detector = _OF_CONFIDENCE * math.log(confidence / (1 - confidence))
        return (
            _BIAS + detector + _OF_NLL * line.logits.nll + _OF_LENGTH * math.log(line.logits.length)
        )

    return [line for line in lines if line.logits.length and odds(line) > 0]


def join_drop_capitals(lines: Sequence[ReadLine]) -> list[ReadLine]:
    """Return the lines, with each drop capital joined to the word that it begins."""
    joined = {number: line for number, line in enumerate(lines) if line.words}
    for number, line in list(joined.items()):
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
