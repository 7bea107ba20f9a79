"""Reading a picture, and drawing every stage on the way."""

from numpy.typing import ArrayLike

from nnocr.errors import NnocrError
from nnocr.files import StrPath
from nnocr.imaging.loading import Picture, load_grey
from nnocr.imaging.paper import find_ink
from nnocr.models.model import Model
from nnocr.reading.reader import Reader
from nnocr.reports.stages import Scene, draw_stages


def inspect(
    image: Picture,
    model: Model,
    output: StrPath,
    *,
    charset: str | None = None,
    glyph: int = 1,
    thinnings: bool = False,
    kernel: ArrayLike | None = None,
) -> None:
    """Write a picture of the stages for one glyph of an image, counted from 1 in reading order."""
    grey = load_grey(image)
    ink = find_ink(grey)
    lines = Reader(model, charset).sight(ink)
    sightings = [sighting for line in lines for word in line for sighting in word]
    if sightings and not 1 <= glyph <= len(sightings):
        raise NnocrError(f"there is no glyph {glyph}: choose from 1 to {len(sightings)}")
    scene = Scene(grey, ink.amount, sightings, sightings[glyph - 1] if sightings else None)
    draw_stages(output, scene, model, thinnings=thinnings, kernel=kernel)
