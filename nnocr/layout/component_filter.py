"""Separating writing from rules, pictures, dirt and the desk. `parts` are a page's components."""

from typing import NamedTuple

import numpy as np

from nnocr.imaging.components import Components, border_distance, label_components, weighted_median
from nnocr.imaging.morphology import border_pixels, dilate
from nnocr.layout.inverted_boxes import invert_dark_boxes
from nnocr.layout.ruled_lines import find_rules, is_mesh

_SOLID = 0.22, 0.5  # the least and the most ink that may be needed to hold a component together


class FilteredComponents(NamedTuple):
    """A page's components, with flags. Those with neither flag are dots, dashes and specks."""

    ink: np.ndarray  # without the rules
    components: Components
    is_junk: np.ndarray
    is_body: np.ndarray  # large enough to say where a line runs
    size: float  # the height of a typical body


def filter_components(ink: np.ndarray) -> FilteredComponents:
    """Find the components of float ink, erase the ruled lines, and classify the rest."""
    solid = ink >= _solid_level(ink)
    parts = label_components(solid)
    if (inverted := invert_dark_boxes(ink, parts)) is not None:
        ink, solid = inverted, inverted >= _solid_level(inverted)
        parts = label_components(solid)
    size = _size(parts, _is_stroke(parts) & ~_at_border(parts))
    if (rules := find_rules(parts, size)) is not None:
        solid &= ~rules.whole
        ink = ink * (solid | ~dilate(rules.bare, 2))
        parts = label_components(solid)

    is_junk = _is_surroundings(parts)
    is_stroke = _is_stroke(parts) & ~is_junk
    if rules is not None:
        is_stroke &= ~_is_remnant(parts, rules.whole)
        is_junk |= not is_stroke.any()
    size = _size(parts, is_stroke, 1) or _size(parts, ~is_junk, 1) or 1.0
    is_junk |= _is_picture(parts, size) if is_stroke.sum() > 20 else False
    is_junk |= _is_solid_spot(parts, is_stroke & ~is_junk)
    is_body = (is_stroke if is_stroke.any() else ~is_junk) & (parts.heights >= 0.4 * size)
    return FilteredComponents(ink, parts, is_junk, is_body & ~is_junk, size)


def _solid_level(ink: np.ndarray) -> float:
    """Choose a threshold just above the paper's grain and pattern, so that faint pencil stays
    whole. The paper is measured away from the strong ink."""
    step = max(ink.shape) // 700 + 1
    some = ink[::step, ::step]
    paper = some[~dilate(some > _SOLID[1], 2)]
    return float(np.clip(1.8 * np.quantile(paper, 0.97), *_SOLID)) if len(paper) else _SOLID[1]


def _is_stroke(parts: Components) -> np.ndarray:
    """Flag the components that are shaped like a glyph or a word, and not like a dot or a dash."""
    heights = parts.heights
    return (heights >= 5) & (heights > 2.2 * parts.pens) & (parts.widths < 12 * heights)


def _size(parts: Components, chosen: np.ndarray, fewest: int = 2) -> float | None:
    """Return the typical height of the chosen components, or None if they are too few. Large ones
    count for more, but a picture cannot outvote a page of text, nor specks a few glyphs."""
    if chosen.sum() < fewest:
        return None
    weights = parts.areas[chosen].astype(float)
    most = np.sort(weights)[-len(weights) // 8]
    return weighted_median(parts.heights[chosen], weights.clip(0, most))


def _is_remnant(parts: Components, rules: np.ndarray) -> np.ndarray:
    """Flag what erased rules left behind: specks along them, and pieces that a shadow cut off."""
    away = np.bincount(parts.labels[~dilate(rules, 4)], minlength=len(parts.pens) + 1)
    shorter, longer = np.sort([parts.heights, parts.widths], axis=0)
    is_length = (longer > 70 * parts.pens) | (_at_border(parts) & (longer > 8 * shorter))
    is_stub = _at_border(parts) & (shorter < 1.5 * parts.pens) & (longer < min(rules.shape) / 8)
    is_remnant = (away[1:] == 0) | is_stub | (is_length & (is_length.sum() > 2))
    for index in np.flatnonzero(_at_border(parts)):
        is_remnant[index] |= is_mesh(parts.mask(index), parts.pens[index])
    return is_remnant


def _at_border(parts: Components) -> np.ndarray:
    height, width = parts.labels.shape
    left, top, right, bottom = parts.boxes.T
    return (left <= 1) | (top <= 1) | (right >= width - 1) | (bottom >= height - 1)


def _is_surroundings(parts: Components) -> np.ndarray:
    """Flag the components at the border that stay near it, as the edge of a page or box does, or
    that are far thicker or taller than the writing inside."""
    height, width = parts.labels.shape
    at_border, is_junk = _at_border(parts), np.zeros(len(parts.boxes), bool)
    clear = _is_stroke(parts) & ~at_border
    size = _size(parts, clear, 1)
    if size and (clear.sum() > 8 or size > min(height, width) / 12):
        pen = weighted_median(parts.pens[clear], parts.areas[clear])
        is_junk = at_border & ((parts.pens > 3 * pen + 1) | (parts.heights > 4 * size))
    if border_pixels(parts.labels).all():  # a desk all round the paper
        is_junk[parts.labels[0, 0] - 1] = True
    # In a tight crop, the first and last glyphs stay near the border as well.
    if not size or size < 0.4 * height:
        for index in np.flatnonzero(at_border & ~is_junk):
            rows, columns = np.nonzero(parts.mask(index))
            x, y = columns + parts.boxes[index, 0], rows + parts.boxes[index, 1]
            is_long = parts.widths[index] > width / 2 or parts.heights[index] > height / 2
            reach = 0.06 * min(height, width) if is_long else 0.2 * (size or 0)
            is_junk[index] = border_distance(x, y, (height, width)) < reach
    return is_junk


def _is_solid_spot(parts: Components, is_stroke: np.ndarray) -> np.ndarray:
    """Flag solid spots, such as a punched hole, that are far broader than any stroke. With no
    strokes to compare with, flag those that reach in from the border, as a finger does."""
    is_solid = parts.pens > 0.4 * parts.heights
    if not is_stroke.any():
        return is_solid & _at_border(parts) & (parts.heights < len(parts.labels) / 2)
    return is_solid & (parts.pens > 2 * parts.pens[is_stroke].max())


def _is_picture(parts: Components, size: float) -> np.ndarray:
    """Flag the components far larger than any heading's letters, and the small ones among them."""
    longer = np.maximum(parts.heights, parts.widths)
    is_sparse = parts.pens < parts.heights / 40
    is_picture = (parts.heights > 12 * size) | ((parts.heights > 5 * size) & is_sparse)
    is_picture |= (parts.heights > 2.5 * size) & (parts.widths < parts.heights / 12)  # of a frame
    # A bold word whose letters have run together is nearly as solid as a picture.
    solidity = np.where(parts.heights > 2 * size, 0.3, 0.6)
    is_picture |= (longer > 4 * size) & (parts.pens > solidity * parts.heights)
    x, y = (parts.boxes[:, :2] + parts.boxes[:, 2:]).T // 2
    reach = np.rint(size * np.array([-3, -2, -1, 1, 2, 3])).astype(int)
    height, width = parts.labels.shape
    rows = (y[:, None] + reach).clip(0, height - 1)
    columns = (x[:, None] + reach).clip(0, width - 1)
    around = np.append(False, is_picture)[parts.labels[rows[:, :, None], columns[:, None]]]
    return is_picture | (around.mean(axis=(1, 2)) > 0.3)
