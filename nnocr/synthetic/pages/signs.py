"""Signs, posters, labels and instruments: a few large lines on a board or over a photograph."""

from PIL import ImageOps

from nnocr.synthetic.chances import log_uniform, random_factor, weighted
from nnocr.synthetic.finishes import FINISHES, Paint
from nnocr.synthetic.pages.canvas import Box, Canvas, size_of
from nnocr.synthetic.pages.icons import icon
from nnocr.synthetic.pages.lettering import Lettering, Style
from nnocr.synthetic.textures import gradient

# The uses of `FontLibrary`, each with its share of styles in percent.
_TYPES = {"display": 36, "sans": 36, "serif": 17, "segment": 7, "till": 4}
CONTRAST = 80  # grey levels between the letters and their board, at least
_MIN_FINISHED = 22  # pixels of line height


def sign(canvas: Canvas) -> None:
    """Lay out one or two boards in front of a cluttered scene."""
    chance = canvas.chance
    canvas.start(chance.uniform(420, 720), chance.uniform(384, 540), tone=chance.randrange(256))
    canvas.image.paste(canvas.photo(canvas.image.size))
    canvas.contrast = CONTRAST
    split = canvas.height * chance.choice([1, 1, chance.uniform(0.35, 0.65)])
    _notice(canvas, _place_for_board(canvas, 0, split))
    if split < canvas.height:
        _notice(canvas, _place_for_board(canvas, split, canvas.height))


def _place_for_board(canvas: Canvas, top: float, bottom: float) -> Box:
    """Return a band of the picture, without margins in which the scene may show."""
    chance = canvas.chance
    across = canvas.width * chance.choice([0, 0.05, 0.2])
    down = (bottom - top) * chance.choice([0, 0.05, 0.2])
    left = across * chance.uniform(0.2, 1.3)
    right = canvas.width - across * chance.uniform(0.2, 1.3)
    top += down * chance.uniform(0.2, 1.5)
    bottom -= down * chance.uniform(0.2, 1.5)
    return left, top, right, bottom


def paint_board(canvas: Canvas, box: Box) -> tuple[int, int]:
    """Paint a board, and return the grey levels of its letters and of itself."""
    chance = canvas.chance
    left, top, right, bottom = box
    paper = chance.randint(150, 255)
    ink = round((paper - CONTRAST) * chance.random() ** 2)
    if canvas.maybe(0.5):
        paper = 255 - paper
        ink = 255 - ink
    spread = abs(paper - ink) * 0.3
    if canvas.maybe(0.35):
        board = canvas.photo(size_of(box), paper - spread, paper + spread)
    else:
        board = gradient(size_of(box), paper - 0.7 * spread, paper + 0.7 * spread, chance)
    canvas.paste(board, left, top)
    if canvas.maybe(0.4):
        frame = left + 4, top + 4, right - 4, bottom - 4
        radius = chance.choice([0, 15])
        canvas.draw.rounded_rectangle(frame, radius, outline=ink, width=chance.randint(1, 6))
    return ink, paper


def _notice(canvas: Canvas, box: Box) -> None:
    """Paint a board, and fill it with lines of several sizes and a few icons."""
    chance = canvas.chance
    ink, paper = paint_board(canvas, box)
    left, top, right, bottom = box
    margin = chance.uniform(12, 40)
    align = chance.choice([0, 0.5, 0.5, 0.5])
    room = right - left - 2 * margin
    y = top + chance.uniform(12, 12 + 0.2 * (bottom - top))
    style, template = sign_style(canvas)
    for _ in range(chance.randint(2, 10)):
        if canvas.maybe(0.35):
            style, template = sign_style(canvas)
        if canvas.maybe(0.1):
            y += _large_icon(canvas, (left, y, right, bottom), ink)
        height = min(log_uniform(chance, 18, 140), bottom - y - 10)
        if height < 14:
            break
        line = _lettering(canvas, style, template, height, room)
        if line and line.height > 10:
            x = left + margin + align * (room - line.width)
            decorated(canvas, line, x, y + 0.52 * line.height, ink, paper)
            y += line.height * chance.uniform(0.98, 1.6)


def _large_icon(canvas: Canvas, box: Box, tone: int) -> float:
    """Draw an icon at the top of a box if there is room, and return the height that it takes."""
    left, top, right, bottom = box
    side = min(canvas.chance.uniform(30, 120), bottom - top - 10)
    if side <= 20:
        return 0
    x = canvas.chance.uniform(left + side, right - side)
    icon(canvas, x, top + side / 2, side, tone)
    return 1.1 * side


def _lettering(
    canvas: Canvas, style: Style, template: str, height: float, room: float
) -> Lettering | None:
    """Set one line of a sign, smaller than `height` if it would not fit the room."""
    text = canvas.text.phrase(template)
    if template == "notice" and height < 36 and canvas.maybe(0.6):
        text = canvas.text.title(6)
    fitting_height = max(height / 2, min(height, room / 3))
    line = canvas.set(text, style._replace(height=fitting_height))
    if line and line.width > room:
        return line.scaled(room / line.width)
    return line


def sign_style(canvas: Canvas) -> tuple[Style, str]:
    """Return a style for a sign, and the name of the templates that suit it."""
    chance = canvas.chance
    use = weighted(chance, _TYPES)
    if use == "segment":
        return canvas.style(use, 40), "reading"
    if use == "display":
        style = canvas.style(use, 40)
    else:
        style = canvas.style(use, 40, bold=0.6, italic=0.08)
    tracking = chance.choice([0, 0, 0, -0.02, chance.uniform(0.02, 0.25)])
    style = style._replace(stretch=random_factor(chance, 0.16), tracking=tracking)
    if canvas.maybe(0.06) and not style.font.is_italic:
        style = style._replace(slant=0.2)
    return style, "notice"


def decorated(canvas: Canvas, line: Lettering, x: float, y: float, ink: int, paper: int) -> None:
    """Place a line in one of the `FINISHES`, or plainly if it is too small to show one."""
    if line.height < _MIN_FINISHED:
        canvas.place(line, x, y, ink)
        return
    margin = round(line.height / 3)  # for outlines, shadows and halos
    mask = ImageOps.expand(line.mask, margin)
    left = round(x) - margin
    top = round(y - line.middle) - margin
    patch = canvas.image.crop((left, top, left + mask.width, top + mask.height))
    finish = weighted(canvas.chance, FINISHES)
    finish(patch, mask, Paint(ink, paper, line.height), canvas.chance)

    canvas.place(line, x, y, ink)  # this records the line, and the patch then covers it
    canvas.paste(patch, left, top)
