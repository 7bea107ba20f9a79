"""Pairs of neighbouring lines, and the numbers by which a network judges each pair.

The numbers describe the two lines, the pixels between them, and the lines around them. One row
cannot tell a table from two addresses that stand side by side, but several rows can.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nnocr.document.page import LIST_MARKER
from nnocr.layout.level import LevelLines

NOBODY = -1  # the neighbour of a line that has none on some side
_CHUNK = 256  # lines whose neighbours are sought at once, which bounds the memory
_CONTEXT = 3  # lines above and below that are averaged into a line's description
_CLEARANCE = 0.7  # line heights from a line's centre, beyond which there is none of its ink


class Neighbours(NamedTuple):
    """For each line, the index of the nearest line on each side."""

    left: np.ndarray
    right: np.ndarray
    above: np.ndarray
    below: np.ndarray


class Pairs(NamedTuple):
    """Neighbouring lines. The first of each pair is to the left of the second, or above it."""

    first: np.ndarray
    second: np.ndarray
    features: np.ndarray  # (pairs, features)


def find_pairs(lines: LevelLines, texts: Sequence[str], grey: np.ndarray) -> Pairs:
    """Return each line with its neighbours, described. `grey` is the picture that has the lines."""
    neighbours = _neighbours(lines)
    across = _each_once(neighbours.left, neighbours.right)
    down = _each_once(neighbours.above, neighbours.below)
    groups = across, down, _staggered(lines)
    first, second = np.concatenate(groups).T
    group_flags = np.eye(len(groups)).repeat([len(group) for group in groups], axis=0)

    relations = _relations(lines, first, second, grey)
    described = _described(lines, texts, neighbours, first, second, relations)
    features = np.column_stack([group_flags, relations, described[first], described[second]])
    return Pairs(first, second, features.astype(np.float32))


def _neighbours(lines: LevelLines) -> Neighbours:
    """Find the nearest line on each side. A line that is not level has none, and is none."""
    nearest = np.full((4, len(lines)), NOBODY)
    level = np.flatnonzero(lines.is_level)
    others = level[None]
    for start in range(0, len(level), _CHUNK):
        chunk = level[start : start + _CHUNK]
        own = chunk[:, None]
        size = (lines.size[own] + lines.size[others]) / 2
        gap, x = lines.between(own, others)
        drop = lines.y_at(x, others) - lines.y_at(x, own)
        shift = lines.centre[others] - lines.centre[own]

        is_beside = (gap > -size / 2) & (abs(drop) < size)
        is_stacked = (gap < 0) & (abs(drop) > size / 2)
        sideways = gap + 4 * abs(drop)  # so that the line in the same row wins
        sides = [
            np.where(is_beside & (shift < 0), sideways, np.inf),
            np.where(is_beside & (shift > 0), sideways, np.inf),
            np.where(is_stacked & (drop < 0), -drop, np.inf),
            np.where(is_stacked & (drop > 0), drop, np.inf),
        ]
        for side, distances in enumerate(sides):
            has_one = np.isfinite(distances.min(axis=1))
            nearest[side, chunk] = np.where(has_one, level[distances.argmin(axis=1)], NOBODY)
    return Neighbours(*nearest)


def _each_once(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Return the (count, 2) pairs that lines make with their neighbours on two opposite sides."""
    own = np.arange(len(before))
    pairs = np.concatenate([np.column_stack([before, own]), np.column_stack([own, after])])
    return np.unique(pairs[(pairs != NOBODY).all(axis=1)], axis=0)


def _staggered(lines: LevelLines) -> np.ndarray:
    """Return the (count, 2) pairs that follow each other down the page, but are neither stacked
    nor side by side. The messages of a chat have no other link."""
    level = np.flatnonzero(lines.is_level)
    downwards = level[lines.middle[level].argsort()]
    upper = downwards[:-1]
    lower = downwards[1:]
    gap, _ = lines.between(upper, lower)
    drop = lines.middle[lower] - lines.middle[upper]
    is_staggered = (gap >= 0) & (drop >= (lines.size[upper] + lines.size[lower]) / 2)
    pairs = np.column_stack([upper, lower])
    return pairs[is_staggered]


def _relations(
    lines: LevelLines, first: np.ndarray, second: np.ndarray, grey: np.ndarray
) -> np.ndarray:
    """Describe how the second line of each pair lies to the first, and what is between them."""
    size = (lines.size[first] + lines.size[second]) / 2
    gap, x = lines.between(first, second)
    shifts = np.column_stack(
        [
            lines.left[second] - lines.left[first],
            lines.centre[second] - lines.centre[first],
            lines.right[second] - lines.right[first],
            lines.y_at(x, second) - lines.y_at(x, first),
        ]
    )
    # arcsinh is like a logarithm, but passes through 0. So it shows small and large shifts alike.
    shifts = np.arcsinh(4 * shifts / size[:, None]) / 2
    growth = 3 * np.log(lines.size[second] / lines.size[first])
    pixels = _pixels_between(lines, first, second, grey)
    return np.column_stack([shifts, abs(shifts), np.arcsinh(gap / size) / 2, growth, pixels])


def _pixels_between(
    lines: LevelLines, first: np.ndarray, second: np.ndarray, grey: np.ndarray
) -> np.ndarray:
    """Describe the shortest path between the lines of each pair, which may cross a rule.

    The columns are the range of its grey levels, their mean change from the first, and the last
    one's change.
    """
    _, x = lines.between(first, second)
    ends = []
    for chosen in (first, second):
        own_x = x.clip(lines.left[chosen], lines.right[chosen])
        ends.append(np.column_stack([own_x, lines.y_at(x, chosen)]) @ lines.axes.T)
    start, stop = ends
    distances = np.linalg.norm(stop - start, axis=1) + 1e-6
    directions = (stop - start) / distances[:, None]
    start = start + directions * _CLEARANCE * lines.size[first, None]
    free = distances - _CLEARANCE * (lines.size[first] + lines.size[second])

    # All the paths are laid end to end in one array, with a point for each pixel.
    counts = free.clip(1).astype(int)
    offsets = counts.cumsum() - counts
    path = np.repeat(np.arange(len(counts)), counts)
    steps = np.arange(counts.sum()) - offsets[path]
    columns, rows = (start[path] + steps[:, None] * directions[path]).astype(int).T
    height, width = grey.shape
    levels = grey[rows.clip(0, height - 1), columns.clip(0, width - 1)] / 255

    changes = abs(levels - levels[offsets][path])
    spread = np.maximum.reduceat(levels, offsets) - np.minimum.reduceat(levels, offsets)
    mean_change = np.add.reduceat(changes, offsets) / counts
    return np.sqrt(np.column_stack([spread, mean_change, changes[offsets + counts - 1]]))


def _described(
    lines: LevelLines,
    texts: Sequence[str],
    neighbours: Neighbours,
    first: np.ndarray,
    second: np.ndarray,
    relations: np.ndarray,
) -> np.ndarray:
    """Describe each line: itself, how its neighbours lie, and the same for the lines around it."""
    looks = np.column_stack([_shapes(lines), [_wording(text) for text in texts]])
    # A title over several columns is the nearest line to more than one other.
    parts = [looks, _is_shared(neighbours.above), _is_shared(neighbours.below)]
    with_flag = np.column_stack([np.ones(len(relations)), relations])
    for own, other, side in [
        (second, first, neighbours.left),
        (first, second, neighbours.right),
        (second, first, neighbours.above),
        (first, second, neighbours.below),
    ]:
        is_nearest = side[own] == other
        part = np.zeros((len(lines), with_flag.shape[1]))
        part[own[is_nearest]] = with_flag[is_nearest]
        parts.append(part)
    near = np.hstack(parts)

    beside = _mean_along(looks, neighbours.left, 1), _mean_along(looks, neighbours.right, 1)
    above = _mean_along(near, neighbours.above, _CONTEXT)
    below = _mean_along(near, neighbours.below, _CONTEXT)
    return np.hstack([near, *beside, above, below])


def _is_shared(side: np.ndarray) -> np.ndarray:
    """Flag, as a column, the lines that two or more others have as their neighbour on a side."""
    counts = np.bincount(side[side != NOBODY], minlength=len(side))
    return (counts > 1)[:, None]


def _mean_along(values: np.ndarray, following: np.ndarray, steps: int) -> np.ndarray:
    """Return for each line the mean of the next lines' values. Missing lines count as 0."""
    values = np.vstack([values, np.zeros(values.shape[1])])  # the last row is that of NOBODY
    reached = following
    total = values[reached]
    for _ in range(steps - 1):
        reached = np.append(following, NOBODY)[reached]
        total += values[reached]
    return total / steps


def _shapes(lines: LevelLines) -> np.ndarray:
    """Describe each line's length and size, and its place among all the text."""
    left = lines.left.min()
    width = lines.right.max() - left + 1
    top = lines.middle.min()
    height = lines.middle.max() - top + 1
    return np.column_stack(
        [
            np.log1p(lines.width / lines.size) - 2,
            2 * np.log(lines.size / np.median(lines.size)),
            (lines.left - left) / width,
            (lines.right - left) / width,
            (lines.middle - top) / height,
        ]
    )


def _wording(text: str) -> list[float]:
    """Describe a line's text in ways that hold for most languages."""
    text = text or " "
    return [
        sum(map(str.isdigit, text)) / len(text),
        sum(map(str.isupper, text)) / len(text),
        sum(map(str.isalpha, text)) / len(text),
        1 / len(text.split(" ")),
        text[0].islower(),
        text[0].isdigit(),
        LIST_MARKER.match(text) is not None,
        text[-1].isdigit(),
        text[-1] == ":",
        text[-1] in ".!?",
        text[-1] in ",-",
        ":" in text[:-1],
    ]
