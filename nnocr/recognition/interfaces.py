"""What the pipeline asks of a line finder and of a recogniser. Any that fit can be combined."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from nnocr.document.page import Word
from nnocr.imaging.line_normalisation import LineCrop
from nnocr.models.model import Model
from nnocr.recognition.lines.recogniser import LineLogits


class Layout(Protocol):
    """The lines of a picture that is turned one way up, numbered from 0 in reading order."""

    size: tuple[int, int]  # the width and height of the picture before it was turned
    rotation: int  # the degrees by which it has been turned anticlockwise
    glyph_count: int  # a rough count of its letters and digits
    lengths: np.ndarray  # a rough count of the characters in each line
    paragraphs: Sequence[int]  # each line's paragraph, counted from 0

    def is_level(self, line: int) -> bool:
        """Tell whether a line's glyphs stand exactly on one baseline, as print does."""

    def crop(self, line: int) -> LineCrop:
        """Cut one line out of the picture."""

    def turned(self, turns: int) -> "Layout":
        """Find the lines again after turning the picture by some quarter turns anticlockwise."""


LineFinder = Callable[[np.ndarray], Layout]  # takes a picture of uint8 brightness


class Recogniser(Protocol):
    """Reads a line in two steps, so that models can be compared without the cost of decoding."""

    model: Model

    def predict(self, crop: LineCrop) -> LineLogits:
        """Run the network on one line and return its logits."""

    def decode(self, line: LineLogits) -> tuple[Word, ...]:
        """Decode a line's logits into words, whose boxes are in the pixels of the picture."""
