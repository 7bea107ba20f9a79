"""Finding the gutters between columns, across which no line runs."""

import numpy as np
from scipy import ndimage

from nnocr.layout.chains import Barrier, Chains

_CELLS = 3  # of the grid that gutters are sought on, to the height of the writing
_BROAD = 7  # cells: no space between words is as wide
_FEWEST_LINES = 3  # that start along a gutter
NARROWEST = 9  # heights of the writing. Anything narrower is a table's cell, and is read across.


def find_gutters(words: Chains, size: float) -> Barrier:
    """Return a function of (start, stop, row) that tells whether a gutter lies between.

    A gutter is a straight run of paper with prose to its left, along which several long lines start
    or end. The spaces of justified text seldom line up for so long.
    """
    cell = size / _CELLS
    origin = words.left.min() - cell, (words.middle - words.size).min()

    def cells(values: np.ndarray, axis: int) -> np.ndarray:
        return ((values - origin[axis]) / cell).astype(np.intp)

    lefts, rights, middles = cells(words.left, 0), cells(words.right, 0) + 1, cells(words.middle, 1)
    tops, bottoms = (cells(words.middle + side * words.size, 1) for side in (-0.4, 0.4))
    inked = np.zeros((bottoms.max() + 2, rights.max() + 5), bool)
    for left, top, right, bottom in zip(lefts, tops, rights, bottoms + 1, strict=True):
        inked[top:bottom, left:right] = True
    broad, narrow = _gutters(inked, lefts, rights, middles)
    # Past the ends of its columns, a gutter may run on through the space of a heading. So a broad
    # one parts no close words, and a narrow one only counts where lines lie along it.
    broad |= narrow
    narrow &= ndimage.maximum_filter(_is_edge(inked, narrow), (6 * _CELLS + 1, 1))
    broad, narrow = (np.pad(each, ((0, 0), (1, 0))).cumsum(axis=1) for each in (broad, narrow))

    def blocks(start: np.ndarray, stop: np.ndarray, row: np.ndarray) -> np.ndarray:
        y, a, b = cells(row, 1).clip(0, len(broad) - 1), cells(start, 0), cells(stop, 0)
        return (narrow[y, b] > narrow[y, a]) | ((broad[y, b] > broad[y, a]) & (b - a >= _BROAD - 1))

    return blocks


def _is_edge(inked: np.ndarray, gutters: np.ndarray) -> np.ndarray:
    """Flag the cells of gutters that have writing beside them in several lines."""
    beside = ndimage.maximum_filter1d(inked, 9, axis=1) & gutters
    return ndimage.uniform_filter1d(beside.astype(np.float32), 8 * _CELLS, axis=0) > 0.3


def _gutters(
    inked: np.ndarray, lefts: np.ndarray, rights: np.ndarray, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Flag the cells of broad gutters and of narrow ones, given the cells in which each word starts
    and ends."""
    runs, count = ndimage.label(~ndimage.maximum_filter1d(inked, 3, axis=1), [[0, 1, 0]] * 3)

    def by_run(labels: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(labels.ravel(), None if weights is None else weights.ravel(), count + 1)

    # The share of ink in the stretch that ends at each cell of a row.
    span = NARROWEST * _CELLS
    sums = np.pad(inked, ((0, 0), (span + 1, span + 1))).cumsum(axis=1)
    stretch = (sums[:, span:] - sums[:, :-span]) / span
    opens, closes = stretch[rows, lefts + span] > 0.6, stretch[rows, rights] > 0.6
    starts = sum(by_run(runs[rows, (lefts - back).clip(0)], opens) for back in (2, 3))
    ends = sum(by_run(runs[rows, rights + on], closes) for on in (1, 2, 3))
    has_prose_before = np.maximum.accumulate(stretch[:, : inked.shape[1]] > 0.65, axis=1)

    # A narrow gutter must go on for longer than chance allows.
    lengths = by_run(runs)
    is_broad = by_run(runs, ~ndimage.maximum_filter1d(inked, _BROAD, axis=1)) > 0.9 * lengths
    broad_left, broad_right = (
        by_run(runs, is_broad[np.roll(runs, shift, axis=1)]) > 0.9 * lengths for shift in (2, -2)
    )
    is_broad = (broad_left & (starts >= _FEWEST_LINES)) | (broad_right & (ends > _FEWEST_LINES))
    is_narrow = (starts >= 2 * _FEWEST_LINES) & ~broad_left
    counts = by_run(runs, has_prose_before) >= 2 * _CELLS
    counts[0] = False
    return (is_broad & counts)[runs], (is_narrow & counts)[runs]
