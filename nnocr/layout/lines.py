"""The line finder that works from connected components, by rules of geometry."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from nnocr.imaging.binarisation import Ink, find_ink
from nnocr.imaging.line_normalisation import LineCrop
from nnocr.imaging.morphology import dilate
from nnocr.layout.chains import Chains, absorb_small, assign, chains_of, estimate_skew, link
from nnocr.layout.columns import find_gutters
from nnocr.layout.component_filter import FilteredComponents, filter_components
from nnocr.layout.order import paragraph_starts, reading_order

_LOOSE, _JUNK = -1, -2  # owners of components in no line: a crop keeps the loose ones
_MOST_BODIES = 30000  # more are the grain of a picture, and only the largest are kept


@dataclass
class ComponentLayout:
    """The lines of a picture as sets of components: a `Layout` of `recognition.interfaces`."""

    ink: Ink
    filtered: FilteredComponents
    owners: np.ndarray  # by label: the line that a component is in
    heights: Sequence[float] = ()  # of each line's writing
    paragraphs: Sequence[int] = ()

    def __post_init__(self) -> None:
        self.size, self.rotation = (self.ink.size[1], self.ink.size[0]), 90 * self.ink.turns
        self.lengths = np.bincount(self.owners[self.owners >= 0], minlength=len(self.heights))
        self.glyph_count = int(self.filtered.is_body.sum())

    def is_level(self, line: int) -> bool:
        """Tell whether most of a line's glyphs end on the same row as the next, as print does."""
        boxes = self.filtered.components.boxes[(self.owners[1:] == line) & self.filtered.is_body]
        steps = np.abs(np.diff(boxes[boxes[:, 0].argsort(), 3]))
        return bool(len(steps) and np.mean(steps <= max(1, 0.035 * self.heights[line])) >= 0.7)

    def crop(self, line: int) -> LineCrop:
        """Cut out one line with a margin, and erase the ink of other lines from it."""
        parts = self.filtered.components
        boxes, margin = parts.boxes[self.owners[1:] == line], round(0.25 * self.heights[line]) + 1
        x, y = (boxes[:, :2].min(axis=0) - margin).clip(0).tolist()
        right, bottom = boxes[:, 2:].max(axis=0) + margin
        kinds = np.where(self.owners == line, 1, 2 * (self.owners != _LOOSE)).astype(np.uint8)
        pixels = kinds.take(parts.labels[y:bottom, x:right])
        ink, writing, foreign = self.filtered.ink[y:bottom, x:right], pixels == 1, pixels == 2
        ink = ink * (writing | ~dilate(foreign, 2)) if foreign.any() else ink
        return LineCrop(ink, writing, partial(self.ink.in_picture, x=x, y=y))

    def turned(self, turns: int) -> "ComponentLayout":
        """Find the lines again after turning the picture by some quarter turns anticlockwise."""
        return lines_in_ink(self.ink.turned(turns))


def find_lines(grey: np.ndarray) -> ComponentLayout:
    """Binarise a picture of uint8 brightness, and find its lines."""
    return lines_in_ink(find_ink(grey))


def lines_in_ink(ink: Ink) -> ComponentLayout:
    """Link components into words and words into lines, and put the lines in reading order."""
    filtered = filter_components(ink.amount)
    _, parts, is_junk, is_body, size = filtered
    owners, bodies = np.where(is_junk, _JUNK, _LOOSE), np.flatnonzero(is_body)
    if not len(bodies):
        return ComponentLayout(ink, filtered, np.append(_LOOSE, owners))
    bodies = np.sort(bodies[np.argsort(-parts.areas[bodies])[:_MOST_BODIES]])
    boxes = _levelled(parts.boxes, estimate_skew(parts.boxes[bodies], size))

    words = link(chains_of([[index] for index in bodies.tolist()], boxes), boxes, 0.8)
    lines = absorb_small(words, boxes, size)
    gutters = find_gutters(lines, size)
    for reach in (2.5, 6, math.inf):
        lines = absorb_small(link(lines, boxes, reach, gutters), boxes, size)
    lines = chains_of([lines.members[line] for line in np.flatnonzero(~_is_shared(lines))], boxes)
    lines = chains_of([lines.members[line] for line in reading_order(lines)], boxes)

    # A speck must not stretch a line's box, though the model will still see it if it is inside.
    is_speck = parts.areas < 0.5 * np.median(parts.pens[bodies]) ** 2
    small = np.flatnonzero(~(is_body | is_junk | is_speck))
    owners[small] = assign(lines, boxes[small])
    for line, members in enumerate(lines.members):
        owners[members] = line
    owners, paragraphs = np.append(_LOOSE, owners), paragraph_starts(lines).cumsum().tolist()
    return ComponentLayout(ink, filtered, owners, lines.size.tolist(), paragraphs)


def _levelled(boxes: np.ndarray, skew: float) -> np.ndarray:
    """Move each box to where it would be if the page were turned level."""
    middles = (boxes[:, :2] + boxes[:, 2:]) / 2
    turn = np.array([[math.cos(skew), -math.sin(skew)], [math.sin(skew), math.cos(skew)]])
    return boxes + np.tile(middles @ turn - middles, 2)


def _is_shared(lines: Chains) -> np.ndarray:
    """Flag the false lines that are made of letters of two lines, where those touch."""
    few, long = np.flatnonzero(lines.counts <= 3)[:, None], np.flatnonzero(lines.counts > 6)
    x = (lines.left[few] + lines.right[few]) / 2
    is_inside = (x > lines.left[long]) & (x < lines.right[long])
    is_across = np.abs(lines.middle[few] - lines.row_at(long, x)) < lines.size[few] / 2
    flags = np.zeros(len(lines.size), bool)
    flags[few[:, 0]] = (is_inside & is_across).any(axis=1)
    return flags
