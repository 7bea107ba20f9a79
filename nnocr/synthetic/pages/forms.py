"""Forms: printed labels with typed or written answers, on rules, in boxes and in combs."""

from typing import NamedTuple

from PIL import Image

from nnocr.synthetic.alphabet import upper
from nnocr.synthetic.lines.handwriting import HandStyle
from nnocr.synthetic.pages import graphics
from nnocr.synthetic.pages.canvas import Box, Canvas
from nnocr.synthetic.pages.lettering import HEIGHT, Lettering, Span, Style
from nnocr.synthetic.pages.paragraphs import paragraph
from nnocr.synthetic.textures import waves


class _Look(NamedTuple):
    """What all the fields of one form share."""

    label: Style
    typed: Style  # of the answers that are not handwritten
    handwritten_share: float  # of the answers
    has_boxes: bool


def form(canvas: Canvas) -> None:
    """Lay out a part of a filled-in form, a memorandum or a fax."""
    chance = canvas.chance
    height = canvas.start_for(8, 14, 36)
    label, typed = _styles(canvas, height)
    handwritten_share = chance.choice([0, 0, 0.15, 0.8, 0.8])
    left = chance.uniform(2, 3 * height)
    right = canvas.width - chance.uniform(2, 3 * height)
    y = chance.uniform(2, 2 * height)
    look = _Look(label, typed, handwritten_share, has_boxes=canvas.maybe(0.3))
    while y < canvas.height - 2.5 * height:
        y += _row(canvas, left, right, y, look)
    if canvas.maybe(0.5):
        graphics.stamp(canvas, height)
    graphics.blemishes(canvas, height)


def _styles(canvas: Canvas, height: float) -> tuple[Style, Style]:
    """Return the styles of the labels and of the typed answers."""
    chance = canvas.chance
    label_use = chance.choice(["sans", "sans", "serif", "typewriter"])
    label = canvas.style(label_use, height, bold=0.4, italic=0.05)
    typed_use = chance.choice(["typewriter", "typewriter", "mono", "text"])
    typed = canvas.style(typed_use, height)
    typed = typed._replace(jitter=chance.choice([0, 0.02]), uneven=0.1)
    if canvas.can_fade and canvas.maybe(0.7):  # a copy of a copy
        weight = chance.uniform(-0.3, 0.75)
        label = label._replace(weight=weight, roughness=chance.random())
        weight += chance.uniform(-0.2, 0.2)
        typed = typed._replace(weight=weight, roughness=chance.random())
    return label, typed


def _row(canvas: Canvas, left: float, right: float, top: float, look: _Look) -> float:
    """Draw one row of a form, and return its height."""
    chance = canvas.chance
    height = look.label.height
    row_height = height * chance.uniform(1.2 + look.handwritten_share, 2.7)
    box = left, top, right, top + row_height
    kind = chance.random()
    if kind < 0.1:
        _title(canvas, box, look.label)
    elif kind < 0.22:
        bottom = min(canvas.height, top + 7 * height)
        style = chance.choice([look.label, look.typed, look.typed])
        return _remarks(canvas, (left, top + 0.3 * height, right, bottom), style) - top
    elif kind < 0.245:
        style = canvas.style("ocr", height)._replace(tracking=chance.uniform(0, 0.08))
        text = canvas.text.phrase("passport")
        canvas.write(text, style, left, top + row_height / 2, width=right - left)
    elif kind < 0.33:
        _choices(canvas, box, look.label)
    else:
        if look.has_boxes:
            row_height = max(row_height, 3 * height)
        _fields(canvas, (left, top, right, top + row_height), look)
    return row_height


def _title(canvas: Canvas, box: Box, label: Style) -> None:
    """Write a bold title, at times underlined, or on a grey or black band."""
    left, top, right, bottom = box
    style = canvas.bold(label)._replace(height=label.height * canvas.chance.uniform(1, 1.45))
    if canvas.maybe(0.25):
        band, ink = canvas.chance.choice([(0, 255), (200, 0)])
        canvas.draw.rectangle(box, fill=band)
        style = style._replace(tone=ink)
    line = canvas.set(upper(canvas.text.title()), style, width=right - left)
    if line and canvas.maybe(0.3):
        line = canvas.set([Span(line.text, rule=-0.15)], style)
    canvas.place(line, (left + right) / 2, (top + bottom) / 2, style.tone, align=0.5)


def _remarks(canvas: Canvas, box: Box, style: Style) -> float:
    """Set a paragraph, often on rules that it does not quite follow, and return where it ends."""
    chance = canvas.chance
    left, top, right, _ = box
    leading = style.height * chance.uniform(1.1, 1.8)
    end = paragraph(canvas, box, style, leading)
    if canvas.maybe(0.5):
        end += leading * chance.randint(0, 3)
        y = top + style.height * chance.uniform(0.85, 1.15)
        while y < end:
            canvas.rule((left, y, right, y + chance.gauss(0, 0.7)))
            y += leading * chance.uniform(0.97, 1.02)
    return end


def _choices(canvas: Canvas, box: Box, style: Style) -> None:
    """Draw a row of check boxes, each with its word."""
    chance = canvas.chance
    height = style.height
    x, top, right, bottom = box
    y = (top + bottom) / 2
    while x < right - 7 * height:
        left = x
        mark = graphics.check_box(canvas, left, y, size=height * chance.uniform(0.75, 1.1))
        x += 1.5 * height
        word = canvas.text.phrase(chance.choice(["answer", "field", "field"]))
        width = canvas.write(word, style, x, y, width=right - x)
        if width:
            canvas.begin_line_with(mark, left)
        x += width + height * chance.uniform(1, 4)


def _fields(canvas: Canvas, box: Box, look: _Look) -> None:
    """Draw up to three fields side by side."""
    left, top, right, bottom = box
    fitting = int((right - left) / look.label.height / 13)
    count = canvas.chance.randint(1, max(1, min(3, fitting)))
    width = (right - left) / count
    draw_field = _boxed_field if look.has_boxes else _field
    for index in range(count):
        x = left + index * width
        by_hand = canvas.maybe(look.handwritten_share)
        draw_field(canvas, (x, top, x + width, bottom), look, by_hand)


def _label(canvas: Canvas) -> str:
    text = canvas.text.phrase("field") + canvas.chance.choice([":", ":", ""])
    return upper(text) if canvas.maybe(0.4) else text


def _answer(canvas: Canvas, style: Style, width: float, by_hand: bool) -> Lettering | None:
    """Return a typed or a written answer, or None for a field that was left empty."""
    if width < 2 * style.height or canvas.maybe(0.12):
        return None
    if not by_hand:
        text = canvas.text.phrase("value")
        if canvas.maybe(0.2):
            text = upper(text)
        return canvas.set(text, style, width)
    height = max(13, style.height * canvas.chance.uniform(1.1, 1.9))
    real = canvas.real_handwriting(height, width) if canvas.maybe(0.35) else None
    canvas.hand = HandStyle.apart(canvas.chance) if canvas.maybe(0.4) else None
    text = canvas.text.phrase("spaced" if canvas.hand else "written")
    return real or canvas.handwrite(text, height, width)


def _field(canvas: Canvas, box: Box, look: _Look, by_hand: bool) -> None:
    """Draw a label, and after it an answer on a rule, on dots, in a frame or in a comb."""
    chance = canvas.chance
    height = look.label.height
    left, top, right, bottom = box
    right -= 2 * height
    y = (top + bottom) / 2
    label = _label(canvas)
    if not by_hand and canvas.maybe(0.2):
        line = _label_with_answer(canvas, label, look)
        if line and line.width < right - left:
            canvas.place(line, left, y)
            return

    left += canvas.write(label, look.label, left, y, width=(right - left) / 2) + 0.4 * height
    indent = chance.uniform(0.2, 2) if by_hand else chance.uniform(1.1, 4)
    start = left + height * indent
    if bottom - top > 2 * height and canvas.maybe(0.3 if by_hand else 0.18):
        combed(canvas, start + height, y, 1.3 * height, right - start, by_hand)
        return
    _mark_blank(canvas, (left, top, right, bottom), start, height)
    answer = _answer(canvas, look.typed, right - start, by_hand)
    if answer and by_hand and canvas.can_fade and canvas.maybe(0.25):  # a tinted field
        tint_width = round(answer.width + height)
        tint_height = round(max(bottom - top, answer.mask.height))
        tint = waves((tint_width, tint_height), chance.uniform(150, 225), chance)
        canvas.paste(tint, start - height / 2, y - tint_height / 2)
    y += chance.gauss(-0.05, 0.1) * height
    canvas.place(answer, start, y, tone=chance.choice([0, 0, 40]))


def _label_with_answer(canvas: Canvas, label: str, look: _Look) -> Lettering | None:
    """Set a label and its answer so close together that they are one line."""
    text = canvas.text.phrase("value")
    underline = canvas.chance.choice([None, -0.1, -0.2])
    answer = Span(text, look.typed.font, rule=underline)
    return canvas.set([Span(label + " "), answer], look.label)


def _mark_blank(canvas: Canvas, box: Box, start: float, height: float) -> None:
    """Usually draw a rule across the box, or a frame for an answer that begins at `start`."""
    chance = canvas.chance
    left, top, right, bottom = box
    kind = chance.random()
    if kind < 0.65:
        y = (top + bottom) / 2 + height * chance.uniform(0.3, 0.65)
        dash = chance.choice([0, 0, 0, 1.5, 5])
        thickness = chance.choice([1, 1, 2 if height > 12 else 1])
        canvas.rule((left, y, right, y), thickness=thickness, dash=dash)
    elif kind < 0.8 and start < right:
        frame = start - 0.4 * height, top + 1, right + 2, bottom - 1
        canvas.draw.rectangle(frame, fill=chance.choice([None, None, 215]), outline=0)


def _boxed_field(canvas: Canvas, box: Box, look: _Look, by_hand: bool) -> None:
    """Draw a frame with a small label in its corner and an answer below that."""
    left, top, right, bottom = box
    height = look.label.height
    canvas.draw.rectangle(box, outline=0, width=2 if height > 18 else 1)
    small = look.label._replace(height=max(7.5, 0.8 * height))
    canvas.write(_label(canvas), small, left + 4, top + 0.7 * height, right - left - height)
    x = left + height * canvas.chance.uniform(0.3, 2)
    answer = _answer(canvas, look.typed, right - x - height, by_hand)
    canvas.place(answer, x, bottom - 0.85 * height)


def combed(canvas: Canvas, x: float, y: float, height: float, room: float, by_hand: bool) -> None:
    """Draw a comb from `x` on, with one character in each of its first boxes, all as one line."""
    chance = canvas.chance
    cell = height * chance.uniform(0.95, 1.7)
    fitting = max(0, int(room / cell))
    text = canvas.text.phrase("boxed")[:fitting]
    count = min(len(text) + chance.randint(0, 3), fitting)
    graphics.comb(canvas, x, y, cell, height * chance.uniform(1.05, 1.7), count)
    use = chance.choice(["sans", "mono"])
    style = canvas.style(use, height * chance.uniform(0.75, 1))
    font = canvas.hand_font() if by_hand and canvas.maybe(0.3) else None

    row = Image.new("L", (round(cell * (len(text) + 1)), round(3 * height)))
    centre = 1.6 * height
    stray = 0.06 * height if by_hand else 0
    glyphs = []
    for index, character in enumerate(text):
        if by_hand:
            glyph = canvas.handwrite(character, style.height, 0.9 * cell, font)
        else:
            glyph = canvas.set(character, style)
        if not glyph:
            break
        left = (index + 0.5) * cell - glyph.width / 2 + chance.gauss(0, stray)
        top = centre - glyph.centre[0] + chance.gauss(0, stray)
        row.paste(255, (round(left), round(top)), glyph.mask)
        glyphs.append(glyph)

    box = row.getbbox()
    if box:
        written = "".join(glyph.text for glyph in glyphs)
        centre -= box[1]
        is_handwritten = glyphs[-1].handwritten
        line = Lettering(row.crop(box), written, (centre, centre), style.height, is_handwritten)
        canvas.place(line, x + box[0], y + 0.1 * style.height / HEIGHT)
