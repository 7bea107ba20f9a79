"""A glyph's size and place on its line, as evidence of its class.

A classifier sees every glyph scaled to the same size, so it cannot tell o from O, or , from '.
Places are those of `typeface.PLACE`, in heights of a capital above the baseline.
"""

from typing import NamedTuple

import numpy as np

from nnocr.datasets.synthetic.places import usual_places
from nnocr.models.model import Model

_LIKELIEST = 4  # classes of each glyph from which a ruler is proposed
_SAMPLE = 24  # glyphs that propose and judge rulers


class Ruler(NamedTuple):
    """A line's measures, in pixels."""

    capital: float  # the height of one
    baseline: float  # its row at column 0
    slope: float

    def measure(self, boxes: np.ndarray) -> np.ndarray:
        """(glyphs, 3): the top, bottom and width of each box."""
        left, top, right, bottom = boxes.T
        baseline = self.baseline + self.slope * (left + right) / 2
        return np.column_stack([baseline - top, baseline - bottom, right - left]) / self.capital


class Places:
    """Where each class of a model is expected to lie."""

    def __init__(self, model: Model) -> None:
        self.is_measured = model.places is not None
        self.is_digit = np.array([name.isdigit() for name in model.alphabet])
        places = usual_places(model.alphabet) if model.places is None else model.places
        self.mean, self.spread = places[:, 0], places[:, 1]

    @property
    def parts(self) -> np.ndarray:
        """How many separate parts each class has; 0 if that is not known."""
        return self.mean[:, 5]

    def evidence(self, boxes: np.ndarray, ruler: Ruler) -> np.ndarray:
        """(glyphs, classes): 0 where a box lies as a class should, and less the farther off."""
        variance = self.spread[:, :3] ** 2 + (0.4 / ruler.capital) ** 2
        misfit = (ruler.measure(boxes)[:, None] - self.mean[:, :3]) ** 2 / variance
        # Heavy tails: one odd measure must not overrule a clear shape.
        return -3 * np.log1p(misfit / 5).sum(axis=2)

    def fit_ruler(self, boxes: np.ndarray, shapes: np.ndarray) -> Ruler:
        """The ruler by which a line's boxes best agree with their shapes' log-probabilities."""
        slope = _slope(boxes)
        middles = (boxes[:, 0] + boxes[:, 2]) / 2
        tops, bottoms = (boxes[:, side] - slope * middles for side in (1, 3))
        heights = self.mean[:, 0] - self.mean[:, 1]

        def proposed(glyphs: np.ndarray, classes: np.ndarray, weights: np.ndarray) -> Ruler:
            capital = weights @ (bottoms - tops)[glyphs] / (weights @ heights[classes])
            feet = bottoms[glyphs] + capital * self.mean[classes, 1]
            return Ruler(float(capital), float(weights @ feet / weights.sum()), slope)

        # Any glyph, taken for any of its likely classes, proposes a ruler for the whole line.
        sample = np.arange(0, len(boxes), len(boxes) // _SAMPLE + 1)
        rulers = [
            proposed(np.array([glyph]), np.array([label]), np.ones(1))
            for glyph in sample
            for label in np.argsort(-shapes[glyph])[:_LIKELIEST]
            if shapes[glyph, label] > shapes[glyph].max() - 6
        ]
        best = max(
            rulers,
            key=lambda ruler: (
                (shapes[sample] + self.evidence(boxes[sample], ruler)).max(axis=1).sum()
            ),
        )
        glyphs = np.arange(len(boxes))
        for _ in range(2):
            evidence = self.evidence(boxes, best)
            classes = (shapes + evidence).argmax(axis=1)
            best = proposed(glyphs, classes, np.exp(evidence[glyphs, classes] / 3))
        return best


def _slope(boxes: np.ndarray) -> float:
    """The median slope between the feet of glyphs far apart, most of which are on the baseline."""
    if len(boxes) < 5:
        return 0.0
    boxes = boxes[:: len(boxes) // 100 + 1]
    across = (boxes[:, 0] + boxes[:, 2]) / 2
    run, rise = across - across[:, None], boxes[:, 3] - boxes[:, 3, None]
    far = run > max(np.ptp(across) / 3, 0)
    return float(np.median(rise[far] / run[far])) if far.any() else 0.0
