"""Pages of books, journals and letters: columns of paragraphs with headings and figures."""

from nnocr.synthetic.chances import log_uniform, weighted
from nnocr.synthetic.pages import graphics
from nnocr.synthetic.pages.canvas import Box, Canvas, shortened
from nnocr.synthetic.pages.lettering import Span, Style
from nnocr.synthetic.pages.paragraphs import paragraph

# The uses of `FontLibrary`, each with its share of pages in percent.
_BODY_TYPES = {"serif": 62, "sans": 29, "typewriter": 6, "mono": 3}


def document(canvas: Canvas) -> None:
    """Lay out a page of running text, or a part of one."""
    chance = canvas.chance
    height = canvas.start_for(8.5, 20, 48) if canvas.can_fade else canvas.start_for(16, 27, 52)
    style = body_style(canvas, height)

    def margin() -> float:
        return chance.choice([0.1, 0.6, 1.5, 3]) * height + 1

    left = margin()
    right = canvas.width - margin()
    top = margin()
    bottom = canvas.height - margin()
    if canvas.maybe(0.2):
        _running_head(canvas, left, right, top + 0.6 * height, style)
        top += 2.5 * height
    if canvas.maybe(0.12):
        top += _title(canvas, left, right, top, height)
    if canvas.maybe(0.15):  # the text ends part of the way down
        bottom = chance.uniform(top, bottom)
    _columns(canvas, (left, top, right, bottom), style)
    if canvas.maybe(0.15):
        graphics.stamp(canvas, height)
    graphics.blemishes(canvas, height)


def body_style(canvas: Canvas, height: float) -> Style:
    """Return a style for running text on paper."""
    chance = canvas.chance
    use = weighted(chance, _BODY_TYPES)
    style = canvas.style(use, height, bold=0.05, italic=0.06)
    if style.font.is_monospaced:
        style = style._replace(jitter=chance.choice([0, 0.015]), uneven=0.05)
    else:
        old_book_share = 0.35 if use == "serif" else 0.05
        style = style._replace(
            ligatures=canvas.maybe(0.6),
            spacing=chance.uniform(0.85, 1.35),
            thin_space=canvas.at_times(chance.uniform(0.08, 0.3), old_book_share),
            uneven=chance.choice([0, 0, 0.05]),
        )
    if canvas.maybe(0.06):
        style = style._replace(tracking=chance.uniform(-0.05, -0.02))
    if canvas.can_fade and canvas.maybe(0.3):
        style = style._replace(weight=chance.uniform(-0.6, 0.65), roughness=chance.random())
    return style


def _running_head(canvas: Canvas, left: float, right: float, y: float, style: Style) -> None:
    """Write a small title and a page number, at times above a rule."""
    small = style._replace(height=max(8, 0.9 * style.height))
    middle = (left + right) / 2
    canvas.write(canvas.text.title(), small, middle, y, width=(right - left) / 2, align=0.5)
    x, align = canvas.chance.choice([(left, 0), (right, 1)])
    number = canvas.chance.randint(1, 400)
    canvas.write(str(number), small, x, y, align=align)
    if canvas.maybe(0.4):
        below = y + style.height
        canvas.rule((left, below, right, below))


def _title(canvas: Canvas, left: float, right: float, top: float, height: float) -> float:
    """Write a title across all the columns, and return the height that it takes."""
    use = canvas.chance.choice(["text", "display"])
    style = canvas.style(use, height * canvas.chance.uniform(1.4, 3), bold=0.6)
    middle = (left + right) / 2
    y = top + style.height / 2
    canvas.write(canvas.text.title(5), style, middle, y, width=right - left, align=0.5)
    return 1.5 * style.height


def _columns(canvas: Canvas, box: Box, style: Style) -> None:
    """Fill a box with up to three columns, at times with rules between them."""
    left, top, right, bottom = box
    fitting = int((right - left) / style.height / 12)
    count = canvas.chance.randint(1, max(1, min(3, fitting)))
    gutter = style.height * log_uniform(canvas.chance, 0.7, 3)
    pitch = (right - left + gutter) / count
    has_rules = canvas.maybe(0.2)
    justified_share = 0.85 if count > 1 else 0.5
    for index in range(count):
        x = left + index * pitch
        column(canvas, (x, top, x + pitch - gutter, bottom), style, justified_share)
        if has_rules and x > left:
            between = x - gutter / 2
            canvas.rule((between, top, between, bottom))


def column(canvas: Canvas, box: Box, style: Style, justified_share: float = 0.5) -> None:
    """Fill a box with paragraphs, headings, lists and figures."""
    chance = canvas.chance
    height = style.height
    left, y, right, bottom = box
    tight = chance.uniform(1.05, 1.35)
    loose = chance.uniform(1.3, 2.2)
    leading = height * chance.choice([tight, tight, tight, loose])
    is_justified = canvas.maybe(justified_share)
    while y + height < bottom and right - left > 3 * height:
        kind = chance.random()
        if kind < 0.13:
            y += _heading(canvas, left, right, y, style)
        elif kind < 0.18:
            end = min(bottom, y + chance.uniform(70, 220))
            graphics.figure(canvas, (left, y, right, end), style)
            y = end + 0.6 * height
        else:
            y = paragraph(canvas, (left, y, right, bottom), style, leading, is_justified)
            y += chance.choice([0, 0, 0.7]) * leading


def _heading(canvas: Canvas, left: float, right: float, top: float, body: Style) -> float:
    """Write a heading within a column, and return the height that it takes."""
    chance = canvas.chance
    style = canvas.bold(body)._replace(height=body.height * chance.choice([1, 1.15, 1.5]))
    if canvas.maybe(0.3):
        style = style._replace(tracking=chance.uniform(0.03, 0.2))
    number = chance.choice(["", "", f"{chance.randint(1, 9)}. "])
    text = number + canvas.text.title(5)
    align = chance.choice([0, 0, 0.5])
    span = Span(shortened(text, style, right - left))
    if canvas.maybe(0.15):
        span = span._replace(scale=chance.uniform(0.7, 0.8), small_capitals=True)
    x = left + align * (right - left)
    y = top + 0.6 * style.height
    canvas.place(canvas.set([span], style), x, y, style.tone, align)
    return style.height * chance.uniform(1.25, 2)
