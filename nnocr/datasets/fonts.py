"""Fonts as a data set: each character drawn at many sizes, crisp and worn."""

import io
import logging
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from nnocr.datasets.charsets import listing, parse_charset
from nnocr.datasets.samples import Dataset, Samples
from nnocr.datasets.trees import Tree
from nnocr.errors import NnocrError, cause
from nnocr.imaging.blots import Blot
from nnocr.imaging.framing import Frame, frame_glyph
from nnocr.imaging.stacks import as_bytes, as_ink

FONT_SUFFIXES = (".ttf", ".otf", ".ttc", ".woff", ".woff2")
DEFAULT_CHARSET = "digits+letters+punctuation"

# A glyph's place on its line, in heights of a capital: its top and bottom above the baseline, its
# width, and the paper that the font leaves before and after it. Last, its number of separate parts.
PLACE = ("top", "bottom", "width", "before", "after", "parts")

_SMALLEST, _LARGEST = 15, 80  # pixels to the em
_DRAWINGS = 40  # of each character over all the fonts, and at least 4 from each
_OVERSAMPLE = 3

log = logging.getLogger(__name__)


class Font:
    """A font file, opened at any size."""

    def __init__(self, contents: bytes, path: str) -> None:
        self._contents, self.path = contents, path
        self._sizes: dict[int, ImageFont.FreeTypeFont] = {}
        self._notdef = self._stamp("\U0010ffff")
        self._capital = -self.at(200).getbbox("H", anchor="ls")[1] / 200 if self.has("H") else 0.7

    def at(self, size: int) -> ImageFont.FreeTypeFont:
        """The font at so many pixels to the em."""
        if size not in self._sizes:
            try:
                self._sizes[size] = ImageFont.truetype(
                    io.BytesIO(self._contents), size, layout_engine=ImageFont.Layout.BASIC
                )
            except OSError as error:
                raise self._broken(error) from error
        return self._sizes[size]

    def _broken(self, error: OSError) -> NnocrError:
        return NnocrError(f"{self.path}: the font is broken ({cause(error)}); fetch it again")

    def _render(
        self, character: str, size: int, shift: Sequence[int]
    ) -> tuple[Image.Image, int, int]:
        """The character with a margin, and the row of its baseline and the column of its origin."""
        font, margin = self.at(size), 2 * _OVERSAMPLE
        try:
            left, top, right, bottom = map(int, font.getbbox(character, anchor="ls"))
            image = Image.new("L", (right - left + 2 * margin, bottom - top + 2 * margin))
            y, x = margin - top + shift[0], margin - left + shift[1]
            ImageDraw.Draw(image).text((x, y), character, 255, font, anchor="ls")
        except OSError as error:
            raise self._broken(error) from error
        return image, y, x

    def _stamp(self, character: str) -> bytes:
        return self._render(character, 48, (0, 0))[0].tobytes()

    def has(self, character: str) -> bool:
        """A font draws whatever it lacks as one and the same box, or as nothing."""
        stamp = self._stamp(character)
        return stamp != self._notdef and any(stamp)

    def draw(
        self, character: str, size: int, wear: np.random.Generator | None = None
    ) -> tuple[Blot, np.ndarray]:
        """The glyph and its `PLACE`: as a screen shows it, or with `wear` as a scanner might."""
        from scipy import ndimage

        scale = _OVERSAMPLE if wear else 1
        shift = wear.integers(scale, size=2).tolist() if wear else (0, 0)
        image, baseline, origin = self._render(character, size * scale, shift)
        if wear:
            image = image.filter(ImageFilter.GaussianBlur(wear.uniform(0, 1.5))).reduce(scale)
        ink = as_ink(np.asarray(image))
        if wear:
            ink = ((ink / max(ink.max(), 1e-6) - 0.4) * wear.uniform(1, 4) + 0.45).clip(0, 1) * (
                ink > 0.05
            )
        blot = Blot(ink.astype(np.float32))
        left, top, right, bottom = blot.box
        y, x, advance = (
            baseline / scale,
            origin / scale,
            self.at(200).getlength(character) * size / 200,
        )
        place = [y - top, y - bottom, right - left, left - x, x + advance - right]
        parts = ndimage.label(blot.solid, np.ones((3, 3)))[1]
        return blot, np.array([*np.divide(place, self._capital * size), parts], np.float32)


def read_fonts(tree: Tree, wanted: tuple[str, ...] | None, frame: Frame) -> Dataset:
    """The characters in every font of a tree. The test split has other sizes and other wear."""
    names = [name for name in tree.names if name.lower().endswith(FONT_SUFFIXES)]
    fonts = [Font(tree.read(name), tree.path(name)) for name in names]
    wanted = wanted or parse_charset(DEFAULT_CHARSET)
    repertoires = {font: list(filter(font.has, wanted)) for font in fonts}
    if not any(repertoires.values()):
        source = fonts[0].path if len(fonts) == 1 else tree.root
        raise NnocrError(f"{source}: it has none of {listing(wanted)}; choose another --charset")
    for font, repertoire in repertoires.items():
        if lacking := [character for character in wanted if character not in repertoire]:
            log.warning("%s lacks %s: skipped", font.path, listing(lacking))

    def draw_all(sizes: np.ndarray, seed: int) -> Samples:
        rng = np.random.default_rng(seed)
        images, places, classes = [], [], []
        for font, repertoire in repertoires.items():
            for turn, size in enumerate(sizes.tolist()):
                for character in repertoire:
                    blot, place = font.draw(character, size, rng if turn % 2 else None)
                    images.append(as_bytes(frame_glyph(blot, frame)))
                    places.append(place)
                    classes.append(character)
        return Samples.named(np.stack(images), classes, np.stack(places))

    count = max(4, _DRAWINGS // len(fonts))
    sizes = np.geomspace(_SMALLEST, _LARGEST, count).round().astype(int)
    unseen = np.setdiff1d(np.arange(_SMALLEST, _LARGEST), sizes)
    tested = unseen[np.linspace(0, len(unseen) - 1, max(2, count // 5) + 2).astype(int)[1:-1]]
    format = "a font" if len(fonts) == 1 else f"{len(fonts)} fonts"
    return Dataset(format, draw_all(sizes, 0), draw_all(tested, 1))
