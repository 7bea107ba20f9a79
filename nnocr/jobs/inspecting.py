"""Reading a picture, and drawing every stage on the way."""

from numpy.typing import ArrayLike

from nnocr.document.page import Character
from nnocr.errors import NnocrError
from nnocr.files import StrPath
from nnocr.imaging.binarisation import Ink, find_ink
from nnocr.imaging.documents import Document
from nnocr.pipeline import OrientationCandidate, Reader
from nnocr.recognition.glyphs.recogniser import GlyphRecogniser, RecognisedGlyph
from nnocr.recognition.lines.recogniser import LineLogits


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
    from nnocr.reports.line_stages import line_rows
    from nnocr.reports.stages import Scene, draw_stages, glyph_rows

    grey = Document(image, image).page(0)
    ink = find_ink(grey)
    if reader.glyphs:
        characters, sighting = pick_glyph(reader.glyphs, ink, glyph)
        rows = glyph_rows(sighting, reader.glyphs.model, thinnings) if sighting else []
    elif thinnings:
        raise NnocrError("a line model thins nothing; add a character model, as in --model digits")
    else:
        view = reader.view(ink)
        ink, (characters, found) = view.ink, pick_in_line(view, glyph)
        rows = line_rows(*found, view.reader.model) if found else []
    draw_stages(output, grey, Scene(ink.amount, characters, glyph - 1), rows, kernel)


def pick_glyph(
    reader: GlyphRecogniser, ink: Ink, glyph: int
) -> tuple[list[Character], RecognisedGlyph | None]:
    """All the characters of a picture, and what is known of one, unless there are none."""
    sightings = [each for line in reader.sight(ink) for word in line for each in word]
    _require(glyph, len(sightings))
    return [each.character for each in sightings], sightings[glyph - 1] if sightings else None


def pick_in_line(
    view: OrientationCandidate, glyph: int
) -> tuple[list[Character], tuple[Character, LineLogits] | None]:
    """The same for a line model: one character, with the glance at its line."""
    found = [(each, number) for number, line in view.lines().items() for each in line.characters]
    _require(glyph, len(found))
    if not found:
        return [], None
    character, number = found[glyph - 1]
    return [each for each, _ in found], (character, view.glance(number))


def _require(glyph: int, count: int) -> None:
    if count and not 1 <= glyph <= count:
        raise NnocrError(f"there is no glyph {glyph}: choose from 1 to {count}")
