"""The page generator: a layout, a way of capturing it, and where its lines end up."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PIL import Image

from nnocr.errors import NnocrError
from nnocr.synthetic.alphabet import PRINT_ALPHABET
from nnocr.synthetic.chances import weighted
from nnocr.synthetic.lines.handwriting import HandwritingGenerator
from nnocr.synthetic.pages import capture
from nnocr.synthetic.pages.adverts import advert
from nnocr.synthetic.pages.canvas import Canvas, PlacedLine, Resources
from nnocr.synthetic.pages.crops import answer, blank, crop, spaced
from nnocr.synthetic.pages.documents import document
from nnocr.synthetic.pages.fonts import FontLibrary, join_files
from nnocr.synthetic.pages.forms import form
from nnocr.synthetic.pages.lettering import Lettering
from nnocr.synthetic.pages.listings import listing, records
from nnocr.synthetic.pages.notes import character, grid, jottings, letter, rows
from nnocr.synthetic.pages.receipts import receipt
from nnocr.synthetic.pages.screens import screen
from nnocr.synthetic.pages.signs import sign
from nnocr.synthetic.pages.specimens import specimens
from nnocr.synthetic.pages.tables import table
from nnocr.synthetic.pages.warps import Warp
from nnocr.synthetic.pages.written_lines import written_line
from nnocr.synthetic.text import RunningText
from nnocr.synthetic.textures import Size
from nnocr.synthetic.typeface import Typeface


@dataclass(frozen=True)
class LegibilitySettings:
    """When a generated line can still be read. Lengths are in pixels."""

    min_height: float = 6.4  # of a line
    min_bilevel_height: float = 15  # smaller text does not survive a threshold
    max_overhang: float = 1.5  # of a line beyond the picture's edge


LEGIBILITY = LegibilitySettings()

_CURVE_POINTS = 9  # along the centre of a line on a curled page


class SyntheticLine(NamedTuple):
    """A run of text. Its height is 1.4 cap heights, and its centre 0.4 above the baseline."""

    text: str
    centre: np.ndarray  # (n, 2) float32 x and y, from the first ink to the last
    height: np.ndarray  # (n,) float32, at each of those points
    handwritten: bool
    legible: bool  # False if the line is cut by the edge or degraded past reading


class SyntheticPage(NamedTuple):
    """A picture and all the text in it."""

    grey: np.ndarray  # (height, width) uint8 luminance
    lines: list[SyntheticLine]
    kind: str


class Kind(NamedTuple):
    """A kind of picture: its share of all pages, and its layouts and media with their weights."""

    share: float
    layouts: dict[Callable[[Canvas], None], float]
    media: dict[str, float]


KINDS = {
    "document": Kind(24, {document: 1}, {"bilevel": 50, "scan": 35, "digital": 15}),
    "receipt": Kind(11, {receipt: 1}, {"scan": 65, "bilevel": 13, "camera": 22}),
    "form": Kind(9, {form: 1}, {"scan": 50, "bilevel": 25, "digital": 25}),
    "table": Kind(7, {table: 1}, {"digital": 65, "scan": 27, "bilevel": 8}),
    "screen": Kind(9, {screen: 1}, {"digital": 96, "scene": 4}),
    "sign": Kind(10, {sign: 1}, {"scene": 70, "digital": 30}),
    "camera": Kind(7, {document: 7, form: 1, table: 1}, {"camera": 1}),
    "handwriting": Kind(
        12,
        {letter: 6, jottings: 3, rows: 4, grid: 2, character: 3},
        {"scan": 40, "camera": 40, "digital": 20},
    ),
    "crop": Kind(9, {crop: 1}, {"scan": 40, "digital": 30, "bilevel": 15, "camera": 15}),
    "blank": Kind(2, {blank: 1}, {"scan": 50, "camera": 30, "digital": 20}),
    # These are made only when they are asked for.
    "advert": Kind(0, {advert: 1}, {"scene": 45, "digital": 55}),
    "answer": Kind(0, {answer: 1}, {"scan": 55, "bilevel": 20, "digital": 25}),
    "character": Kind(0, {character: 1}, {"scan": 25, "camera": 35, "digital": 40}),
    "listing": Kind(0, {listing: 1}, {"digital": 75, "scan": 25}),
    "records": Kind(0, {records: 1}, {"scan": 60, "bilevel": 30, "camera": 10}),
    "spaced": Kind(0, {spaced: 1}, {"scan": 50, "bilevel": 10, "digital": 40}),
    "specimens": Kind(0, {specimens: 1}, {"digital": 55, "scan": 35, "bilevel": 10}),
}


class PageGenerator:
    """Makes pictures of text together with the place and the text of every line.

    `handwriting` holds real lines as uint8 ink, 255 for full, with their text. `composer` writes
    hand-print, and `words` is running text to print beside the built-in word lists. `photos` are
    grey pictures with no text, for backgrounds. `languages` take the place of the word lists.
    """

    def __init__(
        self,
        fonts: Sequence[Typeface],
        characters: Sequence[str] = PRINT_ALPHABET,
        *,
        hand_fonts: Sequence[Typeface] = (),
        handwriting: Sequence[tuple[np.ndarray, str]] = (),
        composer: HandwritingGenerator | None = None,
        words: Sequence[str] = (),
        photos: Sequence[Image.Image] = (),
        languages: Sequence[RunningText] = (),
    ) -> None:
        library = FontLibrary(join_files(fonts), join_files(hand_fonts))
        self.resources = Resources(
            library, characters, handwriting, composer, words, photos, languages
        )

    def written_line(self, rng: np.random.Generator) -> SyntheticPage:
        """Return a clean picture of one handwritten line. At times it has none."""
        canvas = Canvas(self.resources, rng)
        written_line(canvas)
        lines = []
        for line in canvas.lines:
            heights = np.full(2, line.height)
            lines.append(SyntheticLine(line.text, line.ends, heights, True, legible=True))
        return SyntheticPage(np.asarray(canvas.image), lines, "handwriting")

    def picture_of(self, line: Lettering, rng: np.random.Generator) -> SyntheticPage:
        """Return a line that was set elsewhere, printed alone and captured as a crop would be."""
        canvas = Canvas(self.resources, rng)
        line = line.scaled(canvas.chance.uniform(17, 40) / line.height)
        canvas.start(line.width + 2 * line.height, line.mask.height + 2 * line.height)
        canvas.place(line, line.height, canvas.height / 2)
        medium = weighted(canvas.chance, {"bilevel": 40, "scan": 35, "digital": 25})
        canvas.can_fade = medium != "bilevel"
        image, lines = _captured(canvas, medium)
        return SyntheticPage(np.array(image), lines, "crop")

    def generate(self, rng: np.random.Generator, kind: str | None = None) -> SyntheticPage:
        """Return a page of one of the `KINDS`, or of a random one. It depends only on `rng`."""
        if kind is not None and kind not in KINDS:
            raise NnocrError(f"there is no kind of page called {kind}: try {', '.join(KINDS)}")
        canvas = Canvas(self.resources, rng)
        chance = canvas.chance
        if kind is None:
            kind = weighted(chance, {name: each.share for name, each in KINDS.items()})
        medium = weighted(chance, KINDS[kind].media)
        canvas.can_fade = medium != "bilevel"
        canvas.has_pale_text = medium == "digital"
        lay_out = weighted(chance, KINDS[kind].layouts)
        lay_out(canvas)

        image, lines = _captured(canvas, medium)
        page = SyntheticPage(np.array(image), lines, kind)
        if min(image.size) > 200 and canvas.maybe(0.12):
            page = _cut(page, left=chance.randint(0, 40), top=chance.randint(0, 40))
        if canvas.maybe(0.04):
            page = turned(page, quarters=chance.randint(1, 3))
        return page


def _captured(canvas: Canvas, medium: str) -> tuple[Image.Image, list[SyntheticLine]]:
    """Return the picture that a medium gives of the flat page, and the lines that show in it."""
    warp = capture.choose_warp(canvas, medium)
    image = capture.printed(canvas, medium, warp)
    lines, boxes = _located(canvas.lines, warp, image.size)

    # The page's smaller text decides how far it may be degraded.
    heights = sorted(float(line.height.min()) for line in lines)
    small = heights[len(heights) // 8] if heights else 20
    if medium != "bilevel" or small < LEGIBILITY.min_bilevel_height:
        return capture.degraded(image, canvas, medium, small), lines
    image, kept = capture.binarised(image, boxes, small, canvas.chance)
    for index, has_kept_ink in enumerate(kept):
        if not has_kept_ink:
            lines[index] = lines[index]._replace(legible=False)
    return image, lines


def _located(
    placed: Sequence[PlacedLine], warp: Warp | None, size: Size
) -> tuple[list[SyntheticLine], list[capture.Slices]]:
    """Return the lines that show in the warped picture, and the rows and columns of each."""
    if not placed:
        return [], []
    centres, heights = _centre_lines(placed, warp)
    corners = np.array([line.corners for line in placed])
    # Text that the layout ran off the flat page is cut, wherever the warp then puts it.
    is_whole = _are_inside(corners, warp.source if warp else size)
    if warp:
        corners = warp.forward(corners)
        is_whole &= _are_inside(corners, size)
    is_legible = is_whole & (heights.min(axis=1) >= LEGIBILITY.min_height)
    starts = corners.min(axis=1).clip(0).astype(int)
    stops = (corners.max(axis=1) + 1).clip(0).astype(int)

    lines = []
    boxes = []
    for index, each in enumerate(placed):
        centre = centres[index].astype(np.float32)
        height = heights[index].astype(np.float32)
        line = SyntheticLine(each.text, centre, height, each.handwritten, bool(is_legible[index]))
        visible = line if is_whole[index] else _clipped(line, size)
        if visible:
            left, top = starts[index]
            right, bottom = stops[index]
            lines.append(visible)
            boxes.append((slice(top, bottom), slice(left, right)))
    return lines, boxes


def _centre_lines(placed: Sequence[PlacedLine], warp: Warp | None) -> tuple[np.ndarray, np.ndarray]:
    """Return the (lines, points, 2) centres of lines after a warp, and the height at each point."""
    count = _CURVE_POINTS if warp and warp.is_curved else 2
    ends = np.array([line.ends for line in placed])
    start = ends[:, :1]
    along = ends[:, 1:] - start
    centres = start + np.linspace(0, 1, count)[:, None] * along
    heights = np.array([[line.height] * count for line in placed], float)
    if warp is None:
        return centres, heights

    # The warp turns a square pixel of the line into a parallelogram, whose height is its area over
    # its base.
    along /= np.linalg.norm(along, axis=-1, keepdims=True)
    across = along[..., ::-1] * (-1, 1)
    moved = warp.forward(centres)
    base = warp.forward(centres + along) - moved
    side = warp.forward(centres + across) - moved
    area = abs(base[..., 0] * side[..., 1] - base[..., 1] * side[..., 0])
    heights *= area / np.linalg.norm(base, axis=-1)
    return moved, heights


def _are_inside(corners: np.ndarray, size: Size) -> np.ndarray:
    """Tell for each of the boxes (count, 4, 2) whether it is within a picture, or very nearly."""
    overhang = LEGIBILITY.max_overhang
    is_inside = (corners >= -overhang) & (corners <= np.add(size, overhang))
    return np.all(is_inside, axis=(1, 2))


def _clipped(line: SyntheticLine, size: Size) -> SyntheticLine | None:
    """Return the part of a line whose centre is in the picture, as illegible, if there is any."""
    count = len(line.centre)
    knots = np.arange(count)
    fine = np.linspace(0, count - 1, 65)
    x = np.interp(fine, knots, line.centre[:, 0])
    y = np.interp(fine, knots, line.centre[:, 1])
    heights = np.interp(fine, knots, line.height)
    width, height = size
    inside = np.flatnonzero((x >= 0) & (x <= width) & (y >= 0) & (y <= height))
    if len(inside) < 2:
        return None

    evenly = np.linspace(0, len(inside) - 1, min(count, len(inside))).astype(int)
    kept = inside[evenly]
    centre = np.column_stack([x[kept], y[kept]]).astype(np.float32)
    return line._replace(centre=centre, height=heights[kept].astype(np.float32), legible=False)


def _cut(page: SyntheticPage, left: int, top: int) -> SyntheticPage:
    """Return the page without its first columns and rows, as a careless crop leaves it."""
    grey = page.grey[top:, left:].copy()
    rows, columns = grey.shape
    corner = np.array([left, top], np.float32)
    lines = []
    for line in page.lines:
        moved = line._replace(centre=line.centre - corner)
        x, y = moved.centre.T
        is_whole = (x >= 0).all() and (y >= line.height / 2).all()
        visible = moved if is_whole else _clipped(moved, (columns, rows))
        if visible:
            lines.append(visible)
    return SyntheticPage(grey, lines, page.kind)


def turned(page: SyntheticPage, quarters: int) -> SyntheticPage:
    """Return the page turned anticlockwise by so many right angles."""
    grey = page.grey
    lines = page.lines
    for _ in range(quarters):
        width = grey.shape[1]
        lines = [_turned_line(line, width) for line in lines]
        grey = np.rot90(grey)
    return SyntheticPage(grey.copy(), lines, page.kind)


def _turned_line(line: SyntheticLine, width: int) -> SyntheticLine:
    x, y = line.centre.T
    return line._replace(centre=np.column_stack([y, width - x]))
