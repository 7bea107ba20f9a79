"""Matching a text to the glyphs or lines of a picture, which makes a lesson of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PIL import Image
from rapidfuzz.distance import Levenshtein

from nnocr.datasets.specimens import Specimen
from nnocr.datasets.text import plain
from nnocr.document.direction import in_other_order
from nnocr.errors import NnocrError, counted
from nnocr.imaging.ink.background import shrunk
from nnocr.imaging.ink.binarisation import Ink, find_ink
from nnocr.imaging.ink.glyphs import Component, find_glyph_components, merge
from nnocr.imaging.lines.crops import ink_crop
from nnocr.layout.detection import whole_picture
from nnocr.models.model import Model
from nnocr.nn.ctc import frames_needed
from nnocr.pipeline import CharacterReader, LineReader, Reader, Row, in_order
from nnocr.recognition.choosing import ReadLine, RecognisedLine, decoded, recognise
from nnocr.recognition.glyphs.recogniser import GlyphRecogniser
from nnocr.recognition.glyphs.segmentation import find_rows


@dataclass(frozen=True)
class MatchingSettings:
    """When a text fits a picture, and how much of the picture a lesson keeps."""

    max_glyph_width: float = 1.1
    """The width of several pieces that count as one glyph, in heights of that glyph."""
    tallest_piece_reach: float = 1.5
    """That widest glyph's width must also be under this many heights of its tallest piece."""
    max_gaps: float = 0.06
    """The sum of the gaps between such pieces, in heights of the glyph."""
    length_ratio: float = 2
    """How many times longer or shorter a row's text may be than the row suggests."""
    max_grey_height: int = 256
    """The rows of a glyph's grey picture, which keeps the lessons on a large photo small."""


MATCHING = MatchingSettings()


class Pupil(NamedTuple):
    """A model, and what it is to learn from a picture."""

    model: Model
    specimens: list[Specimen]


def match(reader: Reader, grey: np.ndarray, text: str, source: object) -> list[Pupil]:
    """Cut a picture into specimens that each have their part of the text.

    Return those of the reader's models that are to learn some. Errors name `source`.
    """
    if isinstance(reader, LineReader):
        return _match_lines(reader, grey, text, source)
    assert isinstance(reader, CharacterReader)
    recogniser = reader.recogniser
    return [Pupil(recogniser.model, _match_glyphs(recogniser, grey, text, source))]


def _match_glyphs(
    recogniser: GlyphRecogniser, grey: np.ndarray, text: str, source: object
) -> list[Specimen]:
    """Pair each character of the text, spaces apart, with a glyph."""
    ink = find_ink(grey)
    as_read = []
    for line in recogniser.words(ink):
        for word in line:
            as_read += [glyph.component for glyph in word]
    if not as_read:
        raise _blank(source)

    # The model may cut an unknown glyph in two, or join two, so other divisions are tried too.
    pieces = []
    for row in find_rows(find_glyph_components(ink.amount)):
        pieces += row.pieces
    divisions = [as_read, pieces, _as_one_glyph(pieces)]

    characters = list(plain(text).replace(" ", ""))
    labellings = [characters]
    has_long_labels = any(len(label) > 1 for label in recogniser.model.alphabet)
    if has_long_labels:
        labellings = [plain(text).split(), characters]

    for labels in labellings:
        for glyphs in divisions:
            if len(glyphs) == len(labels):
                pairs = zip(glyphs, labels, strict=True)
                return [_glyph_specimen(glyph, label, grey, ink) for glyph, label in pairs]
    raise _mismatch(source, "character", len(as_read), len(characters))


def _as_one_glyph(pieces: list[Component]) -> list[Component]:
    """Merge the pieces if they all but touch, as the strokes of an unknown K may."""
    whole = merge(pieces)
    widest = MATCHING.max_glyph_width * whole.height
    tallest_piece = max(piece.height for piece in pieces)
    is_upright = whole.width < widest < MATCHING.tallest_piece_reach * tallest_piece
    gaps = whole.width - sum(piece.width for piece in pieces)
    if is_upright and gaps < MATCHING.max_gaps * whole.height:
        return [whole]
    return pieces


def _glyph_specimen(glyph: Component, label: str, grey: np.ndarray, ink: Ink) -> Specimen:
    """Return a glyph's ink, with the part of the grey picture that is round it."""
    margin = max(glyph.height, glyph.width) // 4 + 1
    left, top, right, bottom = glyph.box
    with_margin = (max(left - margin, 0), max(top - margin, 0), right + margin, bottom + margin)

    left, top, right, bottom = ink.in_picture(with_margin)
    patch = grey[top:bottom, left:right]
    factor = math.ceil(len(patch) / MATCHING.max_grey_height)
    patch = shrunk(patch, factor).astype(np.uint8)
    return Specimen(glyph.ink, glyph.solid, label, patch)


def _match_lines(reader: LineReader, grey: np.ndarray, text: str, source: object) -> list[Pupil]:
    """Pair each line of the text with a row of the picture, and share the lines among the models.

    A model learns the lines that it read, if it misread any. If none did, the busiest one learns.
    """
    picture = reader.picture_of(grey)
    row_texts = text.splitlines()
    rows = _find_rows(reader, picture, len(row_texts), source)

    pupils = {model.name: Pupil(model, []) for model in reader.models}
    mistaken = set()
    for row, row_text in zip(rows, row_texts, strict=True):
        frames = sum(len(reader.logits_of(line, picture).logits) for line in row.lines)
        _require_fitting_length(row.lines, frames, row_text, source)
        from_the_left = _shared_out(in_other_order(row_text), row.lines)
        for line, line_text in zip(row.lines, from_the_left, strict=True):
            if not line_text:
                continue
            specimen = _line_specimen(picture, line, in_other_order(line_text))
            pupils[line.model].specimens.append(specimen)
            if line_text != line.text:
                mistaken.add(line.model)
    if not mistaken:
        return [max(pupils.values(), key=lambda pupil: len(pupil.specimens))]
    return [pupil for name, pupil in pupils.items() if name in mistaken]


def _find_rows(reader: LineReader, picture: Image.Image, count: int, source: object) -> list[Row]:
    """Return `count` decoded rows of the picture, or raise an error that says how many it has."""
    as_read = reader.rows(picture)
    if len(as_read) == count:
        return as_read

    def rows_of(lines: Sequence[RecognisedLine]) -> list[Row]:
        return in_order(decoded(lines, reader.recognisers), picture)

    # A line in an unknown hand may have been taken for dirt, or not have been detected at all.
    with_dirt = rows_of(recognise(picture, reader.finder(picture), reader.recognisers))
    choices = [as_read, with_dirt]
    if count == 1 and not as_read and len(with_dirt) != 1:
        choices.append(rows_of(recognise(picture, whole_picture(picture), reader.recognisers)))

    if not any(choices):
        raise _blank(source)
    for rows in choices:
        if len(rows) == count:
            return rows
    found = as_read or choices[-1]
    raise _mismatch(source, "line", len(found), count)


def _require_fitting_length(
    row: Sequence[ReadLine], frames: int, text: str, source: object
) -> None:
    """Raise an error if a text is far too long or too short to be what a row says."""
    characters_read = sum(line.length for line in row)
    # There is room for so many characters that are as wide as their line is high.
    room = sum(line.geometry.length_in_heights + 0.5 for line in row)
    fewest = min(characters_read, room) / MATCHING.length_ratio
    most = max(characters_read, room) * MATCHING.length_ratio
    given = len(text.replace(" ", ""))
    if not fewest <= given <= most or frames_needed(text) > frames:
        found = characters_read or round(room)
        raise _mismatch(source, "character", found, given)


def _line_specimen(picture: Image.Image, line: ReadLine, text: str) -> Specimen:
    crop = ink_crop(picture, line.geometry)
    return Specimen(crop.ink, crop.writing, text, crop.rectified.grey)


def _shared_out(text: str, row: Sequence[ReadLine]) -> list[str]:
    """Cut a row's text at spaces into a part for each of its lines, by what those were read as."""
    readings = [line.text for line in row]
    words = text.split()
    parts = []
    for index, reading in enumerate(readings[:-1]):
        later_readings = " ".join(readings[index + 1 :])
        cut = _best_cut(words, reading, later_readings)
        parts.append(" ".join(words[:cut]))
        words = words[cut:]
    parts.append(" ".join(words))
    return parts


def _best_cut(words: list[str], left_reading: str, right_reading: str) -> int:
    """Return how many of the words to put on the left, so that both sides need the fewest edits."""

    def edits(cut: int) -> int:
        left = Levenshtein.distance(" ".join(words[:cut]), left_reading)
        right = Levenshtein.distance(" ".join(words[cut:]), right_reading)
        return left + right

    return min(range(len(words) + 1), key=edits)


def _blank(source: object) -> NnocrError:
    return NnocrError(f"{source}: the image is blank, so there is nothing to teach")


def _mismatch(source: object, unit: str, found: int, given: int) -> NnocrError:
    return NnocrError(
        f"{source}: found {counted(found, unit)}, but the text has {given}; "
        "correct the text, or crop the image"
    )
