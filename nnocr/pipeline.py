"""Reading a picture with any model, or with whichever of two line models suits it."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nnocr.datasets.charsets import listing, parse_charset
from nnocr.document.page import Line, Page, Word
from nnocr.imaging.binarisation import Ink, find_ink
from nnocr.layout.lines import Layout, find_lines
from nnocr.models.model import Model
from nnocr.parallel import thread_map
from nnocr.recognition.glyphs.recogniser import GlyphRecogniser
from nnocr.recognition.language import Language
from nnocr.recognition.lines.decoding import SLIGHT
from nnocr.recognition.lines.recogniser import LineLogits, LineRecogniser

_TRIAL_LINES = 3  # by which a page's model and its way up are chosen
_CLEAR = 0.03  # doubt below which a reading is taken without trying another
_LEAST_TO_TURN = 8  # characters in a line. A few digits may well read as others upside down.
_TURN_GAIN = 0.5  # a turned reading must have at most this share of the upright one's doubt
_TYPE_LEAD = 0.02  # doubt that a model of print is forgiven on a level line
_HAND_LEAD = 0.8  # the same for one of handwriting on a lone mark; it fades with more marks
_JUNK = 0.55  # a line whose characters are on average less sure than this is not writing

log = logging.getLogger(__name__)


class OrientationCandidate(NamedTuple):
    """A picture one way up, through one model."""

    ink: Ink
    layout: Layout
    reader: LineRecogniser
    glances: dict[int, LineLogits]  # at its longest lines

    @property
    def doubt(self) -> float:
        """Of the middling one of those lines."""
        return float(np.median([each.doubt for each in self.glances.values()] or np.inf))

    def glance(self, line: int) -> LineLogits:
        """At any line."""
        return self.glances.get(line) or self.reader.glance(self.layout.cut(line))

    def lines(self) -> dict[int, Line]:
        """The lines that are writing, by their numbers in the layout."""

        def read(line: int) -> Line | None:
            return self.reader.line(self.glance(line), self.ink, self.layout.paragraphs[line])

        lines = enumerate(thread_map(read, range(len(self.layout))))
        return _writing({number: line for number, line in lines if line})


class Reader:
    """Reads any number of pictures, within one charset."""

    def __init__(
        self, models: Sequence[Model], charset: str | None = None, language: Language | None = None
    ) -> None:
        """`models` is one model of any kind, or line models of print and of handwriting."""
        self.models, self.charset, self.language = models, charset, language
        allowed = [model.allowed(charset) for model in models]
        known = {name for model in models for name in model.alphabet}
        wanted = parse_charset(charset, known) if charset else ()
        if lacking := [name for name in wanted if name not in known]:
            names = " or ".join(model.name for model in models)
            log.warning("the model %s cannot read %s", names, listing(lacking))
        self.glyphs = (
            None if models[0].recipe.reads_lines else GlyphRecogniser(models[0], allowed[0])
        )
        pairs = () if self.glyphs else zip(models, allowed, strict=True)
        self._readers = [LineRecogniser(model, flags, language) for model, flags in pairs]

    def read(self, grey: np.ndarray) -> Page:
        """The text in uint8 brightness."""
        return self.read_ink(find_ink(grey))

    def read_ink(self, ink: Ink) -> Page:
        """The text in ink that has been found."""
        height, width = ink.size
        if self.glyphs:
            return Page(tuple(self.glyphs.lines(ink)), self.models[0].name, (width, height))
        view = self.view(ink)
        lines = tuple(_with_initials(list(view.lines().values())))
        return Page(lines, view.reader.model.name, (width, height), 90 * view.ink.turns)

    def view(self, ink: Ink) -> OrientationCandidate:
        """The way up and the line model by which a picture reads best."""
        upright = self._best_view(ink)
        if upright.doubt < _CLEAR or upright.layout.sifted.is_body.sum() < _LEAST_TO_TURN:
            return upright
        best = upright
        for turns in (1, 2, 3):
            turned = self._best_view(ink.turned(turns))
            is_long = any(each.length >= _LEAST_TO_TURN for each in turned.glances.values())
            if is_long and turned.doubt < min(best.doubt, _TURN_GAIN * upright.doubt):
                best = turned
                if best.doubt < _CLEAR:
                    break
        return best

    def _best_view(self, ink: Ink) -> OrientationCandidate:
        layout = find_lines(ink.amount)
        longest = np.argsort(-layout.counts, kind="stable")[:_TRIAL_LINES].tolist()
        cuttings = {line: layout.cut(line) for line in longest}
        views = [
            OrientationCandidate(
                ink, layout, reader, {line: reader.glance(each) for line, each in cuttings.items()}
            )
            for reader in self._readers
        ]
        is_type = all(map(layout.is_level, longest))
        lead = -_TYPE_LEAD if is_type else _HAND_LEAD / layout.counts.sum() ** 2
        return min(views, key=lambda view: view.doubt - lead * (view is views[-1]))


def _writing(lines: dict[int, Line]) -> dict[int, Line]:
    """The lines that are writing, and not dirt or a picture that was read as characters."""

    def is_writing(line: Line) -> bool:
        said = [each.confidence for each in line.characters if each.text not in SLIGHT]
        return bool(said and np.mean(said) >= _JUNK * (len(lines) > 1))

    return {number: line for number, line in lines.items() if is_writing(line)}


def _with_initials(lines: list[Line]) -> Iterator[Line]:
    """The lines, with each drop capital joined to the word that it begins."""
    for place, line in enumerate(lines):
        if place + 1 < len(lines) and _is_initial(line, following := lines[place + 1]):
            first, *rest = following.words
            word = Word(line.characters + first.characters)
            lines[place + 1] = replace(following, words=(word, *rest))
        else:
            yield line


def _is_initial(line: Line, following: Line) -> bool:
    if len(line.characters) != 1 or not line.text.isalpha():
        return False
    (_, top, right, bottom), (start, high, _, low) = line.box, following.box
    size = low - high
    return bottom - top > 1.6 * size and abs(start - right) < 1.5 * size and abs(high - top) < size
