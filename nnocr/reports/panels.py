"""The stages of reading one character, as arrays for a figure or a web page."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nnocr.document.page import Character, Line
from nnocr.models.model import Model
from nnocr.models.preprocessing import Step, stages
from nnocr.recognition.glyphs.recogniser import RecognisedGlyph
from nnocr.recognition.lines.recogniser import LineLogits

Panel = tuple[str, np.ndarray]  # a title and an image


class Trace(NamedTuple):
    """The stages of reading one character of a picture, with either kind of model."""

    grey: np.ndarray
    found: np.ndarray  # the detector's map for a line model, and the ink for a character model
    model: Model
    characters: list[Character]  # all that were read
    chosen: int  # the index of the character that is followed
    source: RecognisedGlyph | LineLogits | None  # what it was read from; None for a blank picture
    lines: Sequence[Line] = ()  # those that the detector led to

    @property
    def found_title(self) -> str:
        """What `found` shows."""
        return "the detector's map" if self.model.recipe.reads_lines else "ink"


def glyph_panels(glyph: np.ndarray, model: Model) -> list[Panel]:
    """Return a framed glyph and the result of each preprocessing step. Gradients are 8 planes."""
    steps = stages(model.recipe.pipeline, glyph[None])
    return [("framed glyph", glyph), *((_title(step), stack[0]) for step, stack in steps)]


def tiled(planes: np.ndarray) -> np.ndarray:
    """Tile eight planes into one picture, with room for an arrow above each."""
    cells = np.pad(planes, ((0, 0), (2, 0), (1, 1)))
    return np.vstack([np.hstack(list(cells[:4])), np.hstack(list(cells[4:]))])


def _title(step: Step) -> str:
    details = [
        "×".join(map(str, value[::-1])) if isinstance(value, tuple) else str(value)
        for name, value in step.options.items()
        if name in ("method", "size", "grid")
    ]
    return "\n".join([step.op, *details])
