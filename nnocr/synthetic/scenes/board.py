"""The flat board that a scene's line stands on, with whatever lies near the line."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageChops, ImageDraw

from nnocr.synthetic.chances import weighted
from nnocr.synthetic.finishes import FINISHES, Paint
from nnocr.synthetic.noise import noise
from nnocr.synthetic.pages.canvas import Canvas
from nnocr.synthetic.pages.lettering import Lettering, Style
from nnocr.synthetic.scenes.wording import scene_line, scene_style
from nnocr.synthetic.textures import gradient, to_image

_ROWS = 2.6  # of the picture, in line heights
_MARGIN = 1.9  # at each end of the text, in line heights


class Board(NamedTuple):
    """A picture with one line along its middle. Places are in pixels."""

    image: Image.Image
    paint: Paint
    start: float  # of the line as a detector may take it, which can include a pictogram
    stop: float
    ink_box: tuple[int, int, int, int]  # left, top, right and bottom of the text alone


def draw_board(
    canvas: Canvas,
    line: Lettering,
    style: Style,
    pictograms: Sequence[Image.Image],
    is_mid_line: bool = False,
) -> Board:
    """Paint a line on a random background, among neighbours, pictograms and edges.

    With `is_mid_line`, other words stand before or after it, which are not a part of its text.
    """
    chance = canvas.chance
    height = line.height
    left = round(_MARGIN * height)
    size = line.width + 2 * left, round(_ROWS * height)
    top = round(size[1] / 2 - line.centre[0])
    ink_box = left, top, left + line.width, top + line.mask.height

    paint = _paint(canvas, height)
    image = _background(canvas, size, paint)
    mask = Image.new("L", size)
    mask.paste(line.mask, ink_box)
    for side in (-1, 1):
        if canvas.maybe(0.2):
            _add_neighbour(canvas, mask, style, side)
        if is_mid_line and canvas.maybe(0.7):
            _add_next_word(canvas, mask, style, ink_box, side)
    start = left
    stop = left + line.width
    if pictograms and canvas.maybe(0.09):
        start -= _add_pictogram(canvas, mask, chance.choice(pictograms), start, height, -1)
    if pictograms and canvas.maybe(0.09):
        stop += _add_pictogram(canvas, mask, chance.choice(pictograms), stop, height, 1)

    finish = weighted(chance, FINISHES)
    finish(image, mask, paint, chance)
    board = Board(image, paint, start, stop, ink_box)
    if canvas.maybe(0.3):
        board = _with_edges(canvas, board)
    if canvas.maybe(0.03):
        _invert_part(canvas, board)
    if canvas.maybe(0.04):
        _add_bars(canvas, board)
    return board


def _paint(canvas: Canvas, height: float) -> Paint:
    chance = canvas.chance
    contrast = chance.triangular(35, 255, 150)
    dark = chance.uniform(0, 255 - contrast)
    if canvas.maybe(0.55):
        return Paint(ink=round(dark), paper=round(dark + contrast), height=height)
    return Paint(ink=round(dark + contrast), paper=round(dark), height=height)


def _background(canvas: Canvas, size: tuple[int, int], paint: Paint) -> Image.Image:
    """Return a surface that is plain, shaded, rough or a photograph."""
    chance = canvas.chance
    contrast = abs(paint.ink - paint.paper)
    kind = chance.random()
    if kind < 0.35:
        return Image.new("L", size, paint.paper)
    if kind < 0.6:
        reach = contrast * chance.uniform(0.05, 0.45)
        return gradient(size, paint.paper - reach, paint.paper + reach, chance)
    if kind < 0.7:
        grain = noise(size[::-1], chance.choice([1, 2, 6]), chance)
        return to_image(paint.paper + grain * contrast * chance.uniform(0.03, 0.16))
    reach = contrast * chance.uniform(0.2, 0.85)
    return canvas.photo(size, paint.paper - reach, paint.paper + reach)


def _add_neighbour(canvas: Canvas, mask: Image.Image, style: Style, side: int) -> None:
    """Add another line just above or below, often of another size and font."""
    chance = canvas.chance
    own_height = style.height
    if canvas.maybe(0.5):
        style = scene_style(canvas, min(44, own_height * chance.uniform(0.45, 1.4)))
    line = scene_line(canvas, style, most_words=3)
    if line:
        pitch = (own_height + line.height) / 2 * chance.uniform(0.82, 1.25)
        x = round(chance.uniform(-0.3 * line.width, max(mask.width - 0.7 * line.width, 0)))
        y = round(mask.height / 2 + side * pitch - line.centre[0])
        mask.paste(255, (x, y), line.mask)


def _add_next_word(
    canvas: Canvas, mask: Image.Image, style: Style, ink_box: tuple[int, int, int, int], side: int
) -> None:
    left, _, right, _ = ink_box
    word = scene_line(canvas, style, most_words=1)
    if word:
        gap = round(style.height * canvas.chance.uniform(0.15, 0.32))
        x = right + gap if side > 0 else left - gap - word.width
        mask.paste(255, (x, round(mask.height / 2 - word.centre[0])), word.mask)


def _add_pictogram(
    canvas: Canvas, mask: Image.Image, pictogram: Image.Image, end: int, height: float, side: int
) -> int:
    """Add a pictogram at one end of the line, and return how much of it a detector takes in."""
    chance = canvas.chance
    extent = round(height * chance.uniform(0.65, 1.35))
    gap = round(height * chance.uniform(0.1, 0.5))
    x = end + gap if side > 0 else end - gap - extent
    y = round(mask.height / 2 - extent / 2 - height * chance.uniform(-0.05, 0.15))
    mask.paste(255, (x, y), pictogram.resize((extent, extent), Image.Resampling.HAMMING))
    return round((gap + extent) * chance.choice([0, 1, 1, chance.random()]))


def _with_edges(canvas: Canvas, board: Board) -> Board:
    """End the board close to the text, with a frame, or with something else behind it."""
    chance = canvas.chance
    image = board.image
    height = board.paint.height

    def spare(most: float) -> float:
        return height * (chance.uniform(0.04, most) if canvas.maybe(0.7) else 3)

    _, top, _, bottom = board.ink_box
    box = board.start - spare(0.7), top - spare(0.4), board.stop + spare(0.7), bottom + spare(0.4)
    radius = round(height * chance.choice([0, 0, 0.2, 0.5]))
    if canvas.maybe(0.65):
        inside = Image.new("L", image.size)
        ImageDraw.Draw(inside).rounded_rectangle(box, radius, 255)
        if canvas.maybe(0.5):
            behind = canvas.photo(image.size)
        else:
            behind = Image.new("L", image.size, chance.randrange(256))
        image = Image.composite(image, behind, inside)
    if image is board.image or canvas.maybe(0.4):
        pen = max(1, round(height * chance.uniform(0.02, 0.1)))
        outer = box[0] - pen, box[1] - pen, box[2] + pen, box[3] + pen
        ImageDraw.Draw(image).rounded_rectangle(outer, radius, outline=board.paint.ink, width=pen)
    # A detector sometimes takes the edge for a part of the line.
    start = board.start - height * chance.choice([0, 0, 0, 0.4])
    stop = board.stop + height * chance.choice([0, 0, 0, 0.4])
    return board._replace(image=image, start=start, stop=stop)


def _invert_part(canvas: Canvas, board: Board) -> None:
    """Make one end of the line light on dark, and the other dark on light."""
    image = board.image
    left, _, right, _ = board.ink_box
    middle = np.asarray(image)[image.height // 3 : -image.height // 3, left:right]
    # The two parts meet where there is least ink, which is between two letters.
    ink = np.abs(middle.astype(np.int16) - board.paint.paper).max(axis=0)
    some = canvas.chance.choices(range(len(ink)), k=12)
    cut = left + min(some, key=lambda column: ink[column])
    part = cut, 0, image.width, image.height
    image.paste(ImageChops.invert(image.crop(part)), part)


def _add_bars(canvas: Canvas, board: Board) -> None:
    """Draw wires, twigs or the joints of bricks in front of the line."""
    chance = canvas.chance
    width, height = board.image.size
    draw = ImageDraw.Draw(board.image)
    tone = chance.randrange(256)
    pen = max(1, round(board.paint.height * chance.uniform(0.02, 0.07)))
    if canvas.maybe(0.4):
        draw.line((0, chance.uniform(0, height), width, chance.uniform(0, height)), tone, pen)
        return
    lean = height * chance.gauss(0, 0.4)
    for x in np.arange(0, width, height * chance.uniform(0.4, 2)).tolist():
        draw.line((x, 0, x + lean, height), tone, pen)
