"""Reading the writing of one field of a form, with line models or with a character model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image

from nnocr.document.direction import in_other_order
from nnocr.document.form import Field
from nnocr.imaging.ink.binarisation import find_ink
from nnocr.imaging.lines.normalisation import locate_line
from nnocr.imaging.lines.placement import TextLine
from nnocr.models.model import LineModel, Model
from nnocr.recognition.glyphs.recogniser import GlyphRecogniser
from nnocr.recognition.lines.agreement import most_agreed
from nnocr.recognition.lines.decoding import Decoder, without_spaces
from nnocr.recognition.lines.language import Languages
from nnocr.recognition.lines.recogniser import LineLogits, LineRecogniser

_NEVER = -50.0  # the logit of a class that a frame cannot be
_MAX_PRINT_DOUBT = 0.5  # a reading as print wins with this share of handwriting's doubt


class _Frames(NamedTuple):
    """What a model reads in each part of a field, in the form of a line network's output."""

    alphabet: list[str]  # which has a space, even if the model's own has none
    logits: list[np.ndarray]  # (frames, classes + 1) for each part; the last class is the blank


def read_field(
    parts: Sequence[np.ndarray],
    field: Field,
    models: Sequence[Model],
    languages: Languages | None,
    *,
    are_words: bool,
) -> tuple[str, float]:
    """Read float ink, whose parts are lines or else single words, and join them with spaces.

    Return the text and its confidence. Of two models, the last is for handwriting.
    """
    if isinstance(models[0], LineModel):
        lines = _read_written_or_typed(parts, models)
        model = lines[0].model
        frames = _Frames(list(model.alphabet), [line.logits for line in lines])
    else:
        model = models[0]
        frames = _frames_of_character_model(parts, model, field)
    alphabet = frames.alphabet
    allowed = model.allowed(field.charset)

    # The gaps in a number are no spaces, unless its charset or its pattern has one.
    has_letters = any(alphabet[label].isalpha() for label in np.flatnonzero(allowed))
    has_space = field.charset is not None and " " in field.charset
    is_number = not (has_letters or has_space or field.pattern)
    space = alphabet.index(" ")
    blank = len(alphabet)
    separator = np.full((1, len(alphabet) + 1), _NEVER, np.float32)
    separator[0, blank if is_number else space] = 0

    pieces = []
    for part_logits in frames.logits:
        if are_words or is_number:
            part_logits = without_spaces(part_logits, space)
        pieces += [part_logits, separator]
    logits = np.vstack(pieces)

    expects_words = has_letters and not field.pattern
    decoder = Decoder(alphabet, field.charset, languages if expects_words else None, field.pattern)
    text, confidence = decoder.read_field(logits)
    return in_other_order(text), confidence


def _read_written_or_typed(
    parts: Sequence[np.ndarray], models: Sequence[Model]
) -> list[LineLogits]:
    """Read the parts as handwriting, or as print if that is far clearer."""
    written = _read_lines(parts, models[-1])
    if len(models) == 1:
        return written
    typed = _read_lines(parts, models[0])
    is_typed = _doubt(typed) < _MAX_PRINT_DOUBT * _doubt(written)
    return typed if is_typed else written


def _doubt(lines: Sequence[LineLogits]) -> float:
    return sum(1 - line.certainty for line in lines)


def _read_lines(parts: Sequence[np.ndarray], model: Model) -> list[LineLogits]:
    """Read each part with a line model. Its height is only estimated, so several are tried."""
    recogniser = LineRecogniser(model)
    lines = []
    for ink in parts:
        grey, margin = _on_paper(ink)
        in_ink = locate_line(ink)
        in_grey = TextLine(in_ink.centre + margin, in_ink.height)
        tried = [in_grey.resized(factor) for factor in model.line_network.cropper.trial_heights]
        readings = recogniser.predict(Image.fromarray(grey), tried)
        lines.append(most_agreed(readings))
    return lines


def _frames_of_character_model(parts: Sequence[np.ndarray], model: Model, field: Field) -> _Frames:
    """Read the parts with a character model, whose alphabet gains a space."""
    recogniser = GlyphRecogniser(model, model.allowed(field.charset))
    logits = [_glyph_logits(ink, recogniser) for ink in parts]
    return _Frames([*model.alphabet, " "], logits)


def _glyph_logits(ink: np.ndarray, recogniser: GlyphRecogniser) -> np.ndarray:
    """Lay out a character model's answers as frames: a glyph, a blank, and a space after a word."""
    certain = np.eye(len(recogniser.model.alphabet) + 2)
    space = certain[-2]
    blank = certain[-1]
    grey, _ = _on_paper(ink)
    frames = [blank]
    for words in recogniser.words(find_ink(grey)):
        for word in words:
            for glyph in word:
                frames.append(np.append(glyph.probabilities, [0, 0]))
                frames.append(blank)
            frames.append(space)
    return np.log(np.maximum(frames, np.exp(_NEVER)))


def _on_paper(ink: np.ndarray) -> tuple[np.ndarray, int]:
    """Return ink as brightness with a margin of paper, and the width of that margin."""
    margin = len(ink) // 2
    brightness = 255 * (1 - np.pad(ink, margin))
    return brightness.round().astype(np.uint8), margin
