"""Finding rules: the long thin lines of ruled and squared paper, underlines, tables and frames."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nnocr.imaging.ink import ndimage
from nnocr.imaging.ink.components import Components, label_components
from nnocr.imaging.ink.morphology import odd


@dataclass(frozen=True)
class RuleSettings:
    """What counts as a rule. A height is that of the writing, and a pen is a stroke's width."""

    min_length: float = 4.0  # heights; no character has so long a stroke
    spanning_length: float = 0.9  # of the picture's side, which is long enough in any case
    min_upright_length: float = 2  # heights, however low the picture is
    min_length_in_pens: float = 18  # the strokes of a heading are long too, but not so thin
    max_slope: float = 0.2  # rows for each column
    min_coverage: float = 0.65  # the share of its length along which a rule has ink
    glyph_reach: float = 0.2  # heights; this near a glyph, a rule may hide one of its strokes
    max_components: int = 300  # among more, a frame is dropped whole rather than taken apart


RULES = RuleSettings()


class Rules(NamedTuple):
    """Two masks of a page's ruled lines."""

    whole: np.ndarray  # of the rules, without the strokes that cross them
    bare: np.ndarray  # of those, the ones too far from any glyph to be a stroke along the rule


def find_rules(parts: Components, size: float) -> Rules | None:
    """Find the ruled lines among writing that is `size` pixels high. Return None if it has none."""
    height, width = parts.labels.shape
    min_width = min(RULES.spanning_length * width, RULES.min_length * size)
    min_height = min(RULES.spanning_length * height, RULES.min_length * size)
    min_height = max(min_height, RULES.min_upright_length * size)
    is_suspect = (parts.widths >= min_width) | (parts.heights >= min_height)
    if len(parts.boxes) > RULES.max_components:
        is_suspect &= parts.heights < min_height

    found = None
    for index in np.flatnonzero(is_suspect):
        ink = parts.mask(index)
        pen = parts.pens[index]
        level = _level_rules(ink, pen, min_width)
        upright = _level_rules(ink.T, pen, min_height).T
        if not (level.any() or upright.any()):
            continue
        crossings = _near(level, pen) & _near(upright, pen)
        rules = ink & (level | upright | crossings)
        near_glyphs = _near(ink & ~rules, RULES.glyph_reach * size)
        if found is None:
            found = Rules(np.zeros((height, width), bool), np.zeros((height, width), bool))
        found.whole[parts.patch(index)] |= rules
        found.bare[parts.patch(index)] |= rules & ~near_glyphs
    return found


def _near(mask: np.ndarray, reach: float) -> np.ndarray:
    """Flag the pixels within `reach` of a mask, and one more."""
    return ndimage.maximum_filter(mask, 2 * round(reach) + 3)


def _level_rules(ink: np.ndarray, pen: float, min_length: float) -> np.ndarray:
    """Return a mask of the thin level lines in some ink that are at least so many pixels long."""
    min_length = max(min_length, RULES.min_length_in_pens * pen)
    thick = odd(1.5 * pen + 2)
    thick_cores = ndimage.minimum_filter1d(ink, thick, axis=0, mode="constant")
    thin = ink & ~ndimage.maximum_filter1d(thick_cores, thick, axis=0)
    # A stroke that crosses a rule leaves a gap in the thin ink, which is bridged.
    runs = label_components(ndimage.maximum_filter1d(thin, 2 * thick + 1, axis=1))

    rules = np.zeros_like(ink)
    for run in np.flatnonzero(runs.widths >= min_length):
        patch = runs.patch(run)
        rows, columns = np.nonzero(thin[patch] & runs.mask(run))
        # Glyphs that stand on a rule bring some of their own thin strokes along, so the rule is
        # narrowed to the pixels near its own curve.
        on_curve = _on_curve(rows, columns, pen)
        covered = len(np.unique(columns[on_curve]))
        if covered >= RULES.min_coverage * runs.widths[run]:
            rules[patch][rows[on_curve], columns[on_curve]] = True
    return rules


def _on_curve(rows: np.ndarray, columns: np.ndarray, pen: float) -> np.ndarray:
    """Flag the points that lie along the one gentle parabola which most of them follow."""
    length = np.ptp(columns)
    x = (columns - columns.mean()) / (length + 1)
    powers = np.vander(x, 3)  # x², x and 1
    is_near = np.ones(len(rows), bool)
    for _ in range(4):  # each fit leaves out the points that were furthest from the last
        coefficients = np.linalg.lstsq(powers[is_near], rows[is_near])[0]
        distances = np.abs(rows - powers @ coefficients)
        is_near = distances <= max(np.quantile(distances, 0.6), 0.5 * pen + 1.5)
    bend, rise, _ = coefficients
    is_gentle = abs(bend) + abs(rise) <= RULES.max_slope * length
    return (distances <= 0.75 * pen + 1.5) & is_gentle
