"""From the ink of a page to its lines, in reading order, each cut out alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nnocr.imaging.components import grown
from nnocr.imaging.line_normalisation import LineCrop
from nnocr.layout.chains import Chains, absorbed, chains_of, linked, nearest, skew_of
from nnocr.layout.columns import find_gutters
from nnocr.layout.component_filter import FilteredComponents, sift
from nnocr.layout.order import paragraph_starts, reading_order

_LOOSE, _JUNK = -1, -2  # owners of marks that are in no line: those left in a cutting, and the rest
_MOST_BODIES = 30000  # more are the grain of a picture, and only the largest are kept


@dataclass(frozen=True)
class Layout:
    """The lines of a page. Each is cut out only when it is asked for."""

    sifted: FilteredComponents
    owners: np.ndarray  # by label: the line that a mark is in
    sizes: Sequence[float]  # of each line's writing
    paragraphs: Sequence[int]  # each line's, counted from 0

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def counts(self) -> np.ndarray:
        """How many marks each line has."""
        return np.bincount(self.owners[self.owners >= 0], minlength=len(self))

    def is_level(self, line: int) -> bool:
        """Whether most marks of a line end on the same row as their neighbours, as type does."""
        boxes = self.sifted.marks.boxes[(self.owners[1:] == line) & self.sifted.is_body]
        steps = np.abs(np.diff(boxes[boxes[:, 0].argsort(), 3]))
        return bool(len(steps) and np.mean(steps <= max(1, 0.035 * self.sizes[line])) >= 0.7)

    def cut(self, line: int) -> LineCrop:
        """A line, with a margin."""
        ink, marks = self.sifted.ink, self.sifted.marks
        boxes, margin = marks.boxes[self.owners[1:] == line], round(0.25 * self.sizes[line]) + 1
        x, y = (boxes[:, :2].min(axis=0) - margin).clip(0).tolist()
        right, bottom = boxes[:, 2:].max(axis=0) + margin
        patch = slice(y, bottom), slice(x, right)
        kinds = np.where(self.owners == line, 1, 2 * (self.owners != _LOOSE)).astype(np.uint8)
        pixels = kinds.take(marks.labels[patch])
        writing, foreign = pixels == 1, pixels == 2
        if foreign.any():
            return LineCrop(ink[patch] * (writing | ~grown(foreign, 2)), writing, y, x)
        return LineCrop(ink[patch], writing, y, x)


def find_lines(ink: np.ndarray) -> Layout:
    """The layout of float ink."""
    sifted = sift(ink)
    owners = np.where(sifted.is_junk, _JUNK, _LOOSE)
    bodies = np.flatnonzero(sifted.is_body)
    if not len(bodies):
        return Layout(sifted, np.append(_LOOSE, owners), [], [])
    bodies = np.sort(bodies[np.argsort(-sifted.marks.areas[bodies])[:_MOST_BODIES]])
    boxes = _levelled(sifted.marks.boxes, skew_of(sifted.marks.boxes[bodies], sifted.size))

    words = linked(chains_of([[mark] for mark in bodies.tolist()], boxes), boxes, 0.8)
    lines = words = absorbed(words, boxes, sifted.size)
    shut = find_gutters(words, sifted.size)
    for reach in (2.5, 6, math.inf):
        lines = absorbed(linked(lines, boxes, reach, shut), boxes, sifted.size)
    lines = chains_of([lines.members[line] for line in np.flatnonzero(~_is_shared(lines))], boxes)
    lines = chains_of([lines.members[line] for line in reading_order(lines)], boxes)

    small = np.flatnonzero(~sifted.is_body & ~sifted.is_junk)
    # A speck must not stretch a line's box, though the model will still see it if it is inside.
    pen = np.median(sifted.marks.pens[bodies])
    small = small[sifted.marks.areas[small] >= 0.5 * pen**2]
    owners[small] = nearest(lines, boxes[small])
    for line, members in enumerate(lines.members):
        owners[members] = line
    paragraphs = paragraph_starts(lines).cumsum().tolist()
    return Layout(sifted, np.append(_LOOSE, owners), lines.size.tolist(), paragraphs)


def _levelled(boxes: np.ndarray, skew: float) -> np.ndarray:
    """The boxes, each moved to where it would be if the page were turned level."""
    middles = (boxes[:, :2] + boxes[:, 2:]) / 2
    turn = np.array([[math.cos(skew), -math.sin(skew)], [math.sin(skew), math.cos(skew)]])
    return boxes + np.tile(middles @ turn - middles, 2)


def _is_shared(lines: Chains) -> np.ndarray:
    """Flags for what only seems a line: the letters of two lines, where those touch."""
    few, long = np.flatnonzero(lines.counts <= 3)[:, None], np.flatnonzero(lines.counts > 6)
    x = (lines.left[few] + lines.right[few]) / 2
    is_inside = (x > lines.left[long]) & (x < lines.right[long])
    is_across = np.abs(lines.middle[few] - lines.row_at(long, x)) < lines.size[few] / 2
    flags = np.zeros(len(lines.size), bool)
    flags[few[:, 0]] = (is_inside & is_across).any(axis=1)
    return flags
