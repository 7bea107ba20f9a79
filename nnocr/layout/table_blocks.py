"""Finding the runs of rows whose gaps line up, which may be tables."""

from collections.abc import Iterator
from itertools import pairwise

from nnocr.layout.table_phrases import Row

_LINE_PITCH = 2.4  # character widths from one line of a paragraph to the next
_FARTHEST_ROW = 14  # character widths from one row of a table to the next
_SET_APART = 1.4  # times the usual distance between rows: a title or a note, unless it fits
_FAR_APART = 2.5  # the same for another table, even if it fits


def find_blocks(rows: list[Row], unit: float) -> Iterator[list[Row]]:
    """Yield the runs of rows that might be tables, with single phrases that belong to them."""
    start = floor = 0
    while start < len(rows):
        if len(rows[start].phrases) < 2:
            start += 1
            continue
        end = _end_of_block(rows, start, unit)
        block = rows[start:end]
        if sum(len(row.phrases) > 1 for row in block) > 1:
            if _is_title(block):
                start += 1
                continue
            # A cell that wraps, or a heading over some columns, can be alone in its row.
            widest, near = _widest(block), 1.15 * _pitch(block)
            while end < len(rows) and _is_extra_row(rows[end], rows[end - 1], widest, near):
                end += 1
            if start > floor and _is_heading(rows[start - 1], block, near):
                start -= 1
            yield rows[start:end]
            floor = end
        start = end


def _end_of_block(rows: list[Row], start: int, unit: float) -> int:
    """Return the place after the last row of several phrases that lines up with those before."""
    end, widest = start + 1, rows[start]
    distances: list[float] = []
    for place in range(start + 1, len(rows)):
        above, row = rows[place - 1], rows[place]
        distance = row.middle - above.middle
        usual = max(_upper(distances[-30:] or [distance]), _LINE_PITCH * unit)
        is_apart = distance > _SET_APART * usual
        misfits = row.crossings(widest) + widest.crossings(row)
        # After a long gap, figures carry on the table, and a row of headings starts another.
        carries_on = not misfits and len(row.phrases) > 1 and row.has_numbers()
        if distance > _FARTHEST_ROW * unit or (distance > _FAR_APART * usual and not carries_on):
            break
        if len(row.phrases) > 1:
            lines_up = row.shares_a_gap(widest) or row.shares_a_gap(rows[end - 1])
            if not lines_up or (is_apart and misfits > len(row.phrases) / 3):
                break
            end = place + 1
            widest = max(row, widest, key=lambda each: len(each.phrases))
        elif misfits and (is_apart or above.is_across(widest)):
            break  # one row may span the columns, but two are a paragraph
        distances.append(distance)
    return end


def _upper(distances: list[float]) -> float:
    """Return the upper quartile."""
    return sorted(distances)[3 * len(distances) // 4]


def _pitch(block: list[Row]) -> float:
    """Return the usual distance between rows, where some may be the lines of wrapped cells."""
    return _upper([below.middle - above.middle for above, below in pairwise(block)])


def _widest(block: list[Row]) -> Row:
    return max(reversed(block), key=lambda row: len(row.phrases))


def _is_title(block: list[Row]) -> bool:
    """Say whether a block's first row stands apart from the rest, and does not fit its columns."""
    first, *rest = block
    if len(rest) < 2 or rest[0].middle - first.middle <= _SET_APART * _pitch(rest):
        return False
    widest = _widest(rest)
    misfits = first.crossings(widest) + widest.crossings(first)
    return len(first.phrases) <= (0.7 if misfits else 0.5) * len(widest.phrases)


def _is_extra_row(row: Row, above: Row, widest: Row, near: float) -> bool:
    """Say whether a lone phrase just below a block lies in one of its columns."""
    is_within = widest.phrases[0].left - near < row.phrases[0].left < widest.phrases[-1].right
    is_near = row.middle - above.middle < near
    return len(row.phrases) == 1 and is_near and is_within and not row.crossings(widest)


def _is_heading(row: Row, block: list[Row], near: float) -> bool:
    """Say whether a lone phrase just above a block belongs to its header."""
    widest, distance = _widest(block), block[0].middle - row.middle
    is_over_first_column = row.phrases[0].left < widest.phrases[0].right
    if len(row.phrases) > 1 or row.phrases[0].left > widest.phrases[-1].right:
        return False
    if is_over_first_column:  # then it is a caption, unless it is the first line of a cell
        return distance < 0.65 * near and not row.crossings(widest)
    return distance < near
