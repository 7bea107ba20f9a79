"""Finding tables from the boxes of a page's words, so that it does not matter if they have rules.

Words are grouped into rows, and rows are cut into phrases at wide gaps. A run of rows whose gaps
line up is a block. The block's columns are found, and it is a table unless they are running text.
Distances are in character widths.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import mean, median

from nnocr.document.page import Page, Table
from nnocr.document.rows import PlacedWord, character_width, group_rows, level_words
from nnocr.layout.table_blocks import find_blocks
from nnocr.layout.table_columns import Grid, find_grid
from nnocr.layout.table_phrases import Phrase, split_phrases
from nnocr.layout.table_rows import merge_wrapped_rows

_PROSE_LENGTH = 20  # characters in a line of a column of running text, at the least
_LIST_MARKER = re.compile(r"\W|[oe]|[(\[]?(\d{1,3}|[A-Za-z]|[ivx]+)[.)\]]|(\d+\.)+\d+\.")


def find_tables(page: Page) -> tuple[Table, ...]:
    """Return the tables among a page's lines, from top to bottom."""
    return tuple(_tables_among(level_words(page))) if len(page.lines) > 1 else ()


def _tables_among(words: Sequence[PlacedWord]) -> Iterator[Table]:
    if not words:
        return
    usual = character_width(words)
    rows = [split_phrases(row, usual) for row in group_rows(words)]
    for block in find_blocks(rows, usual):
        unit = character_width(word for row in block for word in row.words)
        grid = find_grid(block, unit)
        columns = [grid.column(number) for number in range(grid.width)]
        is_prose = [_is_long_text(column) for column in columns]
        is_text = _is_beside_running_text(grid, is_prose) or _is_justified_text(columns, unit)
        if _has_data(grid, is_prose) and not is_text:
            # One row is a few columns of text, whose lines have been joined as if they were cells.
            if len((table := merge_wrapped_rows(grid, unit)).rows) > 1:
                yield table
        elif sum(map(bool, columns)) > 1 and any(is_prose):
            # These are the columns of a page, and any of them may have a table within it.
            cuts = {each for n in range(grid.width) if is_prose[n] for each in (n, n + 1)}
            for first, end in pairwise(sorted({0, *cuts, grid.width})):
                phrases = [each for n in range(first, end) for each in grid.column(n, spans=True)]
                yield from _tables_among([word for phrase in phrases for word in phrase.words])


def _is_long_text(column: list[Phrase]) -> bool:
    """Say whether a column holds sentences. A narrow one shows it by its small first letters."""
    if not column:
        return False
    length = median(len(each.text) for each in column)
    words = median(len(each.words) for each in column)
    is_narrow_prose = words >= 3 and len(column) >= 8 and _starts_small(column)
    return is_narrow_prose or (length >= _PROSE_LENGTH and words >= 4)


def _starts_small(phrases: list[Phrase]) -> bool:
    return sum(each.text[:1].islower() for each in phrases) > 0.6 * len(phrases)


def _is_justified_text(columns: list[list[Phrase]], unit: float) -> bool:
    """Say whether the columns are only the words of a few lines whose wide spaces line up.

    Such words are in mid-sentence, and are neither flush left nor centred as a table's words are.
    """

    def is_ragged(column: list[Phrase]) -> bool:
        edges = [each.left for each in column], [(each.left + each.right) / 2 for each in column]
        return all(mean(abs(x - median(xs)) for x in xs) > unit / 4 for xs in edges)

    return _starts_small([each for column in columns for each in column]) and any(
        _starts_small(column) and is_ragged(column) for column in columns
    )


def _has_data(grid: Grid, is_prose: list[bool]) -> bool:
    """Say whether enough rows have several cells, of which some are short and are not bullets."""
    shared = [row for row in grid.rows if len(row) > 1]
    texts = [
        [each.phrase.text for row in shared for each in row if each.column == number]
        for number in range(grid.width)
    ]
    is_marker = [all(map(_LIST_MARKER.fullmatch, column)) for column in texts]
    # The last column marks no list, and one list alone is no table even if its items are short.
    content = [n for n in range(grid.width) if not is_marker[n] or n == grid.width - 1]
    least = max(3 if grid.width < 3 or any(is_prose) else 2, len(shared) / 4)
    return len(content) > 1 and any(len(texts[n]) >= least and not is_prose[n] for n in content)


def _is_beside_running_text(grid: Grid, is_prose: list[bool]) -> bool:
    """Say whether the first or last column runs on in mid-sentence where other cells begin."""
    for number in (0, grid.width - 1):
        if not is_prose[number]:
            continue
        column = grid.column(number)
        widest = max(each.width for each in column)
        rows = [row for row in grid.rows if len(row) > 1]
        beside = [each.phrase for row in rows for each in row if each.column == number]
        is_full = mean(each.width > 0.8 * widest for each in column) > 0.7
        if is_full and _starts_small(beside):
            return True
    return False
