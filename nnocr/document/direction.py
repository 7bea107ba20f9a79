"""Where the characters of Arabic and Hebrew stand, which are typed from right to left.

A text is typed in the order of reading, and a line network sees it from left to right. Unicode's
bidirectional algorithm turns one order into the other.
"""

import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from nnocr.document.page import Character, Table, Word

_LEFTWARD = "R", "AL"  # Unicode's classes of the letters that run from right to left


class Placed(NamedTuple):
    """A character of a text, once that has been put in its other order."""

    number: int  # its index in the text as it was given
    shape: str  # itself, or its mirror image if it is a bracket among leftward letters
    is_leftward: bool


def has_leftward_letters(text: str) -> bool:
    """Say whether a text has a letter of a script such as Arabic or Hebrew."""
    return not text.isascii() and any(unicodedata.bidirectional(each) in _LEFTWARD for each in text)


def runs_leftward(text: str) -> bool:
    """Say whether most letters of a text run from right to left. The first one settles a tie."""
    if text.isascii():
        return False
    classes = [unicodedata.bidirectional(each) for each in text]
    votes = [1 if each in _LEFTWARD else -1 for each in classes if each in ("L", *_LEFTWARD)]
    return bool(votes) and sum(votes) + votes[0] / 2 > 0


def is_leftward(table: Table) -> bool:
    """Say whether a table's first column is the one on the right."""
    return runs_leftward(" ".join(cell.text for cell in table.cells))


def reordered(text: str) -> list[Placed]:
    """Return a typed line's characters as they stand from left to right, or the other way round.

    The algorithm reverses runs of characters, so doing it again undoes it. That can fail where a
    number stands between words of both directions, which two typed texts may look like.
    """
    if not has_leftward_letters(text):
        return [Placed(number, each, False) for number, each in enumerate(text)]
    from bidi import algorithm

    # The library's `get_display` takes these steps too, but forgets where each character was.
    line = algorithm.get_empty_storage()
    line["base_level"] = int(runs_leftward(text))
    line["base_dir"] = "LR"[line["base_level"]]
    visible = "".join(each if each.isprintable() else " " for each in text)
    algorithm.get_embedding_levels(visible, line)
    for number, character in enumerate(line["chars"]):
        character["number"] = number
        character["ch"] = text[number]
    algorithm.explicit_embed_and_overrides(line)
    algorithm.resolve_weak_types(line)
    algorithm.resolve_neutral_types(line, debug=False)
    algorithm.resolve_implicit_levels(line, debug=False)
    algorithm.reorder_resolved_levels(line, debug=False)
    algorithm.apply_mirroring(line, debug=False)
    return [Placed(each["number"], each["ch"], each["level"] % 2 == 1) for each in line["chars"]]


def in_other_order(text: str) -> str:
    """Return a typed line as it stands from left to right, or such a line as it is typed."""
    if not has_leftward_letters(text):
        return text
    return "".join(each.shape for each in reordered(text))


def as_typed(words: Sequence[Word]) -> tuple[Word, ...]:
    """Return words that were read from left to right, in the order in which they are typed."""
    if not any(has_leftward_letters(word.text) for word in words):
        return tuple(words)
    # A class with a longer name counts as its first character. None is a space.
    seen = [each for word in words for each in (*word.characters, None)][:-1]
    text = "".join(each.text[0] if each else " " for each in seen)
    typed: list[list[Character]] = [[]]
    for number, shape, _ in reordered(text):
        character = seen[number]
        if character is None:
            typed.append([])
        else:
            typed[-1].append(character if shape == text[number] else replace(character, text=shape))
    return tuple(Word(tuple(characters)) for characters in typed if characters)


def in_typed_order(words: Sequence[Word]) -> list[Word]:
    """Put words that stand from left to right, and are each as typed, in the order of typing."""
    text = " ".join(word.text for word in words)
    if not has_leftward_letters(text):
        return list(words)
    word_at = [number for number, word in enumerate(words) for _ in word.text + " "]
    numbers = [word_at[index] for index in visual_order(text) if text[index] != " "]
    return [words[number] for number in dict.fromkeys(numbers)]


def visual_order(text: str) -> list[int]:
    """Return the indices of a typed text's characters, as they stand from left to right."""
    return [each.number for each in reordered(text)]
