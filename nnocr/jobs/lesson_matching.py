"""Matching a text to the glyphs or lines of a picture, which makes a lesson of them."""

from collections.abc import Sequence

import numpy as np

from nnocr.datasets.formats.transcripts import plain, require_fit
from nnocr.datasets.specimens import Specimen
from nnocr.errors import NnocrError
from nnocr.imaging.background import shrunk
from nnocr.imaging.binarisation import Ink, find_ink
from nnocr.imaging.glyph_components import Component, find_glyph_components, merge
from nnocr.recognition.glyphs.recogniser import GlyphRecogniser
from nnocr.recognition.glyphs.segmentation import find_rows
from nnocr.recognition.orientation import OrientationCandidate
from nnocr.recognition.postprocessing import without_noise

_TALLEST = 256  # rows of a specimen's grey picture, which keeps the lessons on a large photo small


def match_glyphs(
    reader: GlyphRecogniser, grey: np.ndarray, text: str, source: object
) -> list[Specimen]:
    """Pair each character of the text, spaces apart, with a glyph. Errors give `source`."""
    ink = find_ink(grey)
    read = [each.component for line in reader.words(ink) for word in line for each in word]
    pieces = [piece for row in find_rows(find_glyph_components(ink.amount)) for piece in row.pieces]
    if not read:
        raise NnocrError(f"{source}: the image is blank, so there is nothing to teach")
    texts: list[Sequence[str]] = [plain(text).replace(" ", "")]
    if any(len(each) > 1 for each in reader.model.alphabet):
        texts.insert(0, plain(text).split())
    for names in texts:
        for parts in (read, pieces, _as_one(pieces)):
            if len(parts) == len(names):
                return [_glyph(*each, grey, ink) for each in zip(parts, names, strict=True)]
    raise _mismatch(source, "character", len(read), len(texts[-1]))


def _as_one(pieces: list[Component]) -> list[Component]:
    """Merge the pieces if they all but touch, as the strokes of an unknown K may."""
    whole = merge(pieces)
    gaps = whole.width - sum(piece.width for piece in pieces)
    is_upright = whole.width < 1.1 * whole.height < 1.5 * max(piece.height for piece in pieces)
    return [whole] if is_upright and gaps < 0.06 * whole.height else pieces


def _glyph(part: Component, text: str, grey: np.ndarray, ink: Ink) -> Specimen:
    margin = max(part.height, part.width) // 4 + 1
    box = np.add(part.box, (-margin, -margin, margin, margin)).clip(0).tolist()
    return Specimen(part.ink, part.solid, text, _cut(grey, ink.in_picture(box)))


def _cut(grey: np.ndarray, box: Sequence[int], turns: int = 0) -> np.ndarray:
    """Cut a box out of the picture, turn it upright, and shrink it if it is needlessly tall."""
    left, top, right, bottom = box
    patch = np.rot90(grey[top:bottom, left:right], turns)
    return shrunk(patch, -(-len(patch) // _TALLEST)).astype(np.uint8)


def match_lines(
    chosen: OrientationCandidate, grey: np.ndarray, text: str, source: object
) -> list[Specimen]:
    """Pair each line of the text with a line of the picture. Errors give `source`."""
    texts, read = text.splitlines(), without_noise(chosen.recognise())
    if not len(lengths := chosen.layout.lengths):
        raise NnocrError(f"{source}: the image is blank, so there is nothing to teach")
    # A line in an unknown hand may have been taken for dirt.
    numbers = list(read) if len(read) == len(texts) else list(range(len(lengths)))
    if len(numbers) != len(texts):
        raise _mismatch(source, "line", len(read) or len(numbers), len(texts))
    specimens = []
    for number, said in zip(numbers, texts, strict=True):
        crop, length = chosen.layout.crop(number), len(said.replace(" ", ""))
        counts = len(read[number].characters) if number in read else 0, lengths[number]
        if not min(counts) <= 2 * length <= 4 * np.max(counts):
            raise _mismatch(source, "character", counts[0] or counts[1], length)
        require_fit(
            said, crop.ink, chosen.recogniser.model.recipe.lines.spread, source, crop.writing
        )
        box = crop.to_picture((0, 0, *crop.ink.shape[::-1]))  # a crop has its margin already
        upright = _cut(grey, box, chosen.layout.rotation // 90)
        specimens.append(Specimen(crop.ink, crop.writing, said, upright))
    return specimens


def _mismatch(source: object, unit: str, found: int, given: int) -> NnocrError:
    return NnocrError(
        f"{source}: found {found} {unit}{'s' * (found != 1)}, but the text has {given}; "
        "correct the text, or crop the image"
    )
