"""Reading a picture, and drawing every stage on the way."""

import numpy as np
from numpy.typing import ArrayLike

from nnocr.errors import NnocrError
from nnocr.files import StrPath
from nnocr.imaging.binarisation import find_ink
from nnocr.imaging.documents import Document
from nnocr.pipeline import Reader, page_of, read_rows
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
    index = glyph - 1
    if reader.glyphs:
        ink = find_ink(grey)
        glyphs = [each for line in reader.glyphs.words(ink) for word in line for each in word]
        _require(glyph, len(glyphs))
        characters, source = [each.character for each in glyphs], glyphs[index] if glyphs else None
        return Trace(grey, ink.amount, reader.glyphs.model, characters, index, source)
    picture = reader.picture_of(grey)
    rows = read_rows(picture, reader.finder, reader.recognisers)
    owners = [
        line for row, _ in rows for line in row for word in line.words for _ in word.characters
    ]
    _require(glyph, len(owners))
    lines = page_of(rows, picture.size, "").lines
    characters = [each for line in lines for each in line.characters]
    logits = owners[index].logits if owners else None
    cores = reader.finder.cores(picture, [line.logits.shape for row, _ in rows for line in row])
    model = logits.model if logits else reader.models[0]
    return Trace(grey, cores, model, characters, index, logits, lines)


def explain_page(grey: np.ndarray, reader: Reader, output: StrPath) -> None:
    """Write a picture of the detector's map, and of the lines and words that were read."""
    from nnocr.reports.detection import draw_detection

    if reader.glyphs:
        raise NnocrError("a character model reads without the detector; try `nnocr inspect`")
    trace = trace_reading(grey, reader, 1)
    draw_detection(output, grey, trace.found, trace.lines)


def _require(glyph: int, count: int) -> None:
    if count and not 1 <= glyph <= count:
        raise NnocrError(f"there is no glyph {glyph}: choose from 1 to {count}")
