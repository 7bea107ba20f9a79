"""Finding the columns of a block of rows, and the column in which each phrase starts."""

from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from nnocr.layout.table_phrases import Phrase, Row

Span = tuple[float, float]  # from a left x to a right x

_CELLS_FOR_EACH_CROSSING = 3  # a gap stays a gutter though one row in so many spans it
_HEADER_ROWS = 2


class Entry(NamedTuple):
    """One line of one cell."""

    phrase: Phrase
    column: int
    span: int = 1


class Grid(NamedTuple):
    """A block with its phrases in columns. A wrapped cell still has an entry in several rows."""

    rows: list[list[Entry]]
    middles: list[float]  # the y of each row
    width: int  # the number of columns

    def column(self, number: int, *, spans: bool = False) -> list[Phrase]:
        """List a column's phrases from the top, with those that span others if `spans`."""
        entries = (each for row in self.rows for each in row if each.column == number)
        return [each.phrase for each in entries if spans or each.span == 1]


def find_grid(block: list[Row], unit: float) -> Grid:
    """Put the phrases of a block into columns. `unit` is the width of a character."""
    phrases = [phrase for row in block for phrase in row.phrases]
    edges = np.unique([edge for each in phrases for edge in (each.left, each.right)])
    changes = np.zeros(len(edges), int)
    np.add.at(changes, np.searchsorted(edges, [each.left for each in phrases]), 1)
    np.add.at(changes, np.searchsorted(edges, [each.right for each in phrases]), -1)
    columns = _split_at_gutters(edges, np.cumsum(changes)[:-1])
    columns = _without_stray_columns(columns, block)
    rows = [_entries(row, columns, unit) for row in block]
    grid = Grid(rows, [row.middle for row in block], len(columns))
    _widen_centred_headings(grid, unit)
    return grid


def _split_at_gutters(edges: np.ndarray, cover: np.ndarray) -> list[Span]:
    """Split at the deepest valley of `cover`, the count of phrases between each two edges."""
    if len(cover) < 3:
        return [(edges[0], edges[-1])]
    sides = np.minimum(np.maximum.accumulate(cover), np.maximum.accumulate(cover[::-1])[::-1])
    is_gutter = (_CELLS_FOR_EACH_CROSSING * cover <= sides) & (sides > 0)
    if not is_gutter.any():
        return [(edges[0], edges[-1])]
    lowest = np.flatnonzero(is_gutter & (cover == cover[is_gutter].min()))
    at = lowest[np.diff(edges)[lowest].argmax()]
    left = _split_at_gutters(edges[: at + 1], cover[:at])
    return left + _split_at_gutters(edges[at + 1 :], cover[at + 1 :])


def _touched(phrase: Phrase, columns: list[Span]) -> list[int]:
    """List the columns that a phrase overlaps, or else the nearest one."""
    overlaps = [min(phrase.right, right) - max(phrase.left, left) for left, right in columns]
    return [at for at, each in enumerate(overlaps) if each > 0] or [int(np.argmax(overlaps))]


def _without_stray_columns(columns: list[Span], block: list[Row]) -> list[Span]:
    """Join a column that holds only a heading to the nearest one that is empty beside it.

    Such a heading is centred over two columns, or is flush left over numbers that are flush right.
    """
    filled: list[set[int]] = [set() for _ in columns]
    for number, row in enumerate(block):
        for phrase in row.phrases:
            for place in _touched(phrase, columns):
                filled[place].add(number)

    def is_stray(place: int) -> bool:
        return len(filled[place]) < 2 or max(filled[place]) < _HEADER_ROWS < len(block)

    while joinable := [
        (columns[b][0] - columns[a][1], a)
        for a, b in pairwise(range(len(columns)))
        if (is_stray(a) or is_stray(b)) and not filled[a] & filled[b]
    ]:
        _, a = min(joinable)
        columns = [*columns[:a], (columns[a][0], columns[a + 1][1]), *columns[a + 2 :]]
        filled[a : a + 2] = [filled[a] | filled[a + 1]]
    return columns


def _entries(row: Row, columns: list[Span], unit: float) -> list[Entry]:
    """Return a row's entries, with at most one in each column."""
    entries: list[Entry] = []
    for phrase in (part for each in row.phrases for part in _split_cells(each, columns, unit)):
        touched = _touched(phrase, columns)
        first, last = touched[0], touched[-1]
        if entries and (before := entries[-1]).column + before.span > first:
            entries.pop()
            if before.column < first:  # it only reaches into this column, which is not its own
                entries.append(before._replace(span=first - before.column))
            elif before.column < last:
                entries.append(before._replace(span=1))
                first = before.column + 1
            else:
                phrase, first = Phrase(before.phrase.words + phrase.words), before.column
                last = first + before.span - 1
        entries.append(Entry(phrase, first, last - first + 1))
    return entries


def _split_cells(phrase: Phrase, columns: list[Span], unit: float) -> list[Phrase]:
    """Split a phrase where one full cell comes close to the next: at a gap that holds a gutter."""
    gutters = [(before[1], after[0]) for before, after in pairwise(columns)]
    gaps = [(before.right, after.left) for before, after in pairwise(phrase.words)]
    widths = [end - start for start, end in gaps]
    # A space within a cell that spans columns can also fall in a gutter, but it is no wider.
    space = max(1.4 * min(widths) if len(widths) > 1 else 0, 0.9 * unit)
    cuts = [
        place
        for place, (start, end) in enumerate(gaps, 1)
        if end - start > space and any(max(start, a) < min(end, b) for a, b in gutters)
    ]
    return [Phrase(phrase.words[a:b]) for a, b in pairwise([0, *cuts, len(phrase.words)])]


def _widen_centred_headings(grid: Grid, unit: float) -> None:
    """Give a heading above the first full row all the empty columns that it is centred over."""
    body = next((at for at, row in enumerate(grid.rows) if len(row) >= grid.width - 1 > 1), 0)
    below = grid._replace(rows=grid.rows[body:])
    columns = [below.column(number) for number in range(grid.width)]
    if not all(columns):
        return
    lefts = [median(each.left for each in column) for column in columns]
    rights = [median(each.right for each in column) for column in columns]
    for row in grid.rows[:body]:
        for place, (phrase, column, span) in enumerate(row):
            if (
                span == 1
                and min(abs(phrase.left - lefts[column]), abs(phrase.right - rights[column]))
                < unit / 2
            ):
                continue  # it is flush with its own column
            start = row[place - 1].column + row[place - 1].span if place else 0
            end = row[place + 1].column if place + 1 < len(row) else grid.width
            # Of spans whose centres are about as near, the narrowest is the likeliest.
            _, first, last = min(
                (abs(lefts[a] + rights[b] - phrase.left - phrase.right) / 2 + unit * (b - a), a, b)
                for a in range(start, column + 1)
                for b in range(column + span - 1, end)
            )
            row[place] = Entry(phrase, first, last - first + 1)
