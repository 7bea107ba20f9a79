"""Connected components of a binary image, as arrays, since a page has thousands of them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nnocr.imaging.ink import ndimage


class Components(NamedTuple):
    """The 8-connected components of an image. Component n has the label n + 1."""

    labels: np.ndarray  # (height, width); 0 on paper
    boxes: np.ndarray  # (count, 4): left, top, right, bottom
    areas: np.ndarray
    pens: np.ndarray  # the width of each component's strokes, in pixels

    @property
    def widths(self) -> np.ndarray:
        """The width of each component's box."""
        return self.boxes[:, 2] - self.boxes[:, 0]

    @property
    def heights(self) -> np.ndarray:
        """The height of each component's box."""
        return self.boxes[:, 3] - self.boxes[:, 1]

    def patch(self, index: int | np.integer) -> tuple[slice, slice]:
        """Return the slices of the image that one component's box covers."""
        left, top, right, bottom = self.boxes[index]
        return slice(top, bottom), slice(left, right)

    def mask(self, index: int | np.integer) -> np.ndarray:
        """Return the pixels of one component, as a Boolean image the size of its box."""
        return self.labels[self.patch(index)] == index + 1


def label_components(solid: np.ndarray) -> Components:
    """Find and measure the connected components of Boolean ink."""
    labels, count = ndimage.label(solid, np.ones((3, 3), bool))
    height, width = solid.shape
    # Every measure comes from the runs of ink along the rows, which are far fewer than its pixels.
    rows, starts, stops = _runs(solid)
    owners = labels[rows, starts] - 1

    lefts = np.full(count, width)
    tops = np.full(count, height)
    rights = np.zeros(count, int)
    bottoms = np.zeros(count, int)
    np.minimum.at(lefts, owners, starts)
    np.minimum.at(tops, owners, rows)
    np.maximum.at(rights, owners, stops)
    np.maximum.at(bottoms, owners, rows + 1)
    boxes = np.column_stack([lefts, tops, rights, bottoms])
    areas = np.bincount(owners, weights=stops - starts, minlength=count)

    # A stroke of any direction is as long as the hypotenuse of its runs across and its runs down.
    starts_run_down = solid.copy()
    starts_run_down[1:] &= ~solid[:-1]
    runs_down = np.bincount(labels[starts_run_down] - 1, minlength=count)
    runs_across = np.bincount(owners, minlength=count)
    lengths = np.hypot(runs_across, runs_down)
    return Components(labels, boxes, areas, pens=areas / lengths)


def _runs(solid: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the row of each level run of ink, its first column, and the column after its last."""
    height, width = solid.shape
    padded = np.zeros((height, width + 2), bool)
    padded[:, 1:-1] = solid
    changes = np.flatnonzero(padded[:, 1:] != padded[:, :-1])
    rows, columns = np.divmod(changes, width + 1)
    # Every row starts and ends with paper, so changes into ink and out of it take turns.
    return rows[::2], columns[::2], columns[1::2]


def without_neighbours(ink: np.ndarray) -> np.ndarray:
    """Return the ink of one line, without what reaches in from the lines above and below.

    That is whatever touches the top or the bottom, and is not level with a part in the middle row.
    """
    height = len(ink)
    parts = label_components(ink > 0.15)  # with their faint edges
    _, tops, _, bottoms = parts.boxes.T
    is_central = (tops <= height / 2) & (bottoms >= height / 2)
    if not is_central.any():
        return ink
    is_above = (tops == 0) & (bottoms <= tops[is_central].min())
    is_below = (bottoms == height) & (tops >= bottoms[is_central].max())
    labels = np.flatnonzero(is_above | is_below) + 1
    return np.where(np.isin(parts.labels, labels), 0, ink)


def weighted_median(values: ArrayLike, weights: ArrayLike) -> float:
    """Return the value that has half of the total weight on either side."""
    order = np.argsort(values)
    totals = np.take(weights, order).cumsum()
    middle = np.searchsorted(totals, totals[-1] / 2)
    return float(np.take(values, order[middle]))
