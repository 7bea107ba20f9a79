"""All the connected ink of a page at once, as arrays: a page has thousands of marks."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

_TOUCHING = np.ones((3, 3), bool)


class Components(NamedTuple):
    """Mark n has the label n + 1."""

    labels: np.ndarray  # (height, width); 0 on paper
    boxes: np.ndarray  # (count, 4): left, top, right, bottom
    areas: np.ndarray
    pens: np.ndarray  # the width of each one's strokes

    @property
    def widths(self) -> np.ndarray:
        """Of the boxes."""
        return self.boxes[:, 2] - self.boxes[:, 0]

    @property
    def heights(self) -> np.ndarray:
        """Of the boxes."""
        return self.boxes[:, 3] - self.boxes[:, 1]

    def patch(self, mark: int | np.integer) -> tuple[slice, slice]:
        """The part of the page that holds a mark."""
        left, top, right, bottom = self.boxes[mark]
        return slice(top, bottom), slice(left, right)


def label_components(solid: np.ndarray) -> Components:
    """The marks in Boolean ink."""
    labels, count = ndimage.label(solid, _TOUCHING)
    height, width = solid.shape
    # Every figure comes from the ends of the runs of ink, which are few.
    edged = np.zeros((height + 1, width + 2), bool)
    edged[1:, 1:-1] = solid
    rows, ends = np.divmod(np.flatnonzero(edged[1:, 1:] != edged[1:, :-1]), width + 1)
    rows, starts, stops = rows[::2], ends[::2], ends[1::2]
    owners = labels[rows, starts] - 1

    boxes = np.tile(np.array([width, height, 0, 0])[:, None], count)
    extremes = np.minimum, np.minimum, np.maximum, np.maximum
    for side, extreme, values in zip(boxes, extremes, (starts, rows, stops, rows + 1), strict=True):
        extreme.at(side, owners, values)
    areas = np.bincount(owners, stops - starts, count)
    tops = labels.ravel()[np.flatnonzero(solid > edged[:-1, 1:-1])] - 1
    # A stroke of any direction is as long as the hypotenuse of its runs across and down.
    lengths = np.hypot(np.bincount(owners, minlength=count), np.bincount(tops, minlength=count))
    return Components(labels, boxes.T, areas, areas / lengths)


def weighted_median(values: np.ndarray, weights: np.ndarray) -> float:
    """The value with half of the weight on either side."""
    order = np.argsort(values)
    totals = weights[order].cumsum()
    return float(values[order[np.searchsorted(totals, totals[-1] / 2)]])


def rim(image: np.ndarray) -> np.ndarray:
    """The pixels along all four sides."""
    return np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]])


def grown(mask: np.ndarray, steps: int = 1) -> np.ndarray:
    """Boolean ink with some more pixels all round."""
    return swept(np.maximum, np.pad(mask, steps), 2 * steps + 1)


def swept(extreme: np.ufunc, image: np.ndarray, window: int) -> np.ndarray:
    """The maximum or minimum of every square that fits in the image. Each pass doubles the reach of
    the one before, which is several times as quick as SciPy's filters."""
    reach = 1
    while step := min(reach, window - reach):
        image = extreme(image[step:], image[:-step])
        image = extreme(image[:, step:], image[:, :-step])
        reach += step
    return image
