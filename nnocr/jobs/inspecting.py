"""Reading a picture, and drawing every stage on the way."""

import numpy as np
from numpy.typing import ArrayLike

from nnocr.errors import NnocrError
from nnocr.files import StrPath
from nnocr.imaging.binarisation import find_ink
from nnocr.imaging.documents import Document
from nnocr.pipeline import Reader
from nnocr.recognition.orientation import choose_orientation
from nnocr.recognition.postprocessing import without_noise
from nnocr.reports.panels import Trace


def inspect(
    image: str,
    reader: Reader,
    output: StrPath,
    *,
    glyph: int = 1,
    thinnings: bool = False,
    kernel: ArrayLike | None = None,
) -> None:
    """Write a picture of the stages for one glyph of an image, counted from 1 in reading order."""
    from nnocr.reports.stages import draw_stages

    grey = Document(image, image).page(0)
    if thinnings and not reader.glyphs:
        raise NnocrError("a line model thins nothing; add a character model, as in --model digits")
    draw_stages(output, trace_reading(grey, reader, glyph), thinnings, kernel)


def trace_reading(grey: np.ndarray, reader: Reader, glyph: int) -> Trace:
    """Read a picture, and keep the stages of one character, counted from 1 in reading order."""
    ink, index = find_ink(grey), glyph - 1
    if reader.glyphs:
        glyphs = [each for line in reader.glyphs.words(ink) for word in line for each in word]
        _require(glyph, len(glyphs))
        characters, source = [each.character for each in glyphs], glyphs[index] if glyphs else None
        return Trace(grey, ink.amount, reader.glyphs.model, characters, index, source)
    chosen = choose_orientation(reader.finder(grey), reader.recognisers)
    lines = without_noise(chosen.recognise())
    characters = [each for line in lines.values() for each in line.characters]
    _require(glyph, len(characters))
    numbers = [number for number, line in lines.items() for _ in line.characters]
    logits = chosen.predict(numbers[index]) if numbers else None
    turned = np.rot90(ink.amount, chosen.layout.rotation // 90)
    return Trace(grey, turned, chosen.recogniser.model, characters, index, logits)


def _require(glyph: int, count: int) -> None:
    if count and not 1 <= glyph <= count:
        raise NnocrError(f"there is no glyph {glyph}: choose from 1 to {count}")
