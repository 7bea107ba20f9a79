"""Rules: the long thin lines of ruled and squared paper, underlines, tables and frames."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from nnocr.imaging.components import Components, label_components

_STEEPEST = 0.2  # rows for each column
_LONG = 4.0  # heights of the writing; no character has so long a stroke
_SLENDER = 18  # widths of its pen; the strokes of a heading are long too, but not so thin
_CROWD = 300  # marks; among so many, a frame is dropped whole rather than taken apart


class Rules(NamedTuple):
    """Flags for pixels."""

    whole: np.ndarray  # of the rules, without the strokes that cross them
    bare: np.ndarray  # of those, the ones too far from any glyph to be a stroke along the rule


def find_rules(marks: Components, size: float | None) -> Rules | None:
    """None if there are no rules.

    `size` is the height of the writing, as far as it stands clear of the rules.
    """
    height, width = marks.labels.shape
    across, down = 0.9 * width, 0.9 * height
    if size is not None:
        across, down = min(across, _LONG * size), max(min(down, _LONG * size), 2 * size)
    is_suspect = (marks.widths >= across) | (marks.heights >= down)
    if len(marks.boxes) > _CROWD:
        is_suspect &= marks.heights < down
    found = None
    for mark in np.flatnonzero(is_suspect):
        patch = marks.patch(mark)
        own, pen = marks.labels[patch] == mark + 1, marks.pens[mark]
        level, levels = _level_rules(own, pen, across)
        upright, uprights = _level_rules(own.T, pen, down)
        # The bar of a lone T spans its picture too. A rule is longer than a glyph, or one of many.
        is_long = marks.widths[mark] > 2.2 * (size or marks.heights[mark])
        if (levels and is_long) or levels + uprights > (0 if size else 4):
            found = found or Rules(*np.zeros((2, height, width), bool))
            rules = own & (level | upright.T | (_near(level, pen) & _near(upright.T, pen)))
            found.whole[patch] |= rules
            found.bare[patch] |= rules & ~_near(own & ~rules, 0.2 * (size or 0.8 * len(own)))
    return found


def is_mesh(own: np.ndarray, pen: float) -> bool:
    """Whether a mark is nothing but long level and upright lines, as a piece of squared paper."""
    run = round(_SLENDER * pen / 3) | 1
    if max(own.shape) < 6 * run:
        return False
    level, upright = (ndimage.grey_opening(own, size) for size in ((1, run), (run, 1)))
    return bool((level | upright).sum() > 0.85 * own.sum())


def _near(mask: np.ndarray, reach: float) -> np.ndarray:
    return ndimage.maximum_filter(mask, 2 * round(reach) + 3)


def _level_rules(ink: np.ndarray, pen: float, shortest: float) -> tuple[np.ndarray, int]:
    """Thin ink that runs on for at least so far, across any strokes, and how many such runs."""
    shortest = max(shortest, _SLENDER * pen)
    thick = int(1.5 * pen + 2) | 1
    core = ndimage.minimum_filter1d(ink, thick, axis=0, mode="constant")
    thin = ink & ~ndimage.maximum_filter1d(core, thick, axis=0)
    bridged = label_components(ndimage.maximum_filter1d(thin, 2 * thick + 1, axis=1))
    is_rule = bridged.widths >= shortest
    # Glyphs that stand on a rule bring some of their own thin strokes along, so each rule is then
    # narrowed to the pixels near its own course.
    rules, count = np.zeros_like(ink), 0
    for run in np.flatnonzero(is_rule):
        patch = bridged.patch(run)
        rows, columns = np.nonzero(thin[patch] & (bridged.labels[patch] == run + 1))
        on_course = _on_course(rows, columns, pen)
        if len(np.unique(columns[on_course])) >= 0.65 * max(bridged.widths[run], shortest):
            rules[patch][rows[on_course], columns[on_course]] = True
            count += 1
    return rules, count


def _on_course(rows: np.ndarray, columns: np.ndarray, pen: float) -> np.ndarray:
    """Flags for the points that lie along the one gentle curve which most of them follow."""
    x = (columns - columns.mean()) / (np.ptp(columns) + 1)
    powers, near = np.vander(x, 3), np.ones(len(rows), bool)
    for _ in range(4):
        curve = np.linalg.lstsq(powers[near], rows[near])[0]
        distances = np.abs(rows - powers @ curve)
        near = distances <= max(np.quantile(distances, 0.6), 0.5 * pen + 1.5)
    is_gentle = np.abs(curve[:2]).sum() <= _STEEPEST * np.ptp(columns)
    return (distances <= 0.75 * pen + 1.5) & is_gentle
