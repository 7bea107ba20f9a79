"""Pictures of one line, word or character, and pictures with no text at all."""

from PIL import Image, ImageFilter

from nnocr.synthetic.chances import log_triangular
from nnocr.synthetic.degradations import faded
from nnocr.synthetic.lines.handwriting import HandStyle
from nnocr.synthetic.pages import graphics
from nnocr.synthetic.pages.canvas import Canvas, shortened
from nnocr.synthetic.pages.documents import body_style, document
from nnocr.synthetic.pages.forms import combed
from nnocr.synthetic.pages.lettering import Lettering, Span, Style
from nnocr.synthetic.pages.notes import choose_hand, stationery
from nnocr.synthetic.pages.receipts import till_style
from nnocr.synthetic.pages.signs import decorated, sign_style

_WIDEST = 740  # pixels
_UNDERLINE = -0.15  # cap heights above the baseline
_STRIKE = 0.38


def crop(canvas: Canvas) -> None:
    """Lay out one line, or a few alike, with little or no margin."""
    chance = canvas.chance
    height = log_triangular(chance, 11, 28, 100)
    if canvas.maybe(0.16):
        width = min(_WIDEST, height * chance.uniform(7, 16))
        canvas.start(width, height * chance.uniform(1.8, 3))
        combed(canvas, 4, canvas.height / 2, height, canvas.width - 8, by_hand=canvas.maybe(0.5))
        return
    if canvas.maybe(0.4):
        line = _handwritten(canvas, max(height, 16))
        lines = [line] if line else []
    else:
        lines = _printed(canvas, height)
    if not lines:
        blank(canvas)
        return
    widest_margin = chance.choice([0, 0.15, 0.4, 1.2]) * height
    _stack(canvas, lines, height, widest_margin)
    if len(lines) == 1 and widest_margin < height and canvas.maybe(0.25):
        _add_tips_of_neighbours(canvas, lines[0].mask)


def answer(canvas: Canvas) -> None:
    """Lay out figures or a word by hand, cut closely from a form whose rules may cross them."""
    chance = canvas.chance
    height = log_triangular(chance, 24, 40, 70)
    text = canvas.text.phrase(chance.choice(["figures", "figures", "written", "amount"]))
    line = canvas.handwrite(text, height, _WIDEST)
    if not line:
        blank(canvas)
        return
    _stack(canvas, [line], height, widest_margin=chance.choice([0.1, 0.4]) * height)
    for share, highest, lowest in ((0.4, 0.68, 1), (0.15, 0, 0.12)):  # a rule below, and one above
        if canvas.maybe(share):
            y = canvas.height * chance.uniform(highest, lowest)
            canvas.rule((0, y, canvas.width, y), chance.randint(0, 90), chance.choice([1, 1, 2]))


def spaced(canvas: Canvas) -> None:
    """Lay out one number or word by hand, whose characters stand well apart."""
    height = log_triangular(canvas.chance, 22, 36, 60)
    canvas.hand = HandStyle.apart(canvas.chance)
    choose_hand(canvas)
    line = canvas.handwrite(canvas.text.phrase("boxed"), height, _WIDEST)
    if line:
        _stack(canvas, [line], height, widest_margin=0.6 * height)
    else:
        blank(canvas)


def _stack(canvas: Canvas, lines: list[Lettering], height: float, widest_margin: float) -> None:
    """Begin a picture that just holds the lines, and draw them one below the other."""
    chance = canvas.chance
    left, top, right, bottom = (round(widest_margin * chance.uniform(0.2, 1)) for _ in range(4))
    pitch = round(height * chance.uniform(1.15, 1.8))
    first = lines[0]
    last = lines[-1]
    first_y = top + round(first.middle)
    last_y = first_y + pitch * (len(lines) - 1)
    below_last = last.mask.height - round(last.middle)
    width = left + max(line.width for line in lines) + right
    canvas.start(max(width, 4), max(last_y + below_last + bottom, 4))

    if first.handwritten:
        stationery(canvas, height * chance.uniform(0.6, 2), first_y + 0.35 * height)
    for index, line in enumerate(lines):
        y = first_y + index * pitch
        if canvas.can_fade and not line.handwritten and canvas.maybe(0.3):
            decorated(canvas, line, left, y, ink=0, paper=255)
        else:
            canvas.place(line, left, y)


def _add_tips_of_neighbours(canvas: Canvas, mask: Image.Image) -> None:
    """Let copies of the only line reach in from above and from below."""
    _, top, _, bottom = canvas.lines[0].box
    tip = 0.25 * mask.height
    from_above = min(top + 1, tip)
    from_below = min(canvas.height - bottom + 1, tip)
    for y in (from_above - mask.height, canvas.height - from_below):
        canvas.paste(0, canvas.chance.randint(-30, 30), y, mask)


def _handwritten(canvas: Canvas, height: float) -> Lettering | None:
    if canvas.maybe(0.3):
        line = canvas.real_handwriting(height, _WIDEST)
        if line:
            return line
    template = canvas.chance.choice(["single", "single", "written", "written", "spaced", "amount"])
    canvas.hand = HandStyle.apart(canvas.chance) if template == "spaced" else None
    choose_hand(canvas)
    return canvas.handwrite(canvas.text.phrase(template), height, _WIDEST)


def _printed(canvas: Canvas, height: float) -> list[Lettering]:
    chance = canvas.chance
    style, template = _style_and_template(canvas, height)
    rule = chance.choice([None] * 14 + [_UNDERLINE, _STRIKE])
    lines = []
    for _ in range(chance.choice([1, 1, 1, 2, 3])):
        if template:
            text = canvas.text.phrase(template)
        else:
            words = canvas.text.prose(chance.choice([1, 1, 2, 5, 14]))
            text = " ".join(words)
        span = Span(shortened(text, style, _WIDEST), rule=rule)
        line = canvas.set([span], style)
        if line:
            lines.append(line)
    return lines


def _style_and_template(canvas: Canvas, height: float) -> tuple[Style, str | None]:
    """Choose how a crop is printed, and the templates of its text. With none, it is prose."""
    chance = canvas.chance
    body = body_style(canvas, height)
    kind = chance.random()
    if kind < 0.13:
        style = canvas.style("ocr", min(height, 22))
        return style._replace(tracking=chance.uniform(-0.02, 0.1)), "passport"
    if kind < 0.25:
        style, template = sign_style(canvas)
        return style._replace(height=height), template
    if kind < 0.37:
        return till_style(canvas, height), chance.choice(["sale", "item"])
    if kind < 0.62:
        templates = ["single", "single", "value", "number", "link", "source", "control"]
        return body, chance.choice(templates)
    return body, None


def blank(canvas: Canvas) -> None:
    """Lay out a picture with no text: a scene, empty stationery, or the back of a printed page."""
    chance = canvas.chance
    canvas.start(chance.uniform(256, 640), chance.uniform(256, 520))
    kind = chance.random()
    if kind < 0.45:
        canvas.image.paste(canvas.photo(canvas.image.size))
    elif kind < 0.65:
        _back_of_page(canvas)
    else:
        _empty_stationery(canvas)


def _back_of_page(canvas: Canvas) -> None:
    document(canvas)
    strength = canvas.chance.uniform(0.05, 0.2)
    back = canvas.image.transpose(Image.Transpose.FLIP_LEFT_RIGHT)
    back = back.filter(ImageFilter.BoxBlur(canvas.chance.uniform(0.5, 1.5)))
    canvas.start(back.width, back.height)
    canvas.image.paste(faded(back, strength))


def _empty_stationery(canvas: Canvas) -> None:
    chance = canvas.chance
    stationery(canvas, pitch=chance.uniform(12, 50))
    for _ in range(chance.randint(0, 4)):
        left = chance.uniform(0, canvas.width)
        top = chance.uniform(0, canvas.height)
        right = left + chance.uniform(40, 250)
        bottom = top + chance.uniform(20, 150)
        fill = chance.choice([graphics.picture, graphics.bar_code])
        fill(canvas, (left, top, right, bottom))
    graphics.blemishes(canvas, height=20)
