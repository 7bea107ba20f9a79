"""Pages of short lines that are all of one sort, where a small mark or a look-alike matters."""

import re
from collections.abc import Callable

from nnocr.synthetic.alphabet import upper
from nnocr.synthetic.chances import weighted
from nnocr.synthetic.pages import graphics
from nnocr.synthetic.pages.canvas import Canvas, steps
from nnocr.synthetic.pages.lettering import Span, Style
from nnocr.synthetic.pages.receipts import till_style

_BOXES = "☐☐☑☒"
_TICKS = "✓✓✗"
_NARROW_DOUBLE = re.compile(r"([fijlrt])\1|[fijlrt]{3}")
_RECORDS = ["sale", "item", "item", "address", "sum", "sum", "value"]  # templates

Row = Callable[[Canvas, Style, float, float], None]  # draws a row from an x, centred on a y


def listing(canvas: Canvas) -> None:
    """Lay out rows of one sort, in one font."""
    chance = canvas.chance
    height = canvas.start_for(11, 22, 40)
    draw_row, use = weighted(chance, _SORTS)
    style = canvas.style(use, height, bold=0.15, italic=0.12)
    left = chance.uniform(4, 2 * height)
    pitch = height * chance.uniform(1.25, 2.2)
    for y in steps(1.2 * height, canvas.height - height, pitch)[:10]:
        draw_row(canvas, style, left, y)


def _phrases(*templates: str) -> Row:
    """Return a sort of row that holds a phrase from one of some templates."""

    def draw_row(canvas: Canvas, style: Style, x: float, y: float) -> None:
        text = canvas.text.phrase(canvas.chance.choice(templates))
        canvas.write(text, style, x, y, width=canvas.width - 2 * x)

    return draw_row


def _mark(canvas: Canvas, marks: str) -> Span:
    """Return one of some marks, in a font that has it."""
    mark = canvas.chance.choice(marks)
    return Span(mark, canvas.resources.fonts.having(mark).choose("text", canvas.chance))


def _checked_item(canvas: Canvas, style: Style, x: float, y: float) -> None:
    spans = [_mark(canvas, _BOXES), Span(" " + canvas.text.title(3))]
    canvas.place(canvas.set(spans, style), x, y)


def _ticked_cells(canvas: Canvas, style: Style, x: float, y: float) -> None:
    label_width = 7 * style.height
    canvas.write(canvas.text.title(2), style, x, y, label_width)
    first = x + label_width + 2 * style.height
    for column in steps(first, canvas.width - 2 * style.height, 4 * style.height)[:3]:
        canvas.place(canvas.set([_mark(canvas, _TICKS)], style), column, y)


def _initial(canvas: Canvas, style: Style, x: float, y: float) -> None:
    """Draw a drop capital, with three small lines close beside it."""
    letter = upper(canvas.text.word()[0])
    left = x + canvas.write(letter, style, x, y) + style.height * canvas.chance.uniform(0.03, 0.15)
    pitch = 0.28 * style.height
    small = style._replace(height=0.8 * pitch)
    for row in (-1, 0, 1):
        canvas.write(" ".join(canvas.text.prose(3)), small, left, y + row * pitch)


def _narrow_doubles(canvas: Canvas, style: Style, x: float, y: float) -> None:
    """Write words with two narrow letters in a row, which a network easily takes for one."""
    words = [canvas.text.word() for _ in range(40)]
    chosen = [word for word in words if _NARROW_DOUBLE.search(word)][:3] + words[:1]
    canvas.chance.shuffle(chosen)
    canvas.write(" ".join(chosen), style, x, y, width=canvas.width - 2 * x)


def _in_coarse_dots(canvas: Canvas, style: Style, x: float, y: float) -> None:
    """Write a date or a batch number as an ink-jet printer does on a packet."""
    style = style._replace(bitmap=canvas.chance.randint(10, 14), dotted=True)
    text = upper(canvas.text.phrase(canvas.chance.choice(["sale", "code", "notice"])))
    canvas.write(text, style, x, y, width=canvas.width - 2 * x)


def _raised_price(canvas: Canvas, style: Style, x: float, y: float) -> None:
    canvas.place(canvas.set(price_with_raised_cents(canvas), style), x, y)


def price_with_raised_cents(canvas: Canvas) -> list[Span]:
    """Return a price as shops print it. Its currency sign is often raised too."""
    scale = canvas.chance.uniform(0.45, 0.68)
    sign = Span(canvas.chance.choice(["$", "$", "€", "£", ""]))
    if canvas.maybe(0.5):
        sign = sign._replace(scale=scale, rise=1 - scale)
    whole = Span(canvas.text.phrase("whole"))
    cents = Span(f"{canvas.chance.randint(0, 99):02}", scale=scale, rise=1 - scale)
    return [sign, whole, cents]


# Each sort of row with the use of its font, and its weight.
_SORTS: dict[tuple[Row, str], float] = {
    (_checked_item, "sans"): 14,
    (_ticked_cells, "sans"): 4,
    (_raised_price, "sans"): 7,
    (_initial, "text"): 12,
    (_narrow_doubles, "sans"): 22,
    (_narrow_doubles, "text"): 10,
    (_in_coarse_dots, "mono"): 14,
    (_phrases("dialogue"), "sans"): 18,
    (_phrases("ordinal"), "text"): 8,
    (_phrases("tuple"), "text"): 12,
    (_phrases("hash", "key"), "mono"): 17,
    (_phrases("key"), "text"): 5,
    (_phrases("source"), "mono"): 13,
}


def records(canvas: Canvas) -> None:
    """Lay out rows of figures from a till or a typewriter, and a serial number up the margin.

    Many such machines have one shape for 0 and O, and some have one for 1 and l.
    """
    chance = canvas.chance
    height = canvas.start_for(11, 19, 36)
    if canvas.maybe(0.65):
        style = till_style(canvas, height)
        stand_ins = chance.choice([(), ("0O",), ("0O",)])
    else:
        style = canvas.style("typewriter", height)
        style = style._replace(weight=chance.uniform(-0.3, 1), roughness=chance.random())
        stand_ins = chance.choice([(), ("0O",), ("0O", "1l")])
    if style.font.is_monospaced:
        style = style._replace(stand_ins=stand_ins)

    case: Callable[[str], str] = upper if canvas.maybe(0.5) else str
    left = chance.uniform(4, 2 * height)
    right = canvas.width - 4 * height
    for y in steps(height, canvas.height - height, height * chance.uniform(1.05, 1.7))[:16]:
        text = case(canvas.text.phrase(chance.choice(_RECORDS)))
        canvas.write(text, style, left, y, width=right - left)
    _serial_number(canvas, height, x=right + 2.3 * height)
    graphics.blemishes(canvas, height)


def _serial_number(canvas: Canvas, height: float, x: float) -> None:
    chance = canvas.chance
    style = canvas.style("text", height * chance.uniform(1, 1.6), bold=0.6)
    style = style._replace(tracking=chance.uniform(0, 0.1), weight=chance.uniform(0, 0.8))
    line = canvas.set(canvas.text.phrase("serial"), style)
    if line and line.width < canvas.height:
        y = chance.uniform(line.width / 2, canvas.height - line.width / 2)
        canvas.place(line, x, y, align=0.5, angle=chance.choice([90, -90]) + chance.gauss(0, 1.5))
