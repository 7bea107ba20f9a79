"""Blots: patches of connected ink, from which glyphs are put together."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

SOLID = 0.4  # ink at least this strong holds a blot together


@dataclass(frozen=True, eq=False)
class Component:
    """Some ink, alone on a patch of paper, and where that patch lies on the page."""

    ink: np.ndarray  # (height, width) float32
    y: int = 0
    x: int = 0

    @cached_property
    def solid(self) -> np.ndarray:
        """The ink without its soft edge."""
        return self.ink >= min(SOLID, self.ink.max())

    @cached_property
    def box(self) -> tuple[int, int, int, int]:
        """Left, top, right and bottom of the solid ink on the page; the last two are exclusive."""
        rows, columns = (np.flatnonzero(self.solid.any(axis=axis)) for axis in (1, 0))
        left, right = self.x + int(columns[0]), self.x + int(columns[-1]) + 1
        return left, self.y + int(rows[0]), right, self.y + int(rows[-1]) + 1

    @property
    def height(self) -> int:
        """Of the box."""
        return self.box[3] - self.box[1]

    @property
    def width(self) -> int:
        """Of the box."""
        return self.box[2] - self.box[0]

    @cached_property
    def area(self) -> float:
        """The amount of ink, in pixels."""
        return float(self.ink.sum())

    @cached_property
    def pen(self) -> float:
        """The width of the strokes: a long stroke's area over half its outline."""
        padded = np.zeros(np.add(self.ink.shape, 2), np.float32)
        padded[1:-1, 1:-1] = self.ink
        outline = np.hypot(np.diff(padded, axis=0)[:, 1:], np.diff(padded, axis=1)[1:]).sum()
        return 2 * self.area / max(float(outline), 1e-6)

    def span(self, slant: float) -> tuple[float, float]:
        """Its left and right ends once the page is sheared upright by `slant` columns a row."""
        rows, columns = np.nonzero(self.solid)
        upright = columns + self.x - slant * (rows + self.y)
        return float(upright.min()), float(upright.max()) + 1


def merge(blots: Sequence[Component]) -> Component:
    """The ink of several blots on one patch."""
    if len(blots) == 1:
        return blots[0]
    y, x = min(blot.y for blot in blots), min(blot.x for blot in blots)
    bottom = max(blot.y + blot.ink.shape[0] for blot in blots)
    right = max(blot.x + blot.ink.shape[1] for blot in blots)
    ink = np.zeros((bottom - y, right - x), np.float32)
    for blot in blots:
        patch = ink[blot.y - y :, blot.x - x :][: blot.ink.shape[0], : blot.ink.shape[1]]
        np.maximum(patch, blot.ink, out=patch)
    return Component(ink, y, x)


def find_glyph_components(ink: np.ndarray) -> list[Component]:
    """The connected ink on a page, without specks and without the edges of the page itself."""
    # Only the part of the page that has any ink is worked on.
    rows, columns = (np.flatnonzero(ink.any(axis=axis)) for axis in (1, 0))
    if not len(rows):
        return []
    shape, y, x = ink.shape, int(rows[0]), int(columns[0])
    ink = ink[y : rows[-1] + 1, x : columns[-1] + 1]

    def grown(labels: np.ndarray, reach: int) -> np.ndarray:
        return np.where(labels, labels, ndimage.maximum_filter(labels, 2 * reach + 1))

    def blots_of(labels: np.ndarray) -> dict[int, Component]:
        return {
            label: Component(
                ink[patch] * (labels[patch] == label), y + patch[0].start, x + patch[1].start
            )
            for label, patch in enumerate(ndimage.find_objects(labels), 1)
            if patch
        }

    # Each blot takes the soft edge next to it, which carries detail finer than a pixel.
    labels, count = ndimage.label(ink >= SOLID, np.ones((3, 3)))
    labels = grown(labels, 1)
    if not (found := blots_of(labels)):
        return []
    inner = _without_surroundings(found, shape)
    blots = list(inner.values())
    pen = typical([blot.pen for blot in blots], blots)
    # The smallest true mark, a dot, is about as wide as the strokes.
    least = min(0.45 * pen**2, max(blot.area for blot in blots))
    kept = [label for label, blot in inner.items() if blot.area >= least]
    # Then it takes the faint ink and faint crumbs within a pen's width, where a stroke ran dry.
    relabel = np.arange(count + 1, dtype=labels.dtype)
    relabel[[label for label in inner.keys() - kept if inner[label].ink.max() < 0.9]] = 0
    blots_by_label = blots_of(grown(relabel[labels], max(round(pen) - 1, 0)))
    return [blots_by_label[label] for label in kept]


def typical(values: Sequence[float], blots: Sequence[Component]) -> float:
    """The median of a value over all the ink, so that many specks do not outvote a few glyphs."""
    order = np.argsort(values)
    areas = np.cumsum([blots[index].area for index in order])
    return float(values[order[np.searchsorted(areas, areas[-1] / 2)]])


def _without_surroundings(
    blots: dict[int, Component], shape: tuple[int, ...]
) -> dict[int, Component]:
    """Drop what touches the rim of the picture and is no writing: a frame or the edge of a page,
    which hardly leaves the rim, or a piece of desk, which is far thicker than the pen."""
    height, width = shape
    clear = [
        blot
        for blot in blots.values()
        if min(blot.box[:2]) > 0 and blot.box[2] < width and blot.box[3] < height
    ]
    has_writing = any(
        max(blot.height, blot.width) > max(4 * blot.pen, min(shape) / 10) for blot in clear
    )
    thickest = 3 * typical([blot.pen for blot in clear], clear) if has_writing else np.inf
    at_rim = set(blots.values()) - set(clear)

    def is_surroundings(blot: Component) -> bool:
        rows, columns = np.nonzero(blot.solid)
        y, x = rows + blot.y, columns + blot.x
        inwards = np.minimum(np.minimum(y, height - 1 - y), np.minimum(x, width - 1 - x))
        reach = 0.06 if blot.width > width / 2 or blot.height > height / 2 else 0.03
        return blot.pen > thickest or bool(np.quantile(inwards, 0.9) < reach * min(shape))

    kept = {n: blot for n, blot in blots.items() if not (blot in at_rim and is_surroundings(blot))}
    return kept or blots
