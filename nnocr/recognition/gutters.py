"""Cutting lines that the detector ran across a narrow gutter.

Such a gutter is hardly wider than a space, so one line cannot tell. It shows in the lines above and
below, where a word starts at the same place after as wide a gap.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nnocr.imaging.lines.placement import TextLine
from nnocr.recognition.choosing import ReadLine


@dataclass(frozen=True)
class GutterSettings:
    """What counts as a gutter. Lengths are in line heights."""

    min_width: float = 0.6
    max_misalignment: float = 0.25  # between the starts of a column's lines
    max_distance: float = 7  # up or down, to the other lines that are asked
    min_starts: int = 5  # words that start at the gutter, this line's included
    min_cosine: float = 0.99  # of a line's slope; a steeper line is never cut


GUTTERS = GutterSettings()

Point = tuple[float, float]  # x and y


def cut_at_gutters(lines: Sequence[ReadLine]) -> list[ReadLine]:
    """Return the decoded lines, with each that crosses a gutter in pieces."""
    starts_of_lines = [_starts(line) for line in lines]
    all_starts = np.array([point for starts in starts_of_lines for point in starts.values()])
    pieces = []
    for line, starts in zip(lines, starts_of_lines, strict=True):
        height = line.geometry.size
        cuts = []
        for number, point in starts.items():
            if number > 0 and _starts_a_column(point, all_starts, height):
                cuts.append(number)
        if not cuts:
            pieces.append(line)
            continue
        for start, stop in pairwise([0, *cuts, len(line.words)]):
            pieces.append(_piece(line, start, stop))
    return pieces


def _starts(line: ReadLine) -> dict[int, Point]:
    """Return the left end of each word that has a wide gap or nothing before it, by its number."""
    geometry = line.geometry
    if geometry.direction[0] <= GUTTERS.min_cosine:
        return {}
    starts: dict[int, Point] = {}
    previous_right = -np.inf
    for number, word in enumerate(line.words):
        left, top, right, bottom = word.box
        if left - previous_right > GUTTERS.min_width * geometry.size:
            starts[number] = left, (top + bottom) / 2
        previous_right = right
    return starts


def _starts_a_column(point: Point, all_starts: np.ndarray, height: float) -> bool:
    """Tell whether enough words start just above and below a point."""
    across, down = np.abs(all_starts - point).T
    is_aligned = across < GUTTERS.max_misalignment * height
    is_near = down < GUTTERS.max_distance * height
    return bool(np.count_nonzero(is_aligned & is_near) >= GUTTERS.min_starts)


def _piece(line: ReadLine, start: int, stop: int) -> ReadLine:
    """Return some of a line's words, with the part of its geometry that they cover."""
    words = line.words[start:stop]
    left, _, _, _ = words[0].box
    _, _, right, _ = words[-1].box
    whole = line.geometry
    whole_x, whole_y = whole.centre.T
    x = np.linspace(left, right, len(whole_x))
    y = np.interp(x, whole_x, whole_y)
    height = np.interp(x, whole_x, whole.height)
    geometry = TextLine(np.column_stack([x, y]), height)
    return line._replace(words=words, geometry=geometry)
