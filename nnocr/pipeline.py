"""The whole of reading: picture → lines → orientation and model → text → Page.

`nnocr.imaging.loading` turns a file into the picture: (height, width) uint8 brightness.
"""

import logging
from collections.abc import Sequence

import numpy as np

from nnocr.datasets.charsets import listing, parse_charset
from nnocr.document.page import Page
from nnocr.imaging.binarisation import Ink, find_ink
from nnocr.layout.lines import find_lines, lines_in_ink
from nnocr.models.model import Model
from nnocr.recognition.glyphs.recogniser import GlyphRecogniser
from nnocr.recognition.interfaces import Layout, LineFinder, Recogniser
from nnocr.recognition.language import Language
from nnocr.recognition.lines.recogniser import LineRecogniser
from nnocr.recognition.orientation import choose_orientation
from nnocr.recognition.postprocessing import join_drop_capitals, without_noise

log = logging.getLogger(__name__)


def read_lines(layout: Layout, recognisers: Sequence[Recogniser]) -> Page:
    """Read the lines that a line finder found, with whichever recogniser suits them."""
    chosen = choose_orientation(layout, recognisers)
    lines = without_noise(chosen.recognise())
    ordered = tuple(join_drop_capitals(lines.values()))
    return Page(ordered, chosen.recogniser.model.name, layout.size, chosen.layout.rotation)


def read_glyphs(ink: Ink, recogniser: GlyphRecogniser) -> Page:
    """Read a binarised picture with a character model, one connected component at a time."""
    return Page(tuple(recogniser.lines(ink)), recogniser.model.name, (ink.size[1], ink.size[0]))


class Reader:
    """Builds the stages for some models once, and reads any number of pictures with them."""

    def __init__(
        self,
        models: Sequence[Model],
        charset: str | None = None,
        language: Language | None = None,
        finder: LineFinder = find_lines,
    ) -> None:
        """`models` is one model of any kind, or a line model of print and one of handwriting."""
        self.models, self.charset, self.language, self.finder = models, charset, language, finder
        allowed = [(model, model.allowed(charset)) for model in models]
        self.glyphs = None if models[0].recipe.reads_lines else GlyphRecogniser(*allowed[0])
        self.recognisers = [LineRecogniser(*each, language) for each in allowed if not self.glyphs]
        known = {name for model in models for name in model.alphabet}
        if charset and (lacking := [n for n in parse_charset(charset, known) if n not in known]):
            names = " or ".join(model.name for model in models)
            log.warning("the model %s cannot read %s", names, listing(lacking))

    def read(self, grey: np.ndarray) -> Page:
        """Read a picture of uint8 brightness."""
        if self.glyphs:
            return read_glyphs(find_ink(grey), self.glyphs)
        return read_lines(self.finder(grey), self.recognisers)

    def read_ink(self, ink: Ink) -> Page:
        """Read a picture that is already binarised, as the lines of a data set are."""
        if self.glyphs:
            return read_glyphs(ink, self.glyphs)
        return read_lines(lines_in_ink(ink), self.recognisers)
