"""Joining the lines of wrapped cells, so that a row of the table is one row of its grid."""

from itertools import pairwise

from nnocr.document.page import Cell, Table
from nnocr.layout.table_columns import Entry, Grid
from nnocr.layout.table_phrases import Phrase

_HALF_A_LINE = 1.8  # character widths; the lines of a paragraph are always further apart
_TIGHT = 0.8  # times the distance between rows: the lines of one cell are nearer than that

Band = list[int]  # the places of some neighbouring rows of a grid


def merge_wrapped_rows(grid: Grid, unit: float) -> Table:
    """Return the table of a grid. `unit` is the width of a character."""
    bands = _interleaved(grid, unit)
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
        above, below = _by_column(grid, rows[-1]), _by_column(grid, band)
        if _continues(above, below, widths, unit, is_tight=distance < _TIGHT * pitch):
            rows[-1] = rows[-1] + band
        else:
            rows.append(band)
    cells = (
        Cell(
            tuple(placed.word for entry in entries for placed in entry.phrase.words),
            number,
            column,
            min(entry.span for entry in entries),
        )
        for number, row in enumerate(rows)
        for column, entries in sorted(_by_column(grid, row).items())
    )
    return Table(tuple(cells))


def _interleaved(grid: Grid, unit: float) -> list[Band]:
    """Group the rows that are half a line apart, as those of cells centred on each other are."""
    bands = [[0]]
    for above, below in pairwise(range(len(grid.rows))):
        is_near = grid.middles[below] - grid.middles[above] < _HALF_A_LINE * unit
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
