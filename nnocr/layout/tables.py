"""Finding tables from their rules where they have some, and elsewhere from the boxes of words.

Words are grouped into rows, and rows are cut into phrases at wide gaps. The rows in a frame of
rules are a table. Elsewhere, a run of rows whose gaps line up is a block. Its columns are found,
and it is a table unless they are running text. Distances are in character widths.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import mean, median

import numpy as np

from nnocr.document.direction import is_leftward
from nnocr.document.page import Page, Table
from nnocr.document.rows import PlacedWord, character_width, group_rows, level_axes, level_words
from nnocr.layout.ruled_tables import cut_at_rules, ruled_grid
from nnocr.layout.rules import NO_RULES, Rules, find_frames, find_rules
from nnocr.layout.table_blocks import find_blocks
from nnocr.layout.table_columns import Grid, find_grid
from nnocr.layout.table_phrases import Phrase, Row, split_phrases
from nnocr.layout.table_rows import merge_wrapped_rows

_PROSE_LENGTH = 20  # characters in a line of a column of running text, at the least
_LIST_MARKER = re.compile(r"\W|[oe]|[(\[]?(\d{1,3}|[A-Za-z]|[ivx]+)[.)\]]|(\d+\.)+\d+\.")


def find_tables(page: Page, grey: np.ndarray | None = None) -> tuple[Table, ...]:
    """Return the tables among a page's lines, from top to bottom. `grey` is the page's picture."""
    if len(page.lines) < 2:
        return ()
    axes = level_axes(page)
    words = level_words(page, axes)
    rules = NO_RULES if grey is None else find_rules(grey, axes, words)
    frames = find_frames(rules, character_width(words))

    tables = []
    for frame in frames:
        own = _words_of(frame, frames, words)
        pieces = [piece for word in own for piece in cut_at_rules(word, frame, axes)]
        table = _framed_table(pieces, frame)
        if table:
            tables.append(table)
            taken = set(map(id, own))
            words = [word for word in words if id(word) not in taken]
    tables += _tables_among(words, rules)
    tables.sort(key=lambda table: axes.word_boxes(table.cells[0].words)[0, 1])
    return tuple(_mirrored(table) if is_leftward(table) else table for table in tables)


def _mirrored(table: Table) -> Table:
    """Return a table with its columns counted from the right."""
    width = len(table.rows[0])
    cells = [replace(cell, column=width - cell.column - cell.span) for cell in table.cells]
    return Table(tuple(sorted(cells, key=lambda cell: (cell.row, cell.column))), width)


def _words_of(frame: Rules, frames: list[Rules], words: list[PlacedWord]) -> list[PlacedWord]:
    """Return the words in a frame, and the labels of its rows if those stand outside it."""
    level = [word for word in words if frame.is_level_with(word)]
    inside = [word for word in level if frame.holds(word)]
    left = min(rule.start for rule in frame.across)
    labels = [word for word in level if word.right < left]
    if not labels or any(other.holds(word) for other in frames for word in labels):
        return inside
    is_prose = _is_long_text([Phrase(tuple(row)) for row in group_rows(labels)])
    return inside if is_prose else inside + labels


def _framed_table(words: list[PlacedWord], frame: Rules) -> Table | None:
    """Return the table in a frame, if its rules part some words into rows and into columns."""
    if not words:
        return None
    unit = character_width(words)
    rows = [split_phrases(row, unit, frame) for row in group_rows(words)]
    ruled = ruled_grid(rows, frame, unit)
    empty_columns = sum(len(ruled.column(n)) < len(rows) / 10 for n in range(ruled.width))
    is_squared_paper = empty_columns > ruled.width / 3
    if is_squared_paper or sum(len(row) > 1 for row in ruled.rows) < 2:
        return None
    aligned = find_grid(rows, unit)
    has_every_rule = ruled.width >= aligned.width
    table = merge_wrapped_rows(ruled if has_every_rule else aligned, unit, frame)
    return table if len(table.rows) > 1 else None


def _right_across(block: list[Row], rules: Rules) -> Rules:
    """Return the rules that run under most of a block's width, as no underline does."""
    left = min(row.phrases[0].left for row in block)
    right = max(row.phrases[-1].right for row in block)
    long = []
    for rule in rules.across:
        if min(rule.end, right) - max(rule.start, left) > (right - left) / 2:
            long.append(rule)
    return Rules(long)


def _has_ruled_header(block: list[Row], rules: Rules) -> bool:
    """Say whether a rule parts a first row of headings from some rows that each start afresh."""
    header, *body = block
    if len(header.phrases) < 2 or sum(len(row.phrases) > 1 for row in body) < 2:
        return False
    is_ruled = any(header.middle < rule.place < body[0].middle for rule in rules.across)
    is_running_head = any(phrase.is_number for phrase in header.phrases)
    return is_ruled and not is_running_head and not _starts_small([row.phrases[-1] for row in body])


def _tables_among(words: Sequence[PlacedWord], rules: Rules) -> Iterator[Table]:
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
        across = _right_across(block, rules)
        if (_has_data(grid, is_prose) or _has_ruled_header(block, across)) and not is_text:
            # One row is a few columns of text, whose lines have been joined as if they were cells.
            table = merge_wrapped_rows(grid, unit, across)
            if len(table.rows) > 1:
                yield table
        elif sum(map(bool, columns)) > 1 and any(is_prose):
            # These are the columns of a page, and any of them may have a table within it.
            cuts = {each for n in range(grid.width) if is_prose[n] for each in (n, n + 1)}
            for first, end in pairwise(sorted({0, *cuts, grid.width})):
                phrases = [each for n in range(first, end) for each in grid.column(n, spans=True)]
                part = [word for phrase in phrases for word in phrase.words]
                yield from _tables_among(part, rules)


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
