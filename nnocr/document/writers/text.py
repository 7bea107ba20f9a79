"""Plain text, either in reading order or laid out as on the page."""

import math
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from nnocr.document.page import Box, Page, Result, page_name
from nnocr.document.rows import PlacedWord, character_width, group_rows, level_words, middle_of
from nnocr.document.writers.escaping import visible
from nnocr.document.writers.format import Format, Placement, TextWriter


@dataclass(frozen=True)
class SpacingSettings:
    """How the gaps on a page become spaces and blank lines."""

    # Character widths. A space is narrower, even beside a point in a monospaced font.
    min_column_gap: float = 1.9
    # Character widths within which the left edges of phrases share a tab stop.
    tab_stop_tolerance: float = 0.5
    # Line pitches. A distance between rows that exceeds this by n gives n blank lines.
    blank_line_offset: float = 0.6
    max_blank_lines: int = 4


SPACING = SpacingSettings()

Rows = list[list[PlacedWord]]


class _Phrase(NamedTuple):
    """Words of one row with no wide gap between them."""

    left: float
    row: int
    text: str


def page_text(result: Result, placement: Placement) -> str:
    """Return the text of a page. If there are several pages, it has a heading that names it."""
    if result.page is None:
        return ""
    text = laid_out(result.page) if placement.settings.keep_layout else result.page.text
    lines = [visible(line, is_writing=True) for line in text.split("\n")]
    if placement.page_count > 1:
        lines.insert(0, f"==> {visible(page_name(result.file, result.number))} <==")
    return "\n".join(lines) + "\n"


def laid_out(page: Page) -> str:
    """Return a page's text with spaces and blank lines that keep its indentation and columns."""
    words = level_words(page)
    if not words:
        return ""
    rows = group_rows(words)
    lines = []
    for blank_lines, text in zip(_blank_lines_above(rows), _spaced(rows), strict=True):
        lines += [""] * blank_lines
        lines.append(text)
    return "\n".join(lines)


def _blank_lines_above(rows: Rows) -> list[int]:
    """Return the number of blank lines that go above each row."""
    distances = [middle_of(below) - middle_of(above) for above, below in pairwise(rows)]
    if not distances:
        return [0]
    lower_quartile = sorted(distances)[len(distances) // 4]
    pitch = max(lower_quartile, 1)
    counts = [0]
    for distance in distances:
        count = int(distance / pitch - SPACING.blank_line_offset)
        counts.append(min(count, SPACING.max_blank_lines))
    return counts


def _spaced(rows: Rows) -> list[str]:
    """Return each row as text in which words that start level on the page start in one column."""
    words = [word for row in rows for word in row]
    unit = _mean_advance(words) or character_width(words)
    tab_stops = _tab_stops(_phrases(rows, unit), unit)
    margin = median(phrase.left for phrase in tab_stops[0])
    texts = [""] * len(rows)
    shift = 0
    for phrases in tab_stops:
        left = median(phrase.left for phrase in phrases)
        column = round((left - margin) / unit) + shift
        first_free = max(_first_free_column(texts[phrase.row]) for phrase in phrases)
        if first_free > column:
            # Narrow letters take more columns than they took room, and push all the rest along.
            shift += first_free - column
            column = first_free
        for phrase in phrases:
            texts[phrase.row] = texts[phrase.row].ljust(column) + phrase.text
    return texts


def _first_free_column(text: str) -> int:
    """Return where the next phrase may start: two spaces after the text, if there is any."""
    return len(text) + 2 if text else 0


def _phrases(rows: Rows, unit: float) -> list[_Phrase]:
    """Cut each row at its wide gaps. `unit` is the width of a character."""
    phrases = []
    for number, row in enumerate(rows):
        runs = [[row[0]]]
        for previous, word in pairwise(row):
            if word.left - previous.right > SPACING.min_column_gap * unit:
                runs.append([])
            runs[-1].append(word)
        for run in runs:
            text = " ".join(placed.word.text for placed in run)
            phrases.append(_Phrase(run[0].left, number, text))
    return phrases


def _tab_stops(phrases: list[_Phrase], unit: float) -> list[list[_Phrase]]:
    """Group the phrases that start at about the same distance from the left, leftmost first."""
    stops: list[list[_Phrase]] = []
    stop_left = -math.inf
    for phrase in sorted(phrases):
        if phrase.left - stop_left > SPACING.tab_stop_tolerance * unit:
            stops.append([])
            stop_left = phrase.left
        stops[-1].append(phrase)
    return stops


def _mean_advance(words: list[PlacedWord]) -> float:
    """Return the mean distance from one character to the next, or 0 if no word has two.

    In a monospaced font this is its pitch, which a word's width divided by its length is not.
    """
    distances = []
    steps = 0
    for placed in words:
        characters = placed.word.characters
        first = _centre(characters[0].box)
        last = _centre(characters[-1].box)
        distances.append(math.dist(first, last))
        steps += len(characters) - 1
    return sum(distances) / max(steps, 1)


def _centre(box: Box) -> tuple[float, float]:
    left, top, right, bottom = box
    return (left + right) / 2, (top + bottom) / 2


TEXT = Format(
    name="text",
    suffixes=(".txt", ".text"),
    media_type="text/plain",
    writer=TextWriter(page_text),
    ignores_tables=True,
    own_settings=("keep_layout",),
)
