"""The finishes of a sign's letters: outlines, shadows, relief, glow and dots.

Each paints the letters on a picture, given their mask in the picture's own size.
"""

from collections.abc import Callable
from random import Random
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageChops

from nnocr.synthetic.degradations import blurred
from nnocr.synthetic.noise import noise
from nnocr.synthetic.textures import gradient, to_image


class Paint(NamedTuple):
    """The grey levels of the letters and of what lies behind them, and a line's height."""

    ink: int
    paper: int
    height: float  # in pixels

    @property
    def opposite(self) -> int:
        """The grey level that stands out most against the letters."""
        return 255 if self.ink < self.paper else 0

    def between(self, share: float) -> int:
        """Return the grey level that lies a share of the way from the letters to the paper."""
        return round(self.ink + share * (self.paper - self.ink))


def _grown(mask: Image.Image, pixels: float) -> Image.Image:
    """Return the mask with its strokes wider by about so many pixels on each side."""
    soft = blurred(mask, 0.7 * pixels, 0.7 * pixels)
    return to_image(5 * np.asarray(soft, np.int16))


def _moved(mask: Image.Image, dx: float, dy: float) -> Image.Image:
    return ImageChops.offset(mask, round(dx), round(dy))


def _step(paint: Paint, most: float, chance: Random) -> tuple[float, float]:
    """Return a random move to the side and down, of up to `most` line heights."""
    length = max(1, paint.height * chance.uniform(0.3, 1) * most)
    return length * chance.choice([-1, 0, 1, 1]), length * chance.choice([-1, 1, 1, 1])


def plain(image: Image.Image, mask: Image.Image, paint: Paint, chance: Random) -> None:
    """Paint the letters in one tone."""
    image.paste(paint.ink, mask=mask)


def shaded(image: Image.Image, mask: Image.Image, paint: Paint, chance: Random) -> None:
    """Paint the letters in a tone that changes, as on metal."""
    fill = gradient(image.size, paint.ink, paint.between(0.75), chance, chance.choice([2, 4, 8]))
    image.paste(fill, mask=mask)


def worn(image: Image.Image, mask: Image.Image, paint: Paint, chance: Random) -> None:
    """Paint the letters with flakes missing."""
    flakes = noise((image.height, image.width), chance.choice([1, 2]), chance)
    kept = (chance.uniform(1.2, 2.2) - flakes).clip(0, 1)
    image.paste(paint.ink, mask=to_image(np.asarray(mask) * kept))


def shadowed(image: Image.Image, mask: Image.Image, paint: Paint, chance: Random) -> None:
    """Paint the letters over their shadow, which is sharp or soft."""
    shadow = _moved(mask, *_step(paint, 0.09, chance))
    if chance.random() < 0.5:
        shadow = blurred(shadow, paint.height / 25, paint.height / 25)
    is_light = paint.ink > paint.paper
    image.paste(0 if is_light else paint.between(chance.uniform(0.35, 0.7)), mask=shadow)
    image.paste(paint.ink, mask=mask)


def extruded(image: Image.Image, mask: Image.Image, paint: Paint, chance: Random) -> None:
    """Paint letters that stand out from the wall, and show their sides."""
    dx, dy = _step(paint, 0.12, chance)
    side = chance.choice([paint.opposite, paint.between(0.5)])
    for share in (1, 0.66, 0.33):
        image.paste(side, mask=_moved(mask, share * dx, share * dy))
    image.paste(paint.ink, mask=mask)


def outlined(image: Image.Image, mask: Image.Image, paint: Paint, chance: Random) -> None:
    """Paint the letters inside an outline of the opposite tone, as subtitles have."""
    image.paste(paint.opposite, mask=_grown(mask, paint.height * chance.uniform(0.03, 0.09)))
    image.paste(paint.ink, mask=mask)


def hollow(image: Image.Image, mask: Image.Image, paint: Paint, chance: Random) -> None:
    """Paint only the letters' outline, round a tone like the paper's."""
    outline = _grown(mask, paint.height * chance.uniform(0.025, 0.06))
    if chance.random() < 0.3:
        image.paste(paint.ink, mask=_moved(outline, *_step(paint, 0.06, chance)))
    image.paste(paint.ink, mask=outline)
    image.paste(chance.choice([paint.paper, paint.between(0.6), paint.opposite]), mask=mask)


def glowing(image: Image.Image, mask: Image.Image, paint: Paint, chance: Random) -> None:
    """Paint the letters in a halo."""
    reach = paint.height * chance.uniform(0.05, 0.14)
    tone = chance.choice([paint.opposite, paint.between(0.3)])
    image.paste(tone, mask=blurred(_grown(mask, 1.2), reach, reach))
    image.paste(paint.ink, mask=mask)


def embossed(image: Image.Image, mask: Image.Image, paint: Paint, chance: Random) -> None:
    """Raise or engrave the letters, so that one edge catches the light and the other is dark."""
    image.paste(paint.between(chance.uniform(0.3, 1)), mask=mask)
    soft = blurred(mask, 0.7, 0.7)
    moved = _moved(soft, chance.choice([-1, 1]), chance.choice([-1, 1]))
    slope = np.asarray(soft, np.float32) - np.asarray(moved)
    image.paste(to_image(np.asarray(image) + slope * chance.uniform(0.25, 0.7)))


def dotted(image: Image.Image, mask: Image.Image, paint: Paint, chance: Random) -> None:
    """Make the letters of lamps, or of the rows of a screen."""
    step = 2 * np.pi / (paint.height * chance.uniform(0.07, 0.11))
    y, x = np.ogrid[: image.height, : image.width]
    lamps = 0.75 + 0.5 * np.cos(y * step)
    if chance.random() < 0.7:
        lamps = lamps * (0.75 + 0.5 * np.cos(x * step))
    image.paste(paint.ink, mask=to_image(np.asarray(_grown(mask, 0.8)) * lamps))


Finish = Callable[[Image.Image, Image.Image, Paint, Random], None]

# Each finish, with its share of lines in percent.
FINISHES: dict[Finish, float] = {
    plain: 53,
    shaded: 8,
    worn: 3,
    shadowed: 9,
    extruded: 4,
    outlined: 8,
    hollow: 5,
    glowing: 3,
    embossed: 5,
    dotted: 2,
}
