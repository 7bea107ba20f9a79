"""Reading a picture, and drawing every stage on the way."""

from numpy.typing import ArrayLike

from nnocr.errors import NnocrError
from nnocr.files import StrPath
from nnocr.imaging.documents import Document
from nnocr.imaging.paper import Ink, find_ink
from nnocr.reading.glyph_reader import GlyphReader
from nnocr.reading.reader import Reader
from nnocr.reports.line_stages import line_rows
from nnocr.reports.stages import Row, Scene, draw_stages, glyph_rows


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
    grey = Document(image, image).page(0)
    ink = find_ink(grey)
    if reader.glyphs:
        scene, rows = _with_glyphs(reader.glyphs, ink, glyph, thinnings)
    elif thinnings:
        raise NnocrError("a line model thins nothing; add a character model, as in --model digits")
    else:
        scene, rows = _with_lines(reader, ink, glyph)
    draw_stages(output, grey, scene, rows, kernel)


def _with_glyphs(
    reader: GlyphReader, ink: Ink, glyph: int, thinnings: bool
) -> tuple[Scene, list[Row]]:
    sightings = [each for line in reader.sight(ink) for word in line for each in word]
    _require(glyph, len(sightings))
    rows = glyph_rows(sightings[glyph - 1], reader.model, thinnings) if sightings else []
    return Scene(ink.amount, [each.character for each in sightings], glyph - 1), rows


def _with_lines(reader: Reader, ink: Ink, glyph: int) -> tuple[Scene, list[Row]]:
    view = reader.view(ink)
    found = [(each, number) for number, line in view.lines().items() for each in line.characters]
    _require(glyph, len(found))
    scene = Scene(view.ink.amount, [character for character, _ in found], glyph - 1)
    if not found:
        return scene, []
    character, number = found[glyph - 1]
    return scene, line_rows(view.glance(number), character, view.reader.model)


def _require(glyph: int, count: int) -> None:
    if count and not 1 <= glyph <= count:
        raise NnocrError(f"there is no glyph {glyph}: choose from 1 to {count}")
