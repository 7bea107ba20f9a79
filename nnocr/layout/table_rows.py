"""Joining the lines of wrapped cells, so that a row of the table is one row of its grid."""

from itertools import groupby, pairwise

import numpy as np

from nnocr.document.direction import in_typed_order
from nnocr.document.page import Cell, Table
from nnocr.layout.rules import NO_RULES, Rules
from nnocr.layout.table_columns import Entry, Grid
from nnocr.layout.table_phrases import Phrase

_HALF_A_LINE = 1.8  # character widths; the lines of a paragraph are always further apart
_TIGHT = 0.8  # times the distance between rows: the lines of one cell are nearer than that

Band = list[int]  # the places of some neighbouring rows of a grid


def merge_wrapped_rows(grid: Grid, unit: float, rules: Rules = NO_RULES) -> Table:
    """Return the table of a grid. `unit` is the width of a character.

    No row reaches across a rule. Between two rules the gaps decide, unless all is plainly one row.
    """
    levels = [rule.place for rule in rules.across]
    section_of_line = np.searchsorted(sorted(levels), grid.middles).tolist()
    sections = [list(run) for _, run in groupby(range(len(grid.rows)), section_of_line.__getitem__)]
    by_gaps = _rows_by_gaps(grid, unit, section_of_line)

    rows = []
    for section in sections:
        if _is_one_row(grid, section, is_framed=bool(rules.down)):
            rows.append(section)
        else:
            rows += [row for row in by_gaps if row[0] in section]
    return _table_of(grid, rows, section_of_line, rules)


def _is_one_row(grid: Grid, section: Band, *, is_framed: bool) -> bool:
    """Say whether the lines between two rules are the lines of wrapped cells."""
    columns = _by_column(grid, section).values()
    for entries in columns:
        is_list_of_figures = sum(entry.phrase.is_number for entry in entries) > 1
        is_heading_over_others = len({entry.span for entry in entries}) > 1
        if is_list_of_figures or is_heading_over_others:
            return False
    if is_framed:
        return len(section) < len(grid.rows) - 1 or not all(len(each) > 2 for each in columns)
    if len(section) > len(grid.rows) / 2:
        return False
    is_header = section[0] == 0
    return is_header or sum(len(entries) == 1 for entries in columns) >= len(columns) / 2


def _table_of(grid: Grid, rows: list[Band], section_of_line: list[int], rules: Rules) -> Table:
    """Make the cells. In a frame, one that spans rows has its text in the first of them."""

    def is_open_above(number: int, entry: Entry) -> bool:
        above = rows[number - 1][-1]
        own = rows[number][0]
        if not rules.down or section_of_line[above] == section_of_line[own]:
            return False
        x = (entry.phrase.left + entry.phrase.right) / 2
        covering = [rule.place for rule in rules.across if rule.covers(x)]
        is_closed = any(grid.middles[above] < y < grid.middles[own] for y in covering)
        return bool(covering) and not is_closed

    contents: dict[tuple[int, int], list[Entry]] = {}
    for number, row in enumerate(rows):
        for column, entries in _by_column(grid, row).items():
            first = number
            while first > 0 and (first - 1, column) not in contents:
                if not is_open_above(first, entries[0]):
                    break
                first -= 1
            contents[first, column] = entries

    filled_rows = sorted({row for row, _ in contents})
    cells = []
    for (number, column), entries in sorted(contents.items()):
        lines = [[placed.word for placed in entry.phrase.words] for entry in entries]
        words = tuple(word for line in lines for word in in_typed_order(line))
        span = min(entry.span for entry in entries)
        cells.append(Cell(words, filled_rows.index(number), column, span))
    return Table(tuple(cells), grid.width)


def _rows_by_gaps(grid: Grid, unit: float, section_of_line: list[int]) -> list[Band]:
    """Group the lines of a grid into rows by their distances, and by how their text runs on."""
    bands = _interleaved(grid, unit, section_of_line)
    distances = [
        grid.middles[below[0]] - grid.middles[above[-1]] for above, below in pairwise(bands)
    ]
    # Only a new row fills most columns, so the space above such a band is that between rows.
    fills = [len(_by_column(grid, band)) for band in bands[1:]]
    between = sorted(
        d for d, fill in zip(distances, fills, strict=True) if fill >= 0.75 * max(fills)
    )
    pitch = between[3 * (len(between) - 1) // 4] if between else 0
    widths = [max((each.width for each in grid.column(n)), default=0) for n in range(grid.width)]

    rows = bands[:1]
    for band, distance in zip(bands[1:], distances, strict=True):
        above = _by_column(grid, rows[-1])
        below = _by_column(grid, band)
        is_tight = distance < _TIGHT * pitch
        has_no_rule = section_of_line[rows[-1][-1]] == section_of_line[band[0]]
        if has_no_rule and _continues(above, below, widths, unit, is_tight=is_tight):
            rows[-1] = rows[-1] + band
        else:
            rows.append(band)
    return rows


def _interleaved(grid: Grid, unit: float, section_of_line: list[int]) -> list[Band]:
    """Group the rows that are half a line apart, as those of cells centred on each other are."""
    bands = [[0]]
    for above, below in pairwise(range(len(grid.rows))):
        is_near = grid.middles[below] - grid.middles[above] < _HALF_A_LINE * unit
        is_near &= section_of_line[above] == section_of_line[below]
        if is_near and not _by_column(grid, [above]).keys() & _by_column(grid, [below]).keys():
            bands[-1].append(below)
        else:
            bands.append([below])
    return bands


def _by_column(grid: Grid, band: Band) -> dict[int, list[Entry]]:
    columns: dict[int, list[Entry]] = {}
    for place in band:
        for entry in grid.rows[place]:
            columns.setdefault(entry.column, []).append(entry)
    return columns


def _continues(
    above: dict[int, list[Entry]],
    below: dict[int, list[Entry]],
    widths: list[float],
    unit: float,
    *,
    is_tight: bool,
) -> bool:
    """Say whether the entries `below` are further lines of the cells `above`."""
    shared = sorted(above.keys() & below.keys())
    pairs = [(above[n][-1].phrase, below[n][0].phrase) for n in shared]
    has_spans = any(each[0].span > 1 for each in (*above.values(), *below.values()))
    if not pairs or has_spans or any(a.is_number and b.is_number for a, b in pairs):
        return False
    is_partial = below.keys() < above.keys()
    if is_tight and (is_partial or above.keys() < below.keys()):
        return True
    if not all(_wraps(*pair, widths[n], unit) for n, pair in zip(shared, pairs, strict=True)):
        return False
    runs_on = any(
        second.text[:1].islower() or first.text.endswith((",", "-")) or len(first.words) > 2
        for first, second in pairs
    )
    return is_tight or (is_partial and runs_on)


def _wraps(first: Phrase, second: Phrase, width: float, unit: float) -> bool:
    """Say whether the second line's first word would not have fitted on the first."""
    word = second.words[0]
    is_text = len(first.words) > 1 or first.text.endswith("-") or second.text[:1].islower()
    return is_text and first.width + unit + word.right - word.left > width
