"""The flat page that a layout draws on, which records where each line went."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from nnocr.synthetic.chances import chance_from, log_triangular, random_factor
from nnocr.synthetic.lines.handwriting import HandStyle, HandwritingGenerator
from nnocr.synthetic.pages.fonts import Font, FontLibrary
from nnocr.synthetic.pages.handwritten import composed_line, real_line
from nnocr.synthetic.pages.lettering import Lettering, Span, Style, measure, set_line
from nnocr.synthetic.text import RunningText, TextSource
from nnocr.synthetic.textures import Size, photo

Box = tuple[float, float, float, float]  # left, top, right, bottom

_MIN_SIDE = 384  # pixels, of a whole page
_TRIES = 8  # to find a free place


class Resources(NamedTuple):
    """What all the pages of a generator are made from."""

    fonts: FontLibrary
    characters: Sequence[str]
    handwriting: Sequence[tuple[np.ndarray, str]]  # real lines: uint8 ink, and its text
    composer: HandwritingGenerator | None
    words: Sequence[str]  # the user's running text
    photos: Sequence[Image.Image]
    languages: Sequence[RunningText]


class PlacedLine(NamedTuple):
    """A line on the canvas."""

    text: str
    ends: np.ndarray  # (2, 2): x and y of the start and the end of the centre line
    corners: np.ndarray  # (4, 2): around the ink
    box: Box  # around the corners
    height: float
    handwritten: bool


class Canvas:
    """A grey picture, its lines, and the random choices that fill it."""

    def __init__(self, resources: Resources, rng: np.random.Generator) -> None:
        self.resources = resources
        self.rng = rng
        self.chance = chance_from(rng)
        self.text = TextSource(
            self.chance, resources.characters, resources.words, resources.languages
        )
        self.fonts = resources.fonts.having(self.text.needed_letters)
        self.alphabet = frozenset(resources.characters)
        self.contrast = 255  # the least between any text and its background
        self.can_fade = True  # False if the page will be thresholded
        self.has_pale_text = False  # True if nothing will hide very pale words
        self.hand: HandStyle | None = None  # if all that is handwritten is composed in one style
        self.start(1, 1)

    def start(self, width: float, height: float, tone: int = 255) -> None:
        """Begin again with an empty picture of one grey level."""
        self.width = round(width)
        self.height = round(height)
        self.background = tone
        self.image = Image.new("L", (self.width, self.height), tone)
        self.draw = ImageDraw.Draw(self.image)
        self.lines: list[PlacedLine] = []

    def start_for(self, low: float, usual: float, high: float) -> float:
        """Choose a line height in pixels, and return it. Begin a picture of a size to suit it."""
        chance = self.chance
        line_height = log_triangular(chance, low, usual, high)
        width = max(line_height * chance.uniform(22, 45), _MIN_SIDE)
        height = max(line_height * chance.uniform(16, 32), _MIN_SIDE)
        max_width = chance.uniform(600, 730)
        max_height = chance.uniform(440, 640)
        self.start(min(width, max_width), min(height, max_height))
        return line_height

    def maybe(self, probability: float) -> bool:
        """Return True with this probability."""
        return self.chance.random() < probability

    def at_times(self, value: float, probability: float) -> float:
        """Return the value with this probability, and otherwise 0."""
        return value if self.maybe(probability) else 0

    def style(self, use: str, height: float, bold: float = 0, italic: float = 0) -> Style:
        """Return a style in a random font for a use, bold or italic with these probabilities."""
        font = self.fonts.choose(use, self.chance)
        if bold or italic:
            font = self.fonts.styled(font, self.maybe(bold), self.maybe(italic))
        stretch = random_factor(self.chance, 0.07)
        tracking = self.chance.gauss(0.003, 0.012)
        return Style(font, height, stretch=stretch, tracking=tracking)

    def bold(self, style: Style) -> Style:
        """Return the style in its family's bold, if there is one."""
        return style._replace(font=self.fonts.styled(style.font, bold=True))

    def set(
        self, text: str | Sequence[Span], style: Style, width: float = 0, justify: float = 0
    ) -> Lettering | None:
        """Set a line. Given a `width`, plain text is first shortened to about that."""
        if isinstance(text, str):
            if width:
                text = shortened(text, style, width)
            text = [Span(text)]
        return set_line(text, style, self.chance, self.alphabet, justify)

    def write(
        self, text: str, style: Style, x: float, y: float, width: float = 0, align: float = 0
    ) -> float:
        """Set and place a line, and return its width. See `set` and `place`."""
        if width < 0:
            return 0
        line = self.set(text, style, width)
        return self.place(line, x, y, style.tone, align)

    def place(
        self,
        line: Lettering | None,
        x: float,
        y: float,
        tone: int | Image.Image = 0,
        align: float = 0,
        angle: float = 0,
    ) -> float:
        """Draw a line with its centre line at `y`, and return its width.

        `align` is 0 if `x` is the line's left end, 0.5 for its middle and 1 for its right end.
        The line is turned anticlockwise about its middle by `angle` degrees.
        """
        if line is None:
            return 0
        mask = line.mask
        width, height = mask.size
        left = round(x - align * width)
        top = round(y - line.middle)
        ends = [(0, line.centre[0]), (width, line.centre[1])]
        corners = [(0, 0), (width, 0), (width, height), (0, height)]
        points = np.array(ends + corners, float)
        if angle:
            mask = mask.rotate(angle, Image.Resampling.BICUBIC, expand=True)
            points = _rotated(points - (width / 2, height / 2), angle)
            points += (mask.width / 2, mask.height / 2)
            left += (width - mask.width) // 2
            top += (height - mask.height) // 2
        box = left, top, left + mask.width, top + mask.height
        self.image.paste(tone, box, mask)
        points += (left, top)
        placed = PlacedLine(line.text, points[:2], points[2:], box, line.height, line.handwritten)
        self.lines.append(placed)
        return width

    def begin_line_with(self, mark: str, left: float) -> None:
        """Make a mark that was drawn at `left` the start of the last line, which must be level."""
        if mark not in self.alphabet:
            return
        line = self.lines.pop()
        line.ends[0, 0] = left
        line.corners[[0, 3], 0] = left
        _, top, right, bottom = line.box
        self.lines.append(line._replace(text=f"{mark} {line.text}", box=(left, top, right, bottom)))

    def paste(
        self, fill: int | Image.Image, left: float, top: float, mask: Image.Image | None = None
    ) -> None:
        """Draw something that is not text: a picture, or one tone through a mask."""
        self.image.paste(fill, (round(left), round(top)), mask)

    def is_free(self, box: Box) -> bool:
        """Tell whether a box is clear of all lines."""
        return not any(_overlap(box, line.box) for line in self.lines)

    def free_place(self, width: float, height: float, gap: float = 3) -> tuple[float, float] | None:
        """Return the top left of a random box that is `gap` clear of all lines, if one is found."""
        if width >= self.width or height >= self.height:
            return None
        for _ in range(_TRIES):
            x = self.chance.uniform(0, self.width - width)
            y = self.chance.uniform(0, self.height - height)
            with_gaps = x - gap, y - gap / 4, x + width + gap, y + height + gap / 4
            if self.is_free(with_gaps):
                return x, y
        return None

    def rule(self, ends: Box, tone: int = 0, thickness: int = 1, dash: float = 0) -> None:
        """Draw a straight line between two points, in dashes of `dash` pixels if that is given."""
        if not dash:
            self.draw.line(ends, tone, thickness)
            return
        left, top, right, bottom = ends
        length = max(math.hypot(right - left, bottom - top), 1)
        dx = (right - left) / length
        dy = (bottom - top) / length
        gap = max(2, 0.5 * dash)
        reach = dash - 1  # a line includes both of its ends
        for start in steps(0, length - dash, dash + gap):
            x = left + dx * start
            y = top + dy * start
            self.draw.line((x, y, x + dx * reach, y + dy * reach), tone, thickness)

    def hand_font(self) -> Font:
        """Return a handwriting font, or an italic one if the generator has none."""
        if self.fonts.has_hands:
            return self.fonts.choose("hand", self.chance)
        return self.fonts.styled(self.fonts.choose("text", self.chance), italic=True)

    def photo(self, size: Size, low: float = 0, high: float = 255) -> Image.Image:
        """Return a photograph with no text, whose grey levels lie from `low` to `high`."""
        return photo(size, self.resources.photos, self.chance, low, high)

    def handwrite(
        self, text: str, height: float, width: float, font: Font | None = None
    ) -> Lettering | None:
        """Return the text by hand in `width` at most. With no `font`, it is usually composed."""
        composer = self.resources.composer
        if composer and not font and (self.hand or self.maybe(0.75)):
            most_characters = max(1, int(1.4 * width / height))
            line = composed_line(composer, text[:most_characters], self.hand, self.chance, self.rng)
            if line:
                line = line.scaled(height / line.height)
        else:
            line = self._in_hand_font(text, height, width, font or self.hand_font())
        if line is None or line.width <= width:
            return line
        if line.width < 1.5 * width:
            return line.scaled(width / line.width)
        return None

    def _in_hand_font(self, text: str, height: float, width: float, font: Font) -> Lettering | None:
        stretch = self.chance.uniform(0.9, 1.2)
        spacing = self.chance.uniform(1, 1.8)
        style = Style(font, height, stretch=stretch, spacing=spacing, jitter=0.02, uneven=0.1)
        line = self.set(text, style, width)
        if line is None:
            return None
        return line._replace(handwritten=self.fonts.has_hands)

    def real_handwriting(
        self, height: float, width: float, index: int | None = None
    ) -> Lettering | None:
        """Return a line of real handwriting that fits, or None. Near indices share a writer."""
        lines = self.resources.handwriting
        if not lines:
            return None
        if index is None:
            index = self.chance.randrange(len(lines))
        return real_line(lines, index, height, width)


def shortened(text: str, style: Style, width: float) -> str:
    """Return as many words of the text as fit in `width`, or else the start of the first."""
    words = text.split()
    if not words:
        return ""
    widths, space = measure(words, style)
    if widths[0] > width:
        letters = int(0.9 * len(words[0]) * width / widths[0])
        return words[0][:letters]
    used = widths[0]
    for count in range(1, len(words)):
        used = used + space + widths[count]
        if used > width:
            return " ".join(words[:count])
    return " ".join(words)


def steps(start: float, stop: float, step: float) -> list[float]:
    """Return evenly spaced places. It is `range` for numbers that need not be whole."""
    return np.arange(start, stop, step).tolist()


def size_of(box: Box) -> Size:
    """Return a box's width and height in whole pixels."""
    left, top, right, bottom = box
    return round(right - left), round(bottom - top)


def _rotated(points: np.ndarray, angle: float) -> np.ndarray:
    """Turn points anticlockwise about the origin, by so many degrees."""
    cos = math.cos(math.radians(angle))
    sin = math.sin(math.radians(angle))
    return points @ np.array([[cos, -sin], [sin, cos]])


def _overlap(one: Box, other: Box) -> bool:
    left, top, right, bottom = one
    other_left, other_top, other_right, other_bottom = other
    share_columns = left < other_right and other_left < right
    share_rows = top < other_bottom and other_top < bottom
    return share_columns and share_rows
