"""Grouping connected components into words and lines, by linking each to a right neighbour.

A chain is a run of components. `boxes` holds the box of every component, on the levelled page.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

_CHUNK = 128  # chains compared with their surroundings at a time
_BLUR = np.array([1, 2, 3, 4, 3, 2, 1])  # smooths the histogram of rows
_ENDS = 5  # components that say where a chain starts or stops


class Chains(NamedTuple):
    """Runs of components on a levelled page. Each field has one entry for each chain."""

    members: list[list[int]]
    left: np.ndarray
    right: np.ndarray
    start: np.ndarray  # the row of its middle, at its left end
    stop: np.ndarray  # and at its right end
    size: np.ndarray  # the height of its components

    @property
    def middle(self) -> np.ndarray:
        """The row of each chain's middle."""
        return (self.start + self.stop) / 2

    @property
    def counts(self) -> np.ndarray:
        """The number of components in each chain."""
        return np.array([len(each) for each in self.members], np.intp)

    def row_at(self, chains: np.ndarray, x: np.ndarray) -> np.ndarray:
        """Return the row of the centre line of some chains at the columns `x`."""
        share = ((x - self.left[chains]) / (self.right - self.left)[chains]).clip(0, 1)
        return self.start[chains] + share * (self.stop - self.start)[chains]


Barrier = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]  # see `find_gutters`


def chains_of(members: list[list[int]], boxes: np.ndarray) -> Chains:
    """Measure the chains that have these members. Tall components weigh most in where one runs."""
    counts = np.array([len(each) for each in members], np.intp)
    owners, firsts = np.repeat(np.arange(len(members)), counts), counts.cumsum() - counts
    own = boxes[np.array([index for each in members for index in each], np.intp)]
    left, top, right, bottom = own[np.lexsort((own[:, 0], owners))].T
    heights, places = bottom - top, np.arange(len(owners)) - firsts[owners]

    def mean(values: np.ndarray, chosen: np.ndarray | bool = True) -> np.ndarray:
        weights = heights**2 * chosen
        return np.bincount(owners, values * weights) / np.bincount(owners, weights)

    rows = (top + bottom) / 2
    start, stop = mean(rows, places < _ENDS), mean(rows, places >= counts[owners] - _ENDS)
    ends = np.maximum.reduceat(right, firsts)
    return Chains(members, left[firsts], ends, start, stop, mean(heights))


def _neighbours(chains: Chains, rows: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the indices of `rows` in chunks, each as a column, with the chains near that chunk."""
    slack = 1.5 * chains.size + np.abs(chains.stop - chains.start)
    order = np.argsort(rows)
    for some in np.array_split(order, len(order) // _CHUNK + 1):
        if len(some):
            reach = slack + (slack[some].max() if len(rows) == len(slack) else 0)
            low, high = rows[some[0]] - reach, rows[some[-1]] + reach
            yield some[:, None], np.flatnonzero((chains.middle >= low) & (chains.middle <= high))


def link(chains: Chains, boxes: np.ndarray, reach: float, blocks: Barrier | None = None) -> Chains:
    """Join chains end to end, closest first. A link spans at most `reach` heights of the writing,
    and never crosses a gutter that `blocks` reports."""
    found = []
    for a, b in _neighbours(chains, chains.middle):
        size = np.maximum(chains.size[a], chains.size[b])
        gap, rise = chains.left[b] - chains.right[a], np.abs(chains.start[b] - chains.stop[a])
        fits = (gap < reach * size) & (gap > -0.5 * size) & (chains.left[b] > chains.left[a])
        fits &= rise < 0.5 * size + (0.08 * gap).clip(0, 0.25 * size)
        fits &= size < 2.3 * np.minimum(chains.size[a], chains.size[b])
        rows, columns = np.nonzero(fits)
        found.append(np.column_stack([a[rows, 0], b[columns], (np.abs(gap) + 2 * rise)[fits]]))
    links = np.vstack(found)
    firsts, seconds = links[np.argsort(links[:, 2], kind="stable"), :2].astype(np.intp).T
    if blocks:
        is_open = ~blocks(chains.right[firsts], chains.left[seconds], chains.stop[firsts])
        firsts, seconds = firsts[is_open], seconds[is_open]

    following: dict[int, int] = {}
    taken = set()
    for first, second in zip(firsts.tolist(), seconds.tolist(), strict=True):
        if first not in following and second not in taken:
            following[first] = second
            taken.add(second)
    members = []
    for chain in (each for each in range(len(chains.members)) if each not in taken):
        members.append(list(chains.members[chain]))
        while (chain := following.get(chain, -1)) >= 0:
            members[-1] += chains.members[chain]
    return chains_of(members, boxes)


def absorb_small(chains: Chains, boxes: np.ndarray, usual: float) -> Chains:
    """Merge quotes, commas, accents and pieces of broken glyphs into the chains they belong to.
    `usual` is the height of the page's writing."""
    widths, counts = chains.right - chains.left, chains.counts
    ranks = np.argsort(np.argsort(chains.size * (widths + chains.size), kind="stable"))
    hosts = np.arange(len(ranks))
    for a, b in _neighbours(chains, chains.middle):
        x = (chains.left[a] + chains.right[a]) / 2
        rise, size = np.abs(chains.middle[a] - chains.row_at(b, x)), chains.size[b]
        gap = np.maximum(chains.left[a] - chains.right[b], chains.left[b] - chains.right[a])
        both = size + chains.size[a]
        is_minor = (chains.size[a] < 0.65 * size) & (gap < 0.8 * size) & (rise < 0.95 * size)
        # Words are not minor just because they stand beside a drop capital or a long scratch.
        is_minor &= (counts[b] > 2) | (size < 2 * usual) | (chains.size[a] < 0.5 * usual)
        is_tail = (counts[a] <= 2) & (counts[b] > 6) & (gap < 0) & (chains.size[a] < size)
        is_minor |= is_tail & (rise < 1.2 * size)
        is_within = (gap < 0) & (rise < 0.35 * both) & (chains.size[a] < 2.3 * size)
        is_half = (gap < 0) & (rise < 0.6 * both) & (counts[a] + counts[b] <= 3)
        fits = (is_minor | is_within | is_half) & (ranks[b] > ranks[a])
        costs = np.where(fits, (rise + 0.3 * gap.clip(0)) / size, np.inf)
        hosts[a[:, 0]] = np.where(fits.any(axis=1), b[costs.argmin(axis=1)], a[:, 0])
    members = [list(each) for each in chains.members]
    for chain in np.argsort(ranks).tolist():
        if hosts[chain] != chain:
            members[hosts[chain]] += members[chain]
            members[chain] = []
    return chains_of(list(filter(None, members)), boxes)


def assign(chains: Chains, boxes: np.ndarray) -> np.ndarray:
    """Return, for each of some small boxes, the nearest chain that it can belong to, or -1."""
    hosts, y = np.full(len(boxes), -1), (boxes[:, 1] + boxes[:, 3]) / 2
    for a, b in _neighbours(chains, y):
        if len(b):
            left, right, size = boxes[a, 0], boxes[a, 2], chains.size[b]
            rise = np.abs(y[a] - chains.row_at(b, (left + right) / 2)) / size
            gap = np.maximum(left - chains.right[b], chains.left[b] - right).clip(0) / size
            costs = np.where((rise < 1.05) & (gap < 1.3), rise + 0.3 * gap, np.inf)
            hosts[a[:, 0]] = np.where(costs.min(axis=1) < np.inf, b[costs.argmin(axis=1)], -1)
    return hosts


def estimate_skew(boxes: np.ndarray, size: float) -> float:
    """Return the angle, in radians, that stacks the centres of the boxes into the sharpest rows."""
    x, y = (boxes[:, :2] + boxes[:, 2:]).T / (2 * size)
    best = 0.0
    if len(boxes) < 3:
        return best
    for span, cell in ((0.4, 0.5), (0.015, 0.15)):
        turns = best + np.linspace(-span, span, 65 if span > 0.1 else 21)[:, None]
        rows = (y * np.cos(turns) - x * np.sin(turns)) / cell * 4
        rows = (rows - rows.min(axis=1, keepdims=True)).astype(np.intp)
        sharpness = [np.square(np.convolve(np.bincount(each), _BLUR)).sum() for each in rows]
        # Level is likeliest, which settles it when a few components line up in several ways.
        best = float(turns[np.argmax(sharpness * (1 - 0.6 * np.abs(turns[:, 0]))), 0])
        # Any two components line up at some turn, so that much is no sign of one.
        if span > 0.1 and max(sharpness) - sharpness[len(turns) // 2] <= 2.5 * (_BLUR @ _BLUR):
            return 0.0
    return best
