"""Baselines, outlines and changes of coordinates for the lines of a page."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nnocr.document.page import Box, Line, Page, Point, Table, Word

_LEAST_TO_TILT = 8  # characters; in fewer, a descender or a comma would pass for a slope
_MOST_SAMPLED = 60  # characters from which a slope is estimated


class Axes(NamedTuple):
    """Coordinates that follow the writing: x runs along it, and y down across it."""

    angle: float  # of the writing in the picture, in radians clockwise from pointing right

    def from_picture(self, points: Sequence[Sequence[float]] | np.ndarray) -> np.ndarray:
        """Convert (count, 2) points of the picture to these axes."""
        cos, sin = round(math.cos(self.angle), 12), round(math.sin(self.angle), 12)
        return np.asarray(points, float) @ np.array([[cos, -sin], [sin, cos]])

    def to_picture(self, points: Sequence[Sequence[float]] | np.ndarray) -> np.ndarray:
        """Convert (count, 2) points of these axes to the picture."""
        return Axes(-self.angle).from_picture(points)

    def nearest_quarter_turn(self) -> "Axes":
        """Return these axes without their tilt."""
        return Axes(round(self.angle / (math.pi / 2)) * math.pi / 2)

    def character_boxes(self, words: Sequence[Word]) -> np.ndarray:
        """Return the (count, 4) boxes of the words' characters in these axes."""
        boxes = np.array([each.box for word in words for each in word.characters], float)
        starts, ends = boxes[:, :2], boxes[:, 2:]
        # A character keeps its size: the box round its tilted box would be larger than it is.
        halves = abs(self.nearest_quarter_turn().from_picture(ends - starts)) / 2
        centres = self.from_picture((starts + ends) / 2)
        return np.hstack([centres - halves, centres + halves])

    def word_boxes(self, words: Sequence[Word]) -> np.ndarray:
        """Return the (count, 4) boxes of the words in these axes."""
        boxes = self.character_boxes(words)
        firsts = np.cumsum([0, *(len(word.characters) for word in words[:-1])])
        starts, ends = boxes[:, :2], boxes[:, 2:]
        return np.hstack([np.minimum.reduceat(starts, firsts), np.maximum.reduceat(ends, firsts)])


def axes_of(line: Line, page: Page) -> Axes:
    """Return the axes of a line: those of its baseline, or else of its characters' bottoms."""
    if len(line.baseline) > 1:
        (left, start), (right, end) = line.baseline[0], line.baseline[-1]
        return Axes(math.atan2(end - start, right - left))
    upright = Axes(math.radians(page.rotation))
    boxes = upright.character_boxes(line.words)
    boxes = boxes[:: len(boxes) // _MOST_SAMPLED + 1]
    x, y = (boxes[:, 0] + boxes[:, 2]) / 2, boxes[:, 3]
    runs, rises = x - x[:, None], y - y[:, None]
    if len(boxes) < _LEAST_TO_TILT or not (is_pair := runs > 0).any():
        return upright
    # The median slope between pairs (Theil-Sen) is not thrown by descenders.
    return Axes(upright.angle + math.atan(np.median(rises[is_pair] / runs[is_pair])))


def baseline_of(line: Line, page: Page) -> tuple[Point, ...]:
    """Return a line's own baseline, or else the straight one on which most characters stand."""
    if len(line.baseline) > 1:
        return _within(line.baseline, page)
    axes = axes_of(line, page)
    boxes = axes.character_boxes(line.words)
    level = np.quantile(boxes[:, 3], 0.4)  # more characters reach below it than end above it
    return _within(axes.to_picture([(boxes[:, 0].min(), level), (boxes[:, 2].max(), level)]), page)


def polygon_of(line: Line, page: Page) -> tuple[Point, ...]:
    """Return a line's own outline, or else the tilted rectangle that holds its characters."""
    if len(line.polygon) > 2:
        return _within(line.polygon, page)
    axes = axes_of(line, page)
    boxes = axes.character_boxes(line.words)
    # The margin keeps the baseline inside the outline, which tools that cut lines out require.
    (left, top), (right, bottom) = boxes[:, :2].min(axis=0) - 2, boxes[:, 2:].max(axis=0) + 2
    return _within(axes.to_picture(corners((left, top, right, bottom))), page)


def corners(box: Box) -> tuple[Point, ...]:
    """Return the corners of a box, clockwise from the top left."""
    left, top, right, bottom = box
    return (left, top), (right, top), (right, bottom), (left, bottom)


def _within(points: Sequence[Point] | np.ndarray, page: Page) -> tuple[Point, ...]:
    whole = np.rint(points).clip(0, np.subtract(page.size, 1)).astype(int)
    return tuple((x, y) for x, y in whole.tolist())


def resized(page: Page, size: tuple[int, int]) -> Page:
    """Return the page as it lies on the same picture at another width and height."""
    if size == page.size:
        return page
    across, down = size[0] / page.size[0], size[1] / page.size[1]

    def box(left: int, top: int, right: int, bottom: int) -> Box:
        ends = min(math.ceil(right * across), size[0]), min(math.ceil(bottom * down), size[1])
        return int(left * across), int(top * down), *ends

    def points(path: tuple[Point, ...]) -> tuple[Point, ...]:
        return tuple((round(x * across), round(y * down)) for x, y in path)

    def words(run: tuple[Word, ...]) -> tuple[Word, ...]:
        return tuple(
            Word(tuple(replace(each, box=box(*each.box)) for each in word.characters))
            for word in run
        )

    def line(old: Line) -> Line:
        baseline, polygon = points(old.baseline), points(old.polygon)
        return replace(old, words=words(old.words), baseline=baseline, polygon=polygon)

    def table(old: Table) -> Table:
        return Table(tuple(replace(cell, words=words(cell.words)) for cell in old.cells))

    lines, tables = tuple(map(line, page.lines)), tuple(map(table, page.tables))
    return replace(page, lines=lines, size=size, tables=tables)
