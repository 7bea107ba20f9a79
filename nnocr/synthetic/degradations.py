"""What lenses, sensors, printers and compression do to a grey picture. Sizes are in pixels.

Lines, pages and scenes all take their faults from here. Each chooses how often, and how strongly.
"""

import io
import math
from random import Random

import numpy as np
from PIL import Image, ImageChops, ImageFilter

from nnocr.synthetic.noise import noise
from nnocr.synthetic.textures import coordinates, gradient, to_image


def blurred(image: Image.Image, across: float, down: float) -> Image.Image:
    """Blur with these standard deviations along the two axes."""
    return image.filter(ImageFilter.BoxBlur((_box_radius(across), _box_radius(down))))


def _box_radius(sigma: float) -> float:
    """Return the radius of the box blur that has a Gaussian's variance. It is thrice as quick."""
    if sigma < 0.8:
        return sigma * sigma / (2 - 2 * sigma * sigma)
    return 1.73 * sigma - 0.4


def shrunk(image: Image.Image, factor: float) -> Image.Image:
    """Return the picture at `factor` times its size."""
    width = max(1, round(image.width * factor))
    height = max(1, round(image.height * factor))
    return image.resize((width, height), Image.Resampling.HAMMING)


def slanted(image: Image.Image, slant: float) -> Image.Image:
    """Lean the picture to the right by so many columns a row, and widen it to make room."""
    spare = abs(slant) * image.height
    size = image.width + round(spare), image.height
    shift = -spare if slant > 0 else 0
    shear = 1, slant, shift, 0, 1, 0
    return image.transform(size, Image.Transform.AFFINE, shear, Image.Resampling.BILINEAR)


def faded(image: Image.Image, share: float) -> Image.Image:
    """Keep only a share of the picture's darkness, as when print shows through the paper."""
    return image.point(lambda tone: round(255 - (255 - tone) * share))


def grainy(image: Image.Image, level: float, chance: Random) -> Image.Image:
    """Add a sensor's noise, with a standard deviation of so many grey levels."""
    grain = noise((image.height, image.width), chance.choice([0, 0, 1]), chance)
    return to_image(np.asarray(image) + grain * level)


def compressed(image: Image.Image, quality: int) -> Image.Image:
    """Save the picture as a JPEG of a quality from 1 to 100, and open it again."""
    file = io.BytesIO()
    image.save(file, "JPEG", quality=quality)
    return Image.open(file)


def with_glare(image: Image.Image, chance: Random) -> Image.Image:
    """Wash out parts of the picture, as a reflection does."""
    return ImageChops.screen(image, gradient(image.size, -120, 120, chance, cells=4))


def with_flash(image: Image.Image, chance: Random) -> Image.Image:
    """Nearly wash out one round spot, as a camera's flash does on a glossy cover."""
    y, x = coordinates((image.height, image.width))
    x = x - chance.uniform(0, image.width)
    y = y - chance.uniform(0, image.height)
    reach = min(image.size) * chance.uniform(0.15, 0.45)
    spot = np.exp(-(x * x + y * y) / reach**2) * chance.uniform(140, 205)
    return ImageChops.screen(image, to_image(spot))


def halftoned(image: Image.Image, pitch: float, chance: Random) -> Image.Image:
    """Print the greys as dots that are `pitch` apart, as a newspaper or a fax does."""
    y, x = np.ogrid[: image.height, : image.width]
    step = math.sqrt(2) * math.pi / pitch
    waves = np.cos((x + y) * step, dtype=np.float32) + np.cos((x - y) * step, dtype=np.float32)
    screen = 128 + 56 * waves
    hardness = chance.uniform(1, 5)
    return to_image(128 + hardness * (np.asarray(image) - screen))


def gif_palette(image: Image.Image, levels: int) -> Image.Image:
    """Round the greys to a few levels."""
    step = 255 / (levels - 1)
    return to_image((np.asarray(image) / step).round() * step)
