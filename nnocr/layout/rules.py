"""Finding the straight rules on a page, and the frames that they form round a table's cells.

Everything is in the coordinates of the page once that is upright and level.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PIL import Image

from nnocr.document.geometry import Axes
from nnocr.document.rows import PlacedWord, character_width
from nnocr.imaging.patches import find_patches
from nnocr.imaging.sliding import sliding_extreme, sliding_mean


@dataclass(frozen=True)
class RuleSettings:
    """What counts as a rule. Lengths are in character widths."""

    resolution: float = 7  # pixels for a character's width, at which the picture is searched
    margin: float = 6  # round all the words, within which it is searched
    max_thickness: float = 0.4
    min_length: float = 4  # no letter has so long a stroke
    min_contrast: int = 20  # grey levels, against both sides
    tolerance: float = 0.8  # rules that are nearer than this touch, or are one double rule
    min_crossings: int = 3  # of a table's upright rule; a box round some text has only two


RULES = RuleSettings()
_STRIP = 256  # rows that are searched at once, which bounds the memory


class Rule(NamedTuple):
    """A line across the page or down it."""

    place: float  # its y if it runs across, and its x if it runs down
    start: float
    end: float

    def covers(self, along: float, slack: float = 0) -> bool:
        """Say whether it reaches past a point of its own direction."""
        return self.start - slack <= along <= self.end + slack

    def meets(self, other: "Rule", slack: float) -> bool:
        """Say whether it crosses or touches a rule that runs the other way."""
        return self.covers(other.place, slack) and other.covers(self.place, slack)


class Rules(NamedTuple):
    """Some rules of each direction."""

    across: Sequence[Rule] = ()
    down: Sequence[Rule] = ()

    def holds(self, word: PlacedWord) -> bool:
        """Say whether a word lies within the frame that these rules form."""
        return self.is_level_with(word) and any(rule.covers(word.centre) for rule in self.across)

    def is_level_with(self, word: PlacedWord) -> bool:
        """Say whether a word lies between the top and the bottom of the frame."""
        return any(rule.covers(word.middle) for rule in self.down)

    def are_between(self, before: PlacedWord, after: PlacedWord) -> bool:
        """Say whether a rule runs down between two words of a row."""
        beside = [rule for rule in self.down if rule.covers(after.middle)]
        return any(before.centre < rule.place < after.centre for rule in beside)


NO_RULES = Rules()


def find_rules(grey: np.ndarray, axes: Axes, words: Sequence[PlacedWord]) -> Rules:
    """Return the dark rules among and round the words of a picture."""
    unit = character_width(words)
    margin = RULES.margin * unit
    left = min(word.left for word in words) - margin
    top = min(word.top for word in words) - margin
    width = max(word.right for word in words) + margin - left
    height = max(word.bottom for word in words) + margin - top

    # Shrinking keeps the darkest pixel of each square, so that no thin rule fades.
    factor = max(1, int(unit / RULES.resolution))
    small = _darkest_of_squares(grey, factor)
    (right_x, right_y), (down_x, down_y) = axes.to_picture([(1, 0), (0, 1)])
    ((corner_x, corner_y),) = axes.to_picture([(left, top)]) / factor
    level = Image.fromarray(small).transform(
        (round(width / factor), round(height / factor)),
        Image.Transform.AFFINE,
        (right_x, down_x, corner_x, right_y, down_y, corner_y),
        fillcolor=255,
    )
    pixels = np.asarray(level)
    across = _rules_along_rows(pixels, unit / factor) * factor + (top, left, left)
    down = _rules_along_rows(pixels.T, unit / factor) * factor + (left, top, top)
    return Rules([Rule(*each) for each in across.tolist()], [Rule(*each) for each in down.tolist()])


def _darkest_of_squares(grey: np.ndarray, side: int) -> np.ndarray:
    rows = len(grey) // side * side
    columns = grey.shape[1] // side * side
    strips = np.minimum.reduce([grey[row:rows:side] for row in range(side)])
    return np.minimum.reduce([strips[:, column:columns:side] for column in range(side)])


def _rules_along_rows(pixels: np.ndarray, unit: float) -> np.ndarray:
    """Return the row, the first column and the last of each thin, long and dark line."""
    reach = max(2, round(RULES.max_thickness * unit))
    length = round(RULES.min_length * unit) | 1
    paper = float(np.median(pixels[::8, ::8]))
    padded = np.pad(pixels, [(reach, reach), (0, 0)], constant_values=255)
    is_rule = np.empty(pixels.shape, bool)
    for top in range(0, len(pixels), _STRIP):
        strip = padded[top : top + _STRIP + 2 * reach].astype(np.int16, order="C")
        is_rule[top : top + _STRIP] = _rule_pixels(strip, reach, length, paper)

    rules = []
    for rows, columns in find_patches(is_rule, by_corners=True).boxes:
        rules.append(((rows.start + rows.stop) / 2, columns.start, columns.stop))
    return np.array(rules, float).reshape(-1, 3)


def _rule_pixels(strip: np.ndarray, reach: int, length: int, paper: float) -> np.ndarray:
    """Flag the pixels of rules in a strip, apart from its first and last `reach` rows."""
    pixels = strip[reach:-reach]
    sides = np.minimum(strip[: -2 * reach], strip[2 * reach :])
    is_thin = pixels < sides - RULES.min_contrast
    # Where another rule crosses, the sides are dark too, and so the line has a short gap.
    is_dark = pixels < math.ceil(paper - RULES.min_contrast)
    is_line = is_thin | (is_dark & sliding_extreme(np.maximum, is_thin, 2 * reach + 1))
    is_long = sliding_extreme(np.minimum, is_line, length)
    some_rows = is_long.any(axis=1)
    is_long[some_rows] &= sliding_mean(is_thin[some_rows], length) > 0.75
    return sliding_extreme(np.maximum, is_long, length)


def find_frames(rules: Rules, unit: float) -> list[Rules]:
    """Return each set of rules that are joined together into rows and columns."""
    slack = RULES.tolerance * unit
    frames: list[tuple[set[Rule], set[Rule]]] = []
    for upright in rules.down:
        across = {rule for rule in rules.across if rule.meets(upright, slack)}
        down = {upright}
        for joined in [frame for frame in frames if frame[0] & across]:
            frames.remove(joined)
            across |= joined[0]
            down |= joined[1]
        frames.append((across, down))
    return [
        Rules(sorted(across), sorted(down))
        for across, down in frames
        if len(across) >= RULES.min_crossings
    ]
