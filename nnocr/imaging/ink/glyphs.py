"""From a page's ink to the glyphs that a character model is given.

`find_glyph_components` cuts the ink into components, `merge` puts together those that make one
glyph, and `frame_glyph` scales the glyph into a model's frame.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nnocr.imaging.geometry import sample
from nnocr.imaging.ink import ndimage
from nnocr.imaging.ink.components import label_components, weighted_median
from nnocr.imaging.ink.morphology import dilate
from nnocr.imaging.stacks import Frame


@dataclass(frozen=True)
class GlyphSettings:
    """What counts as writing, and how it is framed. A pen is the width of the strokes."""

    solid_ink: float = 0.4  # from 0 to 1; ink at least this strong holds a component together
    min_dot_area: float = 0.45  # square pens; the smallest writing, a dot, is about a pen wide
    dirt_ink: float = 0.9  # a speck this strong is dirt; a fainter one may be a stroke that ran dry

    # These tell writing from the surroundings of the page, which touch the picture's border.
    min_stroke_length: float = 4  # pens; a component this long is writing, ...
    min_writing_size: float = 0.1  # ... if it is also this share of the picture's shorter side
    max_pen: float = 3  # pens of the writing; anything thicker is a piece of desk
    edge_reach: float = 0.03  # of the shorter side; the edge of a page stays this near the border
    frame_reach: float = 0.06  # of the shorter side; so does a frame that spans half the picture

    min_framed_pen: float = 0.075  # of the glyph's longer side; MNIST's strokes are about 0.12
    full_ink: float = 0.9  # the share of a framed glyph's strongest ink that becomes 1


GLYPHS = GlyphSettings()


@dataclass(frozen=True, eq=False)
class Component:
    """Some ink alone on a patch of paper, and the position of that patch on the page."""

    ink: np.ndarray  # (height, width) float32
    y: int = 0
    x: int = 0

    @cached_property
    def solid(self) -> np.ndarray:
        """A mask of the ink without its soft edge."""
        return self.ink >= min(GLYPHS.solid_ink, self.ink.max())

    @cached_property
    def box(self) -> tuple[int, int, int, int]:
        """The solid ink's left, top, right and bottom on the page; the last two are exclusive."""
        rows = self.y + np.flatnonzero(self.solid.any(axis=1))
        columns = self.x + np.flatnonzero(self.solid.any(axis=0))
        return int(columns[0]), int(rows[0]), int(columns[-1]) + 1, int(rows[-1]) + 1

    @property
    def height(self) -> int:
        """The height of the box."""
        _, top, _, bottom = self.box
        return bottom - top

    @property
    def width(self) -> int:
        """The width of the box."""
        left, _, right, _ = self.box
        return right - left

    @cached_property
    def area(self) -> float:
        """The amount of ink, in pixels."""
        return float(self.ink.sum())

    @cached_property
    def pen(self) -> float:
        """The width of the strokes: a long stroke's area over half its outline."""
        padded = np.zeros(np.add(self.ink.shape, 2), np.float32)
        padded[1:-1, 1:-1] = self.ink
        change_down = np.diff(padded, axis=0)[:, 1:]
        change_across = np.diff(padded, axis=1)[1:]
        outline = np.hypot(change_down, change_across).sum()
        return 2 * self.area / max(float(outline), 1e-6)

    def span(self, slant: float) -> tuple[float, float]:
        """Return the left and right ends after shearing the page by `slant` columns a row."""
        rows, columns = np.nonzero(self.solid)
        upright = columns + self.x - slant * (rows + self.y)
        return float(upright.min()), float(upright.max()) + 1


def typical(values: Sequence[float], parts: Sequence[Component]) -> float:
    """Return the median of one value per component, weighted by area so that specks count less."""
    return weighted_median(values, [part.area for part in parts])


def find_glyph_components(ink: np.ndarray) -> list[Component]:
    """Cut out the components of float ink, leaving out specks and the edges of the page."""
    rows = np.flatnonzero(ink.any(axis=1))
    columns = np.flatnonzero(ink.any(axis=0))
    if not len(rows):
        return []
    # Only the part of the page that has any ink is worked on.
    top = int(rows[0])
    left = int(columns[0])
    inked = Component(ink[top : rows[-1] + 1, left : columns[-1] + 1], top, left)

    # Each component takes the soft edge next to it, which carries detail finer than a pixel.
    labels = label_components(inked.ink >= GLYPHS.solid_ink).labels
    labels = _expanded(labels, 1)
    by_label = _without_surroundings(_cut_out(inked, labels), ink.shape)
    if not by_label:
        return []

    parts = list(by_label.values())
    pen = typical([part.pen for part in parts], parts)
    largest_area = max(part.area for part in parts)
    min_area = min(GLYPHS.min_dot_area * pen**2, largest_area)
    kept = []
    faint_specks = []
    for label, part in by_label.items():
        if part.area >= min_area:
            kept.append(label)
        elif part.ink.max() < GLYPHS.dirt_ink:
            faint_specks.append(label)

    # Then it takes the faint ink and faint specks within a pen's width, where a stroke ran dry.
    labels[np.isin(labels, faint_specks)] = 0
    labels = _expanded(labels, max(round(pen) - 1, 0))
    by_label = _cut_out(inked, labels)
    return [by_label[label] for label in kept]


def _expanded(labels: np.ndarray, reach: int) -> np.ndarray:
    """Give each label to the unlabelled pixels within `reach` of it."""
    return np.where(labels > 0, labels, dilate(labels, reach))


def _cut_out(whole: Component, labels: np.ndarray) -> dict[int, Component]:
    """Split some ink into a component for each label that its pixels have."""
    parts = {}
    for label, patch in enumerate(ndimage.find_objects(labels), start=1):
        if patch is not None:
            rows, columns = patch
            own_ink = whole.ink[patch] * (labels[patch] == label)
            parts[label] = Component(own_ink, whole.y + rows.start, whole.x + columns.start)
    return parts


def _without_surroundings(
    parts: dict[int, Component], shape: tuple[int, ...]
) -> dict[int, Component]:
    """Drop what touches the border of a picture of this shape and is not writing.

    That is a frame or the edge of a page, which stays near the border, or a piece of desk, which
    is far thicker than the pen. If nothing else would be left, nothing is dropped.
    """
    inner = [part for part in parts.values() if not _touches_border(part, shape)]
    max_pen = np.inf
    if any(_is_writing(part, shape) for part in inner):
        max_pen = GLYPHS.max_pen * typical([part.pen for part in inner], inner)

    kept = {}
    for label, part in parts.items():
        if _touches_border(part, shape) and (part.pen > max_pen or _hugs_border(part, shape)):
            continue
        kept[label] = part
    return kept or parts


def _touches_border(part: Component, shape: tuple[int, ...]) -> bool:
    height, width = shape
    left, top, right, bottom = part.box
    return left == 0 or top == 0 or right == width or bottom == height


def _is_writing(part: Component, shape: tuple[int, ...]) -> bool:
    length = max(part.height, part.width)
    is_stroke = length > GLYPHS.min_stroke_length * part.pen
    return is_stroke and length / min(shape) > GLYPHS.min_writing_size


def _hugs_border(part: Component, shape: tuple[int, ...]) -> bool:
    """Tell whether 90% of a component lies close to the border of a picture of this shape."""
    height, width = shape
    rows, columns = np.nonzero(part.solid)
    y = rows + part.y
    x = columns + part.x
    distances = np.min([x, y, width - 1 - x, height - 1 - y], axis=0)
    is_long = part.width > width / 2 or part.height > height / 2
    reach = GLYPHS.frame_reach if is_long else GLYPHS.edge_reach
    return bool(np.quantile(distances, 0.9) < reach * min(shape))


def merge(parts: Sequence[Component]) -> Component:
    """Put the ink of several components on one patch."""
    if len(parts) == 1:
        return parts[0]
    top = min(part.y for part in parts)
    left = min(part.x for part in parts)
    bottom = max(part.y + part.ink.shape[0] for part in parts)
    right = max(part.x + part.ink.shape[1] for part in parts)
    ink = np.zeros((bottom - top, right - left), np.float32)
    for part in parts:
        height, width = part.ink.shape
        y = part.y - top
        x = part.x - left
        patch = ink[y : y + height, x : x + width]
        np.maximum(patch, part.ink, out=patch)
    return Component(ink, top, left)


def frame_glyph(part: Component, frame: Frame) -> np.ndarray:
    """Scale a glyph to fit the frame, with its centre of mass in the middle, as float ink."""
    part = _thickened(part)
    # The step is the number of the glyph's pixels for each pixel of the frame.
    step = max(part.height / frame.height, part.width / frame.width) / frame.fill
    left, top, right, bottom = part.box
    y = _centre(part.ink.sum(axis=1), top - part.y, bottom - part.y, step * frame.height)
    x = _centre(part.ink.sum(axis=0), left - part.x, right - part.x, step * frame.width)
    glyph = sample(part.ink, (y, x), step, (frame.height, frame.width))
    glyph /= max(GLYPHS.full_ink * glyph.max(), 1e-6)
    return glyph.clip(0, 1, out=glyph)


def _centre(profile: np.ndarray, start: int, stop: int, frame_length: float) -> float:
    """Return the centre of mass of the ink along an axis, which `profile` has for each pixel.

    It is moved if need be, so that a frame round it holds the pixels from `start` up to `stop`.
    """
    centre = np.arange(len(profile)) @ profile / max(profile.sum(), 1e-6)
    lowest = stop - 0.5 - frame_length / 2
    highest = start - 0.5 + frame_length / 2
    return float(np.clip(centre, lowest, highest))


def _thickened(part: Component) -> Component:
    """Widen hairlines, which would otherwise fade to nothing when the glyph is shrunk."""
    min_pen = GLYPHS.min_framed_pen * max(part.height, part.width)
    extra = round(min_pen - part.pen)
    if extra < 1:
        return part
    return Component(ndimage.maximum_filter(np.pad(part.ink, extra), extra + 1))
