"""Plain text, either in reading order or laid out as on the page."""

import math
from itertools import pairwise
from statistics import median

from nnocr.document.page import Box, Page, Result
from nnocr.document.rows import PlacedWord, character_width, group_rows, level_words, middle_of
from nnocr.document.writers.escaping import visible

_MOST_BLANK_LINES = 4
_WIDE_GAP = 1.9  # character widths; a space is narrower, even beside a point in a monospaced font


def page_text(result: Result, *, heading: bool, keep_layout: bool) -> str:
    """Return the text of a page, under a heading that names it if that is asked for."""
    if result.page is None:
        return ""
    text = laid_out(result.page) if keep_layout else result.page.text
    title = visible(result.file) + (f", page {result.number}" if result.number else "")
    return f"==> {title} <==\n" * heading + "\n".join(map(visible, text.split("\n"))) + "\n"


def laid_out(page: Page) -> str:
    """Return a page's text with spaces and blank lines that keep its indentation and columns."""
    if not (words := level_words(page)):
        return ""
    rows = group_rows(words)
    distances = [middle_of(below) - middle_of(above) for above, below in pairwise(rows)]
    pitch = max(sorted(distances)[len(distances) // 4], 1) if distances else 1
    blanks = [0, *(min(int(each / pitch - 0.6), _MOST_BLANK_LINES) for each in distances)]
    return "\n".join("\n" * n + text for n, text in zip(blanks, _spaced(rows), strict=True))


def _spaced(rows: list[list[PlacedWord]]) -> list[str]:
    """Return each row as text in which words that start level on the page start in one column."""
    words = [word for row in rows for word in row]
    unit = _advance(rows) or character_width(words)
    phrases: list[tuple[float, int, str]] = []  # the left edge, the row's number and the text
    for number, row in enumerate(rows):
        start = 0
        for end in range(1, len(row) + 1):
            if end == len(row) or row[end].left - row[end - 1].right > _WIDE_GAP * unit:
                text = " ".join(each.word.text for each in row[start:end])
                phrases.append((row[start].left, number, text))
                start = end

    tab_stops: list[list[tuple[float, int, str]]] = []
    for phrase in sorted(phrases):
        if not tab_stops or phrase[0] - tab_stops[-1][0][0] > unit / 2:
            tab_stops.append([])
        tab_stops[-1].append(phrase)
    texts = [""] * len(rows)
    margin, shift = median(left for left, _, _ in tab_stops[0]), 0
    for stop in tab_stops:
        column = round((median(left for left, _, _ in stop) - margin) / unit) + shift
        # Narrow letters take more columns than they took room, and push all the rest along.
        needed = max(len(texts[number]) + 2 * bool(texts[number]) for _, number, _ in stop)
        shift += max(needed - column, 0)
        for _, number, text in stop:
            texts[number] = texts[number].ljust(max(column, needed)) + text
    return texts


def _advance(rows: list[list[PlacedWord]]) -> float:
    """Return the mean distance from one character to the next, or 0 if no word has two.

    In a monospaced font this is its pitch, which a word's width divided by its length is not.
    """
    spans = [
        (math.dist(_centre(each.characters[0].box), _centre(each.characters[-1].box)), steps)
        for each in (placed.word for row in rows for placed in row)
        if (steps := len(each.characters) - 1)
    ]
    return sum(length for length, _ in spans) / max(sum(steps for _, steps in spans), 1)


def _centre(box: Box) -> tuple[float, float]:
    return (box[0] + box[2]) / 2, (box[1] + box[3]) / 2
