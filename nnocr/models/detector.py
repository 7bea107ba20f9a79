"""The text detector: a network from a picture to maps of where its lines run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from nnocr import nn
from nnocr.imaging.lines.placement import TextLine
from nnocr.nn.folding import folded
from nnocr.nn.layers.activations import sigmoid

if TYPE_CHECKING:
    from PIL import Image

INPUT_SHAPE = None, None, 1  # local contrast, with sides that are multiples of `MULTIPLE`
MULTIPLE = 16
CELL = 4  # pixels for each position of the output
CORE_THICKNESS = 0.44  # of a line's height; thin enough that lines which touch have separate cores
USUAL_HEIGHT = 20  # pixels

# The channels of the output. A line's core is the band along its middle.
CORE = slice(0, 4)  # the logit of lying in a core, for each quarter of the cell
HEIGHT = 4  # the logarithm of the line's height over `USUAL_HEIGHT`
HANDWRITTEN = 5  # a logit
TURNS = slice(6, 10)  # the logits of the line's being turned by 0, 1, 2 or 3 right angles
CHANNELS = 10


class DetectedLine(NamedTuple):
    """A line that was found in a picture."""

    geometry: TextLine  # where it runs
    confidence: float = 1.0  # that it is text, from 0 to 1
    handwritten: float = 0.5  # the probability


LineFinder = Callable[["Image.Image"], Sequence[DetectedLine]]  # takes a grey picture


class TextMaps(NamedTuple):
    """What the detector says of a picture. The rest counts only where `core` is high."""

    core: np.ndarray  # for every 2×2 pixels: the probability of being in the middle band of a line
    cells: np.ndarray  # (rows, columns, CHANNELS): the network's output

    @classmethod
    def of(cls, cells: np.ndarray) -> "TextMaps":
        """Return the maps for the network's output."""
        rows, columns, _ = cells.shape
        quarters = sigmoid(cells[..., CORE]).reshape(rows, columns, 2, 2)
        core = quarters.swapaxes(1, 2).reshape(2 * rows, 2 * columns)
        return cls(core, cells)

    def is_as_high_as(self, height: float) -> np.ndarray:
        """Flag the places of `core` at which a line would be at least so many pixels high."""
        flags = self.cells[..., HEIGHT] >= np.log(height / USUAL_HEIGHT)
        return flags.repeat(2, axis=0).repeat(2, axis=1)

    def at(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, ...]:
        """For some places of `core`, return the line's height in pixels, the probability that it
        is handwritten, and those of its being turned clockwise by 0, 1, 2 or 3 right angles."""
        channels = self.cells[rows // 2, columns // 2].T.copy()  # long rows are quicker
        height = USUAL_HEIGHT * np.exp(channels[HEIGHT].clip(-3, 3))
        handwritten = sigmoid(channels[HANDWRITTEN])
        odds = np.exp(channels[TURNS] - channels[TURNS].max(axis=0))
        turns = (odds / odds.sum(axis=0)).T
        return height, handwritten, turns


@dataclass(frozen=True, eq=False)
class Detector:
    """A trained detector, and the record of its training."""

    network: nn.Network
    record: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def _for_reading(self) -> nn.Network:
        return folded(self.network)

    def cells(self, contrast: np.ndarray) -> np.ndarray:
        """Run the network on one tile of `imaging.lines.contrast.local_contrast`."""
        return self._for_reading.predict(contrast[None])[0]
