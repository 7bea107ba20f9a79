"""Matching a text to the glyphs or lines of a picture, which makes a lesson of them."""

from collections.abc import Sequence

import numpy as np

from nnocr.datasets.formats.transcripts import plain, require_fit
from nnocr.datasets.specimens import Specimen
from nnocr.errors import NnocrError
from nnocr.imaging.binarisation import Ink
from nnocr.imaging.glyph_components import Component, find_glyph_components, merge
from nnocr.pipeline import OrientationCandidate
from nnocr.recognition.glyphs.recogniser import GlyphRecogniser
from nnocr.recognition.glyphs.segmentation import find_rows


def match_glyphs(reader: GlyphRecogniser, ink: Ink, text: str, name: object) -> list[Specimen]:
    """A glyph for each character. Spaces do not count. `name` is the picture's, for errors."""
    read = [each.blot for line in reader.sight(ink) for word in line for each in word]
    pieces = [piece for row in find_rows(find_glyph_components(ink.amount)) for piece in row.pieces]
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


def _as_one(pieces: list[Component]) -> list[Component]:
    """Strokes that all but touch, as those of a new K may, make one glyph."""
    whole = merge(pieces)
    gaps = whole.width - sum(piece.width for piece in pieces)
    is_upright = whole.width < 1.1 * whole.height < 1.5 * max(piece.height for piece in pieces)
    return [whole] if is_upright and gaps < 0.06 * whole.height else pieces


def _glyph(blot: Component, text: str) -> Specimen:
    return Specimen(blot.ink, blot.solid, text)


def match_lines(view: OrientationCandidate, text: str, name: object) -> list[Specimen]:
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
