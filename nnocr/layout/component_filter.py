"""Which marks of a page may be writing: not rules, pictures, dirt, or the desk round the paper."""

from typing import NamedTuple

import numpy as np

from nnocr.imaging.components import Components, grown, label_components, rim, weighted_median
from nnocr.layout.inverted_boxes import with_banners_inverted
from nnocr.layout.ruled_lines import find_rules, is_mesh

_SOLID = 0.22, 0.5  # the least and the most ink that may be needed to hold a mark together


class FilteredComponents(NamedTuple):
    """A page's marks, and flags for each. The rest are small: dots, dashes, accents and specks."""

    ink: np.ndarray  # without the rules
    marks: Components
    is_junk: np.ndarray
    is_body: np.ndarray  # large enough to say where a line runs
    size: float  # the height of a typical body


def sift(ink: np.ndarray) -> FilteredComponents:
    """Sort the marks in float ink."""
    solid = ink >= _solid_level(ink)
    marks = label_components(solid)
    if (inverted := with_banners_inverted(ink, marks)) is not None:
        ink, solid = inverted, inverted >= _solid_level(inverted)
        marks = label_components(solid)
    if (rules := find_rules(marks, _size(marks, _is_stroke(marks) & ~_at_rim(marks)))) is not None:
        solid &= ~rules.whole
        ink = ink * (solid | ~grown(rules.bare, 2))
        marks = label_components(solid)

    is_junk = _is_surroundings(marks)
    is_stroke = _is_stroke(marks) & ~is_junk
    if rules is not None:
        is_stroke &= ~_is_remnant(marks, rules.whole)
        is_junk |= not is_stroke.any()
    size = _size(marks, is_stroke, 1) or _size(marks, ~is_junk, 1) or 1.0
    is_junk |= _is_picture(marks, size) if is_stroke.sum() > 20 else False
    is_junk |= _is_blot(marks, is_stroke & ~is_junk)
    is_body = (is_stroke if is_stroke.any() else ~is_junk) & (marks.heights >= 0.4 * size)
    return FilteredComponents(ink, marks, is_junk, is_body & ~is_junk, size)


def _solid_level(ink: np.ndarray) -> float:
    """As low as the paper allows, so that a faint pencil stays whole: above its grain and its
    pattern, which are judged away from the strong ink."""
    step = max(ink.shape) // 700 + 1
    some = ink[::step, ::step]
    paper = some[~grown(some > _SOLID[1], 2)]
    return float(np.clip(1.8 * np.quantile(paper, 0.97), *_SOLID)) if len(paper) else _SOLID[1]


def _is_stroke(marks: Components) -> np.ndarray:
    """Whether a mark has the build of a glyph or a word, rather than of a dot or a dash."""
    heights = marks.heights
    return (heights >= 5) & (heights > 2.2 * marks.pens) & (marks.widths < 12 * heights)


def _size(marks: Components, chosen: np.ndarray, fewest: int = 2) -> float | None:
    """The typical height of some marks. Large ones count for more, but a picture cannot outvote
    a page of text, nor specks a few glyphs."""
    if chosen.sum() < fewest:
        return None
    weights = marks.areas[chosen].astype(float)
    return weighted_median(
        marks.heights[chosen], weights.clip(0, np.sort(weights)[-len(weights) // 8])
    )


def _is_remnant(marks: Components, rules: np.ndarray) -> np.ndarray:
    """What the rules left behind: crumbs along their edges, and pieces that a shadow cut off."""
    away = np.bincount(
        marks.labels[(marks.labels > 0) & ~grown(rules, 4)], None, len(marks.pens) + 1
    )
    shorter, longer = np.sort([marks.heights, marks.widths], axis=0)
    is_length = (longer > 70 * marks.pens) | (_at_rim(marks) & (longer > 8 * shorter))
    is_stub = _at_rim(marks) & (shorter < 1.5 * marks.pens) & (longer < min(rules.shape) / 8)
    is_remnant = (away[1:] == 0) | is_stub | (is_length & (is_length.sum() > 2))
    for mark in np.flatnonzero(_at_rim(marks)):
        is_remnant[mark] |= is_mesh(marks.labels[marks.patch(mark)] == mark + 1, marks.pens[mark])
    return is_remnant


def _at_rim(marks: Components) -> np.ndarray:
    height, width = marks.labels.shape
    left, top, right, bottom = marks.boxes.T
    return (left <= 1) | (top <= 1) | (right >= width - 1) | (bottom >= height - 1)


def _is_surroundings(marks: Components) -> np.ndarray:
    """Marks at the rim that are the edge of a page or of a box, which hardly leaves the rim, or
    that are far thicker or taller than the writing that stands clear."""
    height, width = marks.labels.shape
    at_rim, is_junk = _at_rim(marks), np.zeros(len(marks.boxes), bool)
    clear = _is_stroke(marks) & ~at_rim
    size = _size(marks, clear, 1)
    if size and (clear.sum() > 8 or size > min(height, width) / 12):
        pen = weighted_median(marks.pens[clear], marks.areas[clear])
        is_junk = at_rim & ((marks.pens > 3 * pen + 1) | (marks.heights > 4 * size))
    if rim(marks.labels).all():  # a desk all round the sheet
        is_junk[marks.labels[0, 0] - 1] = True
    # In a tight crop, the first and last glyphs keep to the rim as well.
    if not size or size < 0.4 * height:
        for mark in np.flatnonzero(at_rim & ~is_junk):
            rows, columns = np.nonzero(marks.labels[marks.patch(mark)] == mark + 1)
            x, y = columns + marks.boxes[mark, 0], rows + marks.boxes[mark, 1]
            inwards = np.minimum(np.minimum(y, height - 1 - y), np.minimum(x, width - 1 - x))
            is_long = marks.widths[mark] > width / 2 or marks.heights[mark] > height / 2
            reach = 0.06 * min(height, width) if is_long else 0.2 * (size or 0)
            is_junk[mark] = np.quantile(inwards, 0.9) < reach
    return is_junk


def _is_blot(marks: Components, is_stroke: np.ndarray) -> np.ndarray:
    """Solid marks such as a punched hole, far broader than the broadest pen. With no strokes to
    judge by, those that reach in from the rim, as a finger does."""
    is_solid = marks.pens > 0.4 * marks.heights
    if not is_stroke.any():
        return is_solid & _at_rim(marks) & (marks.heights < len(marks.labels) / 2)
    return is_solid & (marks.pens > 2 * marks.pens[is_stroke].max())


def _is_picture(marks: Components, size: float) -> np.ndarray:
    """Marks far larger than any heading's letters, and the small ones among their ink."""
    longer = np.maximum(marks.heights, marks.widths)
    is_sparse = marks.pens < marks.heights / 40
    is_picture = (marks.heights > 12 * size) | ((marks.heights > 5 * size) & is_sparse)
    is_picture |= (marks.heights > 2.5 * size) & (marks.widths < marks.heights / 12)  # of a frame
    # A bold word whose letters have run together is nearly as solid as a blot.
    solidity = np.where(marks.heights > 2 * size, 0.3, 0.6)
    is_picture |= (longer > 4 * size) & (marks.pens > solidity * marks.heights)
    x, y = (marks.boxes[:, :2] + marks.boxes[:, 2:]).T // 2
    reach = np.rint(size * np.array([-3, -2, -1, 1, 2, 3])).astype(int)
    height, width = marks.labels.shape
    rows, columns = (
        (y[:, None] + reach).clip(0, height - 1),
        (x[:, None] + reach).clip(0, width - 1),
    )
    around = np.append(False, is_picture)[marks.labels[rows[:, :, None], columns[:, None]]]
    return is_picture | (around.mean(axis=(1, 2)) > 0.3)
