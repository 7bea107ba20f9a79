"""The order in which the lines of a page are read, and where its paragraphs start."""

import numpy as np

from nnocr.layout.chains import Chains
from nnocr.layout.columns import NARROWEST


def reading_order(lines: Chains) -> list[int]:
    """Return the indices of the lines in reading order.

    A line comes before those under it, and before those to its right unless a line that spans both
    lies between them (Breuel, 2003). Captions set between two columns come after those.
    """
    y, left, right = lines.middle, lines.left, lines.right
    is_long = right - left > NARROWEST * np.median(lines.size)
    shared = np.minimum(right[:, None], right) - np.maximum(left[:, None], left)
    is_inset = _is_inset(lines, shared, is_long)
    overlaps = (shared > 0) & (is_inset[:, None] == is_inset)
    under = (overlaps & (y[:, None] < y)).astype(np.float32)
    is_parted = (under @ under) > 0
    # Only prose is read down its column. A page number or scattered digits go by their height.
    is_near = overlaps & (np.abs(y[:, None] - y) < 8 * lines.size)
    is_head, is_foot = _running_lines(lines, overlaps)
    in_column = (is_near & is_long).any(axis=1) & ~(is_inset | is_head | is_foot)
    is_beside = (right[:, None] <= left) & ~is_parted & ~is_parted.T
    precedes = (under > 0) | (is_beside & in_column & in_column[:, None])

    waiting, order = precedes.sum(axis=0), list[int]()
    tops, lateness = y - 0.6 * lines.size, is_inset + 2 * is_foot
    for _ in range(len(y)):
        # The highest line that waits for no other; or, if they wait in a circle, for the fewest.
        order.append(line := int(np.lexsort((tops, lateness, waiting))[0]))
        waiting -= precedes[line]
        waiting[line] = 3 * len(y)
    return order


def _is_inset(lines: Chains, shared: np.ndarray, is_long: np.ndarray) -> np.ndarray:
    """Flag the lines across a gutter, round which the columns on both sides make way. `shared` is
    how far each two lines overlap from left to right."""
    y, left, right = lines.middle, lines.left, lines.right
    is_level = np.abs(y[:, None] - y) < 1.5 * lines.size
    is_left = is_level & (right[:, None] <= left)
    is_flanked = is_left.any(axis=0) & is_left.any(axis=1)
    is_partly = (shared > 0) & (shared < 0.7 * (right - left)[:, None]) & is_long & ~is_flanked
    from_left, from_right = is_partly & (left < left[:, None]), is_partly & (right > right[:, None])
    return is_flanked & from_left.any(axis=1) & from_right.any(axis=1)


def _running_lines(lines: Chains, overlaps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Flag the header and the footer: the top and bottom rows, if they stand apart from the
    text."""
    y = lines.middle
    distances = np.abs(y[:, None] - y)
    nearest = np.where(overlaps & (distances > lines.size), distances, np.inf).min(axis=1)
    rows, band = np.sort(y), 2 * np.median(lines.size)
    breaks = np.flatnonzero(np.diff(rows) > 1.25 * np.median(nearest))
    head = max((row for row in rows[breaks] if row < rows[0] + band), default=-np.inf)
    foot = min((row for row in rows[breaks + 1] if row > rows[-1] - band), default=np.inf)
    return y <= head, y >= foot


def paragraph_starts(lines: Chains) -> np.ndarray:
    """Flag the ordered lines that follow a wide gap, start a column, or are indented in prose."""
    pitches, size = np.diff(lines.middle), lines.size[1:]
    if len(pitches) < 2:
        return np.zeros(len(lines.size), bool)
    usual = np.median((pitches / size)[pitches > 0]) if (pitches > 0).any() else 0
    is_prose = lines.right - lines.left > 2 * NARROWEST * lines.size
    indents = np.diff(lines.left) / size
    is_indented = is_prose[1:] & (indents > 1) & (indents < 8) & (np.append(indents[1:], -1) < -0.7)
    is_apart = (pitches < 0) | (pitches > 1.5 * usual * np.minimum(size, lines.size[:-1]))
    return np.append(False, is_apart | is_indented)
