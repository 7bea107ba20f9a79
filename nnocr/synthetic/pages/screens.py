"""Screenshots: panels of lists, buttons, articles, charts, source code and terminals."""

from collections.abc import Callable

from nnocr.synthetic.chances import weighted
from nnocr.synthetic.pages import graphics
from nnocr.synthetic.pages.canvas import Box, Canvas, shortened, size_of
from nnocr.synthetic.pages.documents import column
from nnocr.synthetic.pages.icons import icon
from nnocr.synthetic.pages.lettering import Span, Style
from nnocr.synthetic.textures import gradient

Contents = Callable[[Canvas, Box, Style], None]  # fills one panel

_DARK_TONES = [0, 30, 45, 70, 110]
_LIGHT_TONES = [255, 255, 255, 245, 230, 195]


def screen(canvas: Canvas) -> None:
    """Lay out a window: perhaps toolbars and a sidebar, and one or two panels."""
    height = canvas.start_for(8, 13, 44)
    style = canvas.style("sans" if canvas.maybe(0.88) else "serif", height)
    style = style._replace(stretch=1, tracking=0, hinted=canvas.maybe(0.55))
    has_dark_theme = canvas.maybe(0.35)
    canvas.contrast = 90
    for fill, box in _panels(canvas, height):
        _, top, _, bottom = box
        if bottom - top > 1.5 * height:
            is_dark = not has_dark_theme if canvas.maybe(0.2) else has_dark_theme
            tone = _background(canvas, box, is_dark)
            fill(canvas, box, style._replace(tone=tone))


def _panels(canvas: Canvas, height: float) -> list[tuple[Contents, Box]]:
    """Divide the window into boxes, and choose what fills each."""
    chance = canvas.chance
    left = top = 0.0
    right, bottom = canvas.image.size
    panels: list[tuple[Contents, Box]] = []
    while canvas.maybe(0.55) and top < bottom / 4:
        below = top + height * chance.uniform(1.6, 3.4)
        panels.append((_toolbar, (left, top, right, below)))
        top = below
    if canvas.maybe(0.45) and right > 20 * height:
        left = right * chance.uniform(0.22, 0.4)
        panels.append((_list, (0, top, left, bottom)))
    split = chance.choice([bottom, chance.uniform(top + 90, bottom - 90)])
    contents: dict[Contents, float] = {_list: 22, _controls: 24, _article: 24, _code: 24, _chart: 6}
    panels.append((weighted(chance, contents), (left, top, right, split)))
    panels.append((weighted(chance, contents), (left, split, right, bottom)))
    return panels


def _background(canvas: Canvas, box: Box, is_dark: bool) -> int:
    """Paint a panel, and return a grey level for its text."""
    chance = canvas.chance
    left, top, _, _ = box
    tone = chance.choice(_DARK_TONES if is_dark else _LIGHT_TONES)
    canvas.draw.rectangle(box, fill=tone, outline=chance.choice([None, 150]))
    kind = chance.random()
    if kind < 0.16:
        texture = gradient(size_of(box), tone - 25, tone + 25, chance, cells=2)
        if kind < 0.07:
            texture = canvas.photo(size_of(box), tone - 30, tone + 30)
        canvas.paste(texture, left, top)
    canvas.background = tone
    if is_dark:
        return chance.randint(max(tone + 125, 180), 255)
    return chance.randint(0, 70)


def _varied(canvas: Canvas, style: Style) -> Style:
    """Return the style as it is, or bold, or muted."""
    kind = canvas.chance.random()
    if kind < 0.15:
        return canvas.bold(style)
    if kind < 0.35:
        return style._replace(tone=(style.tone + canvas.background) // 2)
    return style


def _toolbar(canvas: Canvas, box: Box, style: Style) -> None:
    """Draw one row of icons and words."""
    chance = canvas.chance
    height = style.height
    left, top, right, bottom = box
    x = left + height * chance.uniform(0.2, 2)
    y = (top + bottom) / 2
    while x < right - 3 * height:
        if canvas.maybe(0.3):
            size = height * chance.uniform(0.9, 1.4)
            icon(canvas, x + height / 2, y, size, style.tone)
            x += height * chance.uniform(1.5, 2.5)
        else:
            x += canvas.write(canvas.text.phrase("control"), style, x, y, width=right - x - 2)
            x += height * chance.uniform(1.6, 4)


def _list(canvas: Canvas, box: Box, style: Style) -> None:
    """Draw rows with an icon, a label, perhaps a smaller line below it, and a value."""
    chance = canvas.chance
    height = style.height
    left, top, right, bottom = box
    has_icons = canvas.maybe(0.55)
    has_notes = canvas.maybe(0.3)
    has_rules = canvas.maybe(0.35)
    are_links = canvas.maybe(0.15)
    room_for_note = 1.3 if has_notes else 0  # line heights
    pitch = height * (chance.uniform(1.35, 2.8) + room_for_note)
    y = top + height * chance.uniform(0.8, 2)
    left += height * chance.uniform(0.3, 1.5)
    x = left + 1.6 * height if has_icons else left
    small = _varied(canvas, style)._replace(height=max(8, 0.85 * height))
    faint = (style.tone + 4 * canvas.background) // 5

    while y + height * (0.6 + room_for_note) < bottom:
        if has_icons:
            icon(canvas, left + height / 2, y, 1.1 * height, style.tone)
        end = right - 0.5 * height
        if end - x > 14 * height and canvas.maybe(0.5):
            value = canvas.text.phrase("value")
            end -= canvas.write(value, small, end, y, width=6 * height, align=1) + 2 * height
        _list_label(canvas, style, x, y, max(1, end - x), are_links)
        if has_notes:
            note = " ".join(canvas.text.prose(7))
            canvas.write(note, small, x, y + 1.25 * height, width=right - x - 4)
        y += pitch
        if has_rules:
            above = y - 0.75 * height
            canvas.rule((left, above, right, above), faint)


def _list_label(
    canvas: Canvas, style: Style, x: float, y: float, width: float, is_link: bool
) -> None:
    template = canvas.chance.choice(["control", "link"]) if is_link else "control"
    text = canvas.text.phrase(template)
    style = _varied(canvas, style)
    line = canvas.set(text, style, width)
    if line and is_link:
        underlined = Span(line.text, rule=canvas.chance.uniform(-0.2, -0.08))
        line = canvas.set([underlined], style)
    canvas.place(line, x, y, style.tone)


def _controls(canvas: Canvas, box: Box, style: Style) -> None:
    """Draw rows of controls, in several sizes."""
    chance = canvas.chance
    left, top, right, bottom = box
    y = top + 0.5 * style.height
    while True:
        height = style.height * chance.choice([1, 1, 1, 1.3, 2])
        if y + 2.2 * height >= bottom:
            return
        x = left + height * chance.uniform(0.4, 3)
        while x < right - 5 * height:
            own_style = _varied(canvas, style)._replace(height=height)
            x += _control(canvas, own_style, x, y, room=right - x)
            x += height * chance.uniform(1, 5)
        y += height * chance.uniform(2.1, 3.5)


def _control(canvas: Canvas, style: Style, left: float, top: float, room: float) -> float:
    """Draw a button, an input field, a check box, a picture or a label, and return its width."""
    chance = canvas.chance
    height = style.height
    kind = chance.random()
    line = canvas.set(canvas.text.phrase("control"), style, width=room - 3 * height)
    padding = height * chance.uniform(0.4, 1.3)
    width = (line.width if line else 0) + 2 * padding
    frame = left, top + 0.1 * height, left + width, top + 1.85 * height
    y = top + height
    tone = style.tone
    indent = 0.0
    mark = ""
    if kind < 0.3:
        fill = chance.choice([chance.randint(20, 130), chance.randint(190, 240)])
        radius = chance.choice([0, 4, height])
        canvas.draw.rounded_rectangle(frame, radius, fill)
        tone = 255 if fill < 150 else 20
    elif kind < 0.5:
        canvas.draw.rounded_rectangle(frame, radius=chance.choice([0, 4]), outline=140)
    elif kind < 0.6:
        mark = graphics.check_box(canvas, left, y, 0.9 * height, tone)
        indent = 1.3 * height - padding + 2
    elif kind < 0.68:
        graphics.picture(canvas, frame)
        return width
    canvas.place(line, left + indent + padding, y, tone)
    if line and mark:
        canvas.begin_line_with(mark, left)
    return indent + width


def _inside(canvas: Canvas, box: Box, height: float) -> Box:
    """Return a panel's box without its margins."""
    left, top, right, bottom = box
    margin = height * canvas.chance.uniform(0.3, 1.5)
    return left + margin, top + margin / 2, right - margin, bottom - 2


def _article(canvas: Canvas, box: Box, style: Style) -> None:
    column(canvas, _inside(canvas, box, style.height), style)


def _chart(canvas: Canvas, box: Box, style: Style) -> None:
    graphics.chart(canvas, _inside(canvas, box, style.height), style)


def _code(canvas: Canvas, box: Box, style: Style) -> None:
    """Draw a terminal, or source code with coloured words and perhaps line numbers."""
    chance = canvas.chance
    height = style.height
    style = style._replace(font=canvas.fonts.choose("mono", chance))
    left, top, right, bottom = _inside(canvas, box, height)
    template = chance.choice(["source", "source", "shell"])
    is_numbered = template == "source" and canvas.maybe(0.4)
    number = chance.randint(1, 120) if is_numbered else 0
    margin = 4 * height if is_numbered else 0
    pitch = height * chance.uniform(1.15, 1.7)
    opacities = chance.choice([[1.0], [1, 1, 0.75, 0.55]])  # colours, as grey shows them
    deepest = 3 if template == "source" else 0

    depth = 0  # of indentation
    while top + height < bottom:
        x = left + depth * 2 * height + margin
        y = top + 0.55 * height
        if is_numbered:
            canvas.write(str(number), style, left + 2 * height, y, align=1)
            number += 1
        if canvas.maybe(0.92) and x < right - 3 * height:
            text = shortened(canvas.text.phrase(template), style, right - x)
            spans = [Span(word + " ", opacity=chance.choice(opacities)) for word in text.split()]
            canvas.place(canvas.set(spans, style), x, y, style.tone)
        depth += chance.choice([-1, 0, 0, 1])
        depth = min(max(depth, 0), deepest)
        top += pitch
