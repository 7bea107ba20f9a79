"""Joining a large first letter, which is read as a line of its own, to its word."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nnocr.document.page import Word, enclosing
from nnocr.recognition.choosing import ReadLine


@dataclass(frozen=True)
class DropCapitalSettings:
    """When a lone letter is a drop capital. Each is in heights of the line that it begins."""

    min_size: float = 1.6
    max_gap: float = 2  # from its right side to the start of the line
    max_drop: float = 1  # from its top to the top of the line


DROP_CAPITALS = DropCapitalSettings()


def join_drop_capitals(lines: Sequence[ReadLine]) -> list[ReadLine]:
    """Return the lines, with each drop capital joined to the word that it begins."""
    joined = {number: line for number, line in enumerate(lines) if line.words}
    for number, letter in list(joined.items()):
        if not _is_lone_letter(letter):
            continue
        begun = [other for other, line in joined.items() if _is_drop_capital(letter, line)]
        if not begun:
            continue
        highest = min(begun, key=lambda other: _top(joined[other].words[0]))
        first, *rest = joined[highest].words
        word = Word(letter.words[0].characters + first.characters)
        joined[highest] = joined[highest]._replace(words=(word, *rest))
        del joined[number]
        joined = {other: _without_words_on(letter, line) for other, line in joined.items()}
    return list(joined.values())


def _top(word: Word) -> int:
    _, top, _, _ = word.box
    return top


def _is_lone_letter(line: ReadLine) -> bool:
    if len(line.words) != 1:
        return False
    text = line.words[0].text
    return len(text) == 1 and text.isalpha()


def _is_drop_capital(letter: ReadLine, line: ReadLine) -> bool:
    """Tell whether a letter is much larger than a long line that starts at its top right corner."""
    size = line.geometry.size
    if len(line.words) < 2 or letter.geometry.size <= DROP_CAPITALS.min_size * size:
        return False
    # The letter's own box may take in the text beside it.
    letter_right = letter.geometry.centre[:, 0].max()
    line_left, line_top, _, _ = enclosing(word.box for word in line.words[:2])
    gap = abs(line_left - letter_right)
    drop = abs(line_top - _top(letter.words[0]))
    return gap < DROP_CAPITALS.max_gap * size and drop < DROP_CAPITALS.max_drop * size


def _without_words_on(letter: ReadLine, line: ReadLine) -> ReadLine:
    """Drop a line's first word if that is only a piece of a drop capital."""
    first, *rest = line.words
    if not rest or len(first.text) != 1:
        return line
    left, top, right, bottom = first.box
    middle = np.array([left + right, top + bottom]) / 2
    corners = letter.geometry.outline()
    is_within = (corners.min(axis=0) < middle) & (middle < corners.max(axis=0))
    return line._replace(words=tuple(rest)) if is_within.all() else line
