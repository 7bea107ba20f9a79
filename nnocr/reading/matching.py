"""Matching a text to the glyphs or lines of a picture, which makes a lesson of them."""

from collections.abc import Sequence

import numpy as np

from nnocr.datasets.specimens import Specimen
from nnocr.datasets.transcripts import plain, require_fit
from nnocr.errors import NnocrError
from nnocr.imaging.blots import Blot, find_blots, merge
from nnocr.imaging.paper import Ink
from nnocr.reading.glyph_reader import GlyphReader
from nnocr.reading.reader import View
from nnocr.reading.segmentation import find_rows


def match_glyphs(reader: GlyphReader, ink: Ink, text: str, name: object) -> list[Specimen]:
    """A glyph for each character. Spaces do not count. `name` is the picture's, for errors."""
    read = [each.blot for line in reader.sight(ink) for word in line for each in word]
    pieces = [piece for row in find_rows(find_blots(ink.amount)) for piece in row.pieces]
    if not read:
        raise NnocrError(f"{name}: the image is blank, so there is nothing to teach")
    texts: list[Sequence[str]] = [plain(text).replace(" ", "")]
    if any(len(each) > 1 for each in reader.model.alphabet):
        texts.insert(0, plain(text).split())
    for names in texts:
        for blots in (read, pieces, _as_one(pieces)):
            if len(blots) == len(names):
                return list(map(_glyph, blots, names))
    raise _misfit(name, "character", len(read), len(texts[-1]))


def _as_one(pieces: list[Blot]) -> list[Blot]:
    """Strokes that all but touch, as those of a new K may, make one glyph."""
    whole = merge(pieces)
    gaps = whole.width - sum(piece.width for piece in pieces)
    is_upright = whole.width < 1.1 * whole.height < 1.5 * max(piece.height for piece in pieces)
    return [whole] if is_upright and gaps < 0.06 * whole.height else pieces


def _glyph(blot: Blot, text: str) -> Specimen:
    return Specimen(blot.ink, blot.solid, text)


def match_lines(view: View, text: str, name: object) -> list[Specimen]:
    """A line of the picture for each line of the text."""
    texts, read = list(filter(None, map(plain, text.splitlines()))), view.lines()
    if not len(view.layout):
        raise NnocrError(f"{name}: the image is blank, so there is nothing to teach")
    # A line in an unknown hand may have been taken for dirt.
    numbers = list(read) if len(read) == len(texts) else list(range(len(view.layout)))
    if len(numbers) != len(texts):
        raise _misfit(name, "line", len(read) or len(numbers), len(texts))
    specimens = []
    for number, said in zip(numbers, texts, strict=True):
        cutting, length = view.layout.cut(number), len(said.replace(" ", ""))
        counts = len(read[number].characters) if number in read else 0, view.layout.counts[number]
        if not min(counts) <= 2 * length <= 4 * np.max(counts):
            raise _misfit(name, "character", counts[0] or counts[1], length)
        require_fit(said, cutting.ink, view.reader.model.recipe.lines.spread, name, cutting.writing)
        specimens.append(Specimen(cutting.ink, cutting.writing, said))
    return specimens


def _misfit(name: object, unit: str, found: int, given: int) -> NnocrError:
    return NnocrError(
        f"{name}: found {found} {unit}{'s' * (found != 1)}, but the text has {given}; "
        "correct the text, or crop the image"
    )
