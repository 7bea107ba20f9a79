"""Reading a picture with a character model, from its ink to its text."""

import logging
from itertools import pairwise

import numpy as np

from nnocr.datasets.charsets import listing, parse_charset
from nnocr.imaging.blots import find_blots
from nnocr.imaging.paper import find_ink
from nnocr.models.model import Model
from nnocr.reading.lattice import Glyph, GlyphFinder
from nnocr.reading.page import Alternative, Character, Line, Page, Word
from nnocr.reading.segmentation import find_rows
from nnocr.reading.words import Context, word_starts

_ALTERNATIVES = 3

log = logging.getLogger(__name__)


class Reader:
    """Reads any number of pictures with one model, within one charset."""

    def __init__(self, model: Model, charset: str | None = None) -> None:
        self.model = model
        self.finder = GlyphFinder(model, model.allowed(charset))
        self.context = Context(model.alphabet)
        wanted = parse_charset(charset, model.alphabet) if charset else ()
        if lacking := [name for name in wanted if name not in model.alphabet]:
            log.warning("the model %s cannot read %s", model.name, listing(lacking))

    def read(self, grey: np.ndarray) -> Page:
        """The text in uint8 brightness."""
        ink, shrink = find_ink(grey)
        limits = np.tile(grey.shape[::-1], 2)

        def character(glyph: Glyph, probabilities: np.ndarray) -> Character:
            best, *others = (
                Alternative(self.model.alphabet[label], float(probabilities[label]))
                for label in np.argsort(-probabilities, kind="stable")[: _ALTERNATIVES + 1]
                if self.finder.allowed[label]
            )
            box = np.minimum(np.multiply(glyph.blot.box, shrink), limits).tolist()
            return Character(best.text, best.confidence, tuple(box), tuple(others))

        lines = []
        for row in find_rows(find_blots(ink)):
            glyphs, ruler = self.finder.find(row)
            bounds = pairwise([*word_starts(glyphs, self.finder.places, ruler), len(glyphs)])
            words = [glyphs[start:stop] for start, stop in bounds]
            read = (map(character, word, self.context.probabilities(word)) for word in words)
            lines.append(Line(tuple(Word(tuple(characters)) for characters in read)))
        return Page(tuple(lines), self.model.name)
