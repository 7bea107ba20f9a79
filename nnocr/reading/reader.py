"""Reading a picture with a character model, from its ink to its text."""

import logging
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nnocr.datasets.charsets import listing, parse_charset
from nnocr.imaging.blots import Blot, find_blots
from nnocr.imaging.paper import Ink, find_ink
from nnocr.models.model import Model
from nnocr.reading.lattice import Glyph, GlyphFinder
from nnocr.reading.page import Alternative, Character, Line, Page, Word
from nnocr.reading.segmentation import find_rows
from nnocr.reading.words import Context, word_starts

_ALTERNATIVES = 3

log = logging.getLogger(__name__)


class Sighting(NamedTuple):
    """A character, the ink that it was read from, and the probability of every class."""

    character: Character
    blot: Blot
    probabilities: np.ndarray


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
        lines = (
            Line(tuple(Word(tuple(each.character for each in word)) for word in words))
            for words in self.sight(find_ink(grey))
        )
        return Page(tuple(lines), self.model.name)

    def sight(self, ink: Ink) -> Iterator[list[list[Sighting]]]:
        """Each line's words, with all that is known of each glyph."""
        for row in find_rows(find_blots(ink.amount)):
            glyphs, ruler = self.finder.find(row)
            bounds = pairwise([*word_starts(glyphs, self.finder.places, ruler), len(glyphs)])
            yield [self._word(glyphs[start:stop], ink) for start, stop in bounds]

    def _word(self, glyphs: Sequence[Glyph], ink: Ink) -> list[Sighting]:
        sightings = []
        for glyph, probabilities in zip(glyphs, self.context.probabilities(glyphs), strict=True):
            best, *others = (
                Alternative(self.model.alphabet[label], float(probabilities[label]))
                for label in np.argsort(-probabilities, kind="stable")[: _ALTERNATIVES + 1]
                if self.finder.allowed[label]
            )
            character = Character(*best, ink.in_picture(glyph.blot.box), tuple(others))
            sightings.append(Sighting(character, glyph.blot, probabilities))
        return sightings
