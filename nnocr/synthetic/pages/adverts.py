"""Adverts, covers and packets: lines of very different sizes, packed closely among emblems."""

from PIL import Image, ImageDraw

from nnocr.synthetic import degradations
from nnocr.synthetic.chances import log_uniform
from nnocr.synthetic.pages.canvas import Box, Canvas
from nnocr.synthetic.pages.icons import icon
from nnocr.synthetic.pages.lettering import Lettering
from nnocr.synthetic.pages.logos import logo_line, logo_style
from nnocr.synthetic.pages.signs import CONTRAST, decorated, paint_board

_MIN_HEIGHT = 9.5  # pixels, of a line
_MARGIN = 4  # pixels

Tones = tuple[int, int]  # of the letters, and of what lies behind them


def advert(canvas: Canvas) -> None:
    """Lay out a few panels in front of a photograph, each with a badge or a stack of lines."""
    chance = canvas.chance
    canvas.start(chance.uniform(380, 680), chance.uniform(260, 480), tone=chance.randrange(256))
    canvas.image.paste(canvas.photo(canvas.image.size))
    canvas.contrast = CONTRAST
    for panel in _panels(canvas):
        kind = chance.random()
        if kind < 0.15:
            _badge(canvas, panel)
        elif kind < 0.9:
            _stack(canvas, panel, paint_board(canvas, panel))
    if canvas.maybe(0.15):
        canvas.image.paste(degradations.with_flash(canvas.image, chance))


def _panels(canvas: Canvas) -> list[Box]:
    """Cut the picture into one or two bands, and each of those into one or two panels."""
    chance = canvas.chance
    cut = canvas.height * chance.uniform(0.3, 0.7)
    bands = [(0, cut), (cut, canvas.height)] if canvas.maybe(0.7) else [(0, canvas.height)]
    panels: list[Box] = []
    for top, bottom in bands:
        cut = canvas.width * chance.uniform(0.3, 0.7)
        if canvas.maybe(0.6):
            panels += [(0, top, cut, bottom), (cut, top, canvas.width, bottom)]
        else:
            panels.append((0, top, canvas.width, bottom))
    return panels


def _stack(canvas: Canvas, panel: Box, tones: Tones) -> None:
    """Fill a panel with lines whose ink nearly touches. In some stacks all are equally wide."""
    chance = canvas.chance
    left, top, right, bottom = panel
    left += chance.uniform(_MARGIN, 0.15 * (right - left))
    right -= chance.uniform(_MARGIN, 0.15 * (right - left))
    y = top + chance.uniform(_MARGIN, 0.2 * (bottom - top))
    if canvas.maybe(0.3):
        side = min(bottom - y, 0.3 * (right - left)) * chance.uniform(0.4, 1)
        _emblem(canvas, left, y, side, tones[0])
        left += side * chance.uniform(1.03, 1.25)

    is_justified = canvas.maybe(0.35)
    align = chance.choice([0, 0, 0.5, 0.5, 1])
    widest_gap = chance.choice([0.12, 0.25, 0.5])  # in line heights
    style = logo_style(canvas, log_uniform(chance, 14, 70))
    for _ in range(chance.randint(2, 7)):
        if canvas.maybe(0.4):
            style = logo_style(canvas, log_uniform(chance, 11, 80))
        line = logo_line(canvas, style, most_words=2 if style.height > 30 else 4)
        if not line:
            continue
        if is_justified or line.width > right - left:
            line = line.scaled(min(2.5, (right - left) / line.width))
        if line.height < _MIN_HEIGHT or y + line.mask.height > bottom - _MARGIN:
            continue
        x = left + align * (right - left - line.width)
        decorated(canvas, line, x, y + line.middle, *tones)
        if canvas.maybe(0.3):
            _small_print_beside(canvas, line, (x + line.width, y, right, bottom), tones[0])
        y += line.mask.height + 1 + min(line.height, 30) * chance.uniform(0, widest_gap)


def _small_print_beside(canvas: Canvas, large: Lettering, room: Box, ink: int) -> None:
    """Put two or three small lines after a large one, which together are as high as it."""
    chance = canvas.chance
    left, top, right, _ = room
    count = chance.randint(2, 3)
    pitch = large.mask.height / count
    left += large.height * chance.uniform(0.1, 0.5)
    if pitch < _MIN_HEIGHT or right - left < 3 * pitch:
        return
    style = canvas.style("sans", pitch, bold=0.5)._replace(tone=ink)
    for row in range(count):
        canvas.write(canvas.text.title(3), style, left, top + (row + 0.5) * pitch, right - left)


def _emblem(canvas: Canvas, left: float, top: float, side: float, ink: int) -> None:
    """Draw an icon, or a piece of a photograph that is round or square."""
    if canvas.maybe(0.5):
        icon(canvas, left + side / 2, top + side / 2, side, ink)
        return
    size = round(side), round(side)
    shape = Image.new("L", size)
    radius = side * canvas.chance.choice([0, 0.2, 0.5])
    ImageDraw.Draw(shape).rounded_rectangle((0, 0, *size), radius, fill=255)
    canvas.paste(canvas.photo(size), left, top, shape)


def _badge(canvas: Canvas, panel: Box) -> None:
    """Put one word in a disc, an oval or a button that only just holds it."""
    chance = canvas.chance
    left, top, right, bottom = panel
    line = logo_line(canvas, logo_style(canvas, log_uniform(chance, 14, 70)), most_words=1)
    if not line:
        return
    across = line.width / 2 + line.height * chance.uniform(0.25, 0.7)
    down = chance.choice([across, 0.75 * line.height, line.height * chance.uniform(0.9, 1.5)])
    if 2 * across > right - left or 2 * down > bottom - top:
        return
    paper, ink = paint_board(canvas, panel)  # the badge has the tones the other way round
    x = chance.uniform(left + across, right - across)
    y = chance.uniform(top + down, bottom - down)
    outline = x - across, y - down, x + across, y + down
    canvas.draw.rounded_rectangle(outline, min(across, down) * chance.choice([0.3, 1, 1]), paper)
    decorated(canvas, line, x - line.width / 2, y, ink, paper)
