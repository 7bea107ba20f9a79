"""The kinds of page that are sketched. Each adds its lines in the order of reading."""

from collections.abc import Callable

from nnocr.synthetic.chances import log_uniform, weighted
from nnocr.synthetic.sketches import columns, rows
from nnocr.synthetic.sketches.columns import choose_setting
from nnocr.synthetic.sketches.sketch import MARGIN, Sketch, Span

Part = Callable[[Sketch, Span, float], float]  # fills a span from some y, and returns its end

_ROW_PARTS: dict[Part, float] = {
    rows.table: 30,
    rows.priced_items: 20,
    rows.fields: 25,
    rows.spaced_words: 8,
    rows.listing: 7,
    columns.short_lines: 20,
}


def article(sketch: Sketch) -> None:
    """Sketch a page of up to four columns, perhaps with a running head, a title and a foot."""
    chance = sketch.chance
    count = chance.choice([1, 2, 2, 2, 3, 3, 4])
    page = Span(0, count * chance.uniform(9, 40 if count == 1 else 27))
    setting = choose_setting(sketch)
    y = _head(sketch, page, setting)

    gutter = log_uniform(chance, 0.6, 4)
    spans = page.split([1] * count, gutter)
    bottom = y + log_uniform(chance, 4, 45)
    has_inset = bottom - y > 10 and sketch.maybe(0.35)
    inset = _inset(sketch, spans, y, bottom, setting) if has_inset else None
    has_rules = sketch.maybe(0.15)
    end = y
    for span in spans:
        if count > 1:
            sketch.new_block()
        is_short = span == spans[-1] and sketch.maybe(0.3)
        own_bottom = chance.uniform(y + 3, bottom) if is_short else bottom
        # A column may start lower, under a picture. Then its lines miss those of its neighbours.
        top = y + chance.choice([0, 0, 0, chance.random(), chance.uniform(0, (bottom - y) / 3)])
        end = max(end, columns.column(sketch, span, top, own_bottom, setting))
        if has_rules and span.left:
            sketch.rule((span.left - gutter / 2, y, span.left - gutter / 2, bottom), 60)
    if inset:
        inset()
    if count > 1:
        sketch.new_block()
    elif inset:
        sketch.block = 0
    _foot(sketch, spans, end, setting)


def _head(sketch: Sketch, page: Span, setting: columns.Setting) -> float:
    """Write what may stand above an article's columns, and return the y at which they start."""
    chance = sketch.chance
    y = 0.0
    if sketch.maybe(0.45):
        y = _running_head(sketch, page, y) + chance.uniform(1, 3)
    if sketch.maybe(0.4):
        y = columns.heading(sketch, page, y, chance.uniform(1.3, 3))
    if sketch.maybe(0.2):
        y = columns.paragraph(sketch, page, y, setting, chance.randint(1, 5)) + 1.5
    return y


def _foot(sketch: Sketch, spans: list[Span], end: float, setting: columns.Setting) -> None:
    """Write what may stand below the columns."""
    chance = sketch.chance
    page = Span(0, spans[-1].right)
    sketch.new_paragraph()
    if sketch.maybe(0.25):  # the next article begins
        first = chance.choice(spans[: max(1, len(spans) - 1)])
        if sketch.maybe(0.3):  # with a few words above its title
            end = columns.heading(sketch, first, end + chance.uniform(1, 3), chance.uniform(1, 1.5))
        wide = Span(first.left, page.right)
        end = columns.heading(sketch, wide, end + chance.uniform(0.5, 2), chance.uniform(1.3, 3.5))
    if sketch.maybe(0.2):
        end = columns.paragraph(sketch, page, end + 1.5, setting, chance.randint(1, 4))
    if sketch.maybe(0.35):
        _running_head(sketch, page, end + chance.uniform(1, 3))
    elif sketch.maybe(0.45):
        _corner_foot(sketch, page, end + chance.uniform(0.8, 3))


def _corner_foot(sketch: Sketch, page: Span, y: float) -> None:
    """Write a page number, a title and a date together in one corner, as magazines do."""
    chance = sketch.chance
    parts = [str(chance.randint(1, 400)), sketch.text.title(3), sketch.text.phrase("date")]
    parts = parts[: chance.randint(2, 3)]
    align = chance.choice([0, 1])
    text = " ".join(parts[::-1] if align else parts)
    text = text.upper() if sketch.maybe(0.5) else text
    span = Span(page.left - chance.choice([0, 1.5]), page.right)
    sketch.new_paragraph()
    sketch.write(text, span, y + 0.5, chance.uniform(0.55, 0.95), align)


def _running_head(sketch: Sketch, span: Span, top: float) -> float:
    """Write a title, a page number or both in one row."""
    chance = sketch.chance
    sketch.new_paragraph()
    texts = [sketch.text.title(6), str(chance.randint(1, 400)), sketch.text.phrase("date")]
    places = chance.sample([0, 1, 2], chance.choice([1, 2, 2, 3]))
    thirds = span.split([1, 1, 1], gutter=1)
    size = chance.uniform(0.75, 1.05)
    if sketch.maybe(0.35):
        for half in span.split([1, 1], gutter=2):
            sketch.write(sketch.text.title(), half, top + 0.5, size)
    else:
        chosen = zip(places, chance.sample(texts[:2], 2) + texts[2:], strict=False)
        for place, text in sorted(chosen):
            sketch.write(text, thirds[place], top + 0.5, size, align=place / 2)
    if sketch.maybe(0.3):
        sketch.rule((span.left, top + 1.4, span.right, top + 1.4), sketch.other_tone())
    sketch.new_paragraph()
    return top + 1


def _inset(
    sketch: Sketch, spans: list[Span], top: float, bottom: float, body: columns.Setting
) -> Callable[[], None]:
    """Keep a place that text flows round, and return what fills it with a figure and a caption."""
    chance = sketch.chance
    first = spans[0]
    reach = first.width * chance.uniform(0.25, 0.5)
    edge = first.right if len(spans) > 1 else chance.choice(first)
    span = Span(max(edge - reach, -MARGIN), edge + reach + 1)
    y = top + body.leading * chance.randint(1, max(1, int((bottom - top) / body.leading) - 6))
    if sketch.maybe(0.3):  # only its place tells it from the text round it
        height = 0.0
        setting = body._replace(indent=0)
    else:
        height = chance.uniform(0, 7)
        setting = choose_setting(sketch, chance.choice([0.75, 0.9, 1.3]))._replace(indent=0)
    count = chance.randint(2, 6)
    gap = chance.uniform(0.9, 2)
    end = y + height + count * setting.leading
    space = chance.uniform(0, 1.5)
    sketch.insets.append((span.left - gap, y - space, span.right + gap, end + space))

    def fill() -> None:
        sketch.insets.clear()
        sketch.new_block()
        if height > 1:
            sketch.figure((span.left, y, span.right, y + height - 0.4))
        columns.paragraph(sketch, span, y + height, setting, count)

    return fill


def with_sidebar(sketch: Sketch) -> None:
    """Sketch a main column, with notes, a menu or a narrow column beside it."""
    chance = sketch.chance
    page = Span(0, chance.uniform(30, 70))
    y = 0.0
    if sketch.maybe(0.5):
        y = _running_head(sketch, page, y) + chance.uniform(1, 3)
    bottom = y + chance.uniform(8, 45)
    is_on_left = sketch.maybe(0.6)
    shares = [1, chance.uniform(1.7, 4.5)]
    gutter = chance.uniform(1.2, 4)
    spans = page.split(shares if is_on_left else shares[::-1], gutter)
    side = spans[0] if is_on_left else spans[1]
    has_panel = sketch.maybe(0.35)
    if has_panel:
        box = side.left - gutter / 2, y - 0.5, side.right + gutter / 2, bottom + 8
        sketch.panel(box, sketch.other_tone())
    menu_pitch = chance.uniform(1.1, 2.5) if has_panel and sketch.maybe(0.4) else None
    for span in spans:
        sketch.new_block()
        if menu_pitch:
            _menu_or_list(sketch, span, y, menu_pitch, is_menu=span == side)
        elif span == side:
            _side_notes(sketch, span, y, bottom)
        elif has_panel and sketch.maybe(0.5):
            _parts(sketch, span, y, bottom)
        else:
            columns.column(sketch, span, y, bottom, choose_setting(sketch))


def _menu_or_list(sketch: Sketch, span: Span, top: float, pitch: float, is_menu: bool) -> None:
    """Write rows that are level with those beside them, so that only a panel parts the two."""
    for row in range(sketch.chance.randint(3, 7)):
        words = " ".join(sketch.text.prose(sketch.chance.randint(3, 12))).capitalize()
        text = sketch.text.phrase("control") if is_menu else words
        sketch.write(text, span, top + (row + 0.5) * pitch)


def _side_notes(sketch: Sketch, span: Span, top: float, bottom: float) -> None:
    chance = sketch.chance
    setting = choose_setting(sketch, chance.uniform(0.65, 1))
    kind = chance.choice(["notes", "notes", "menu", "column"])
    if kind == "column":
        columns.column(sketch, span, top, bottom, setting)
        return
    y = top if kind == "menu" else chance.uniform(top, bottom - 4)
    while y < bottom - 2:
        sketch.new_paragraph()
        if kind == "menu":
            y = columns.short_lines(sketch, span, y) + chance.uniform(1.5, 4)
            continue
        if sketch.maybe(0.5):
            sketch.write(sketch.text.title(2), span, y - setting.leading / 2, setting.size)
        y = columns.paragraph(sketch, span, y, setting._replace(indent=0), chance.randint(2, 6))
        y += log_uniform(chance, 2, 20)


def _parts(sketch: Sketch, span: Span, top: float, bottom: float) -> float:
    """Put tables, fields and lists one below the other, down to about `bottom`."""
    y = top
    while y < bottom:
        sketch.new_paragraph()
        y = weighted(sketch.chance, _ROW_PARTS)(sketch, span, y) + sketch.chance.uniform(1, 3)
    return y


def one_part(sketch: Sketch) -> None:
    """Sketch a receipt, a form, a table or a note, which is all one block."""
    chance = sketch.chance
    page = Span(0, log_uniform(chance, 10, 60))
    y = 0.0
    if sketch.maybe(0.3):
        y = columns.heading(sketch, page, y, chance.uniform(1, 2.2))
    _parts(sketch, page, y, y + chance.choice([1, 1, 15, 35]))


def invoice(sketch: Sketch) -> None:
    """Sketch a letterhead, addresses that stand side by side, and what follows them."""
    chance = sketch.chance
    count = chance.choice([2, 2, 2, 3])
    page = Span(0, count * chance.uniform(12, 28))
    y = 0.0
    if sketch.maybe(0.7):
        y = columns.heading(sketch, page, y, chance.uniform(1, 2.5)) + chance.uniform(0, 2)
    pitch = chance.uniform(1.1, 1.7)
    has_titles = sketch.maybe(0.65)
    colon = chance.choice(["", ":"])
    spans = page.split([1] * count, chance.uniform(1.5, 5))
    end = y
    for span in spans:
        sketch.new_block()
        is_last = span == spans[-1]
        if is_last and sketch.maybe(0.25):
            end = max(end, rows.fields(sketch, span, y + chance.uniform(0, 1)))
            continue
        title = sketch.text.title(2) + colon if has_titles else ""
        align = 1 if is_last and sketch.maybe(0.25) else 0
        end = max(end, columns.address(sketch, span, y, pitch, title, align))
    sketch.new_block()
    y = end + chance.uniform(1.5, 5)
    if sketch.maybe(0.5):
        y = _parts(sketch, page, y, y + chance.choice([1, 15]))
    if sketch.maybe(0.6):
        sketch.new_paragraph()
        columns.paragraph(sketch, page, y, choose_setting(sketch), chance.choice([1, 1, 4]))


def slide(sketch: Sketch) -> None:
    """Sketch a title above lists or cards that stand side by side."""
    chance = sketch.chance
    count = chance.choice([1, 2, 2, 2, 3, 4])
    page = Span(0, count * chance.uniform(10, 24))
    y = 0.0
    if sketch.maybe(0.85):
        y = columns.heading(sketch, page, y, chance.uniform(1.1, 2)) + chance.uniform(0, 2)
    setting = choose_setting(sketch)._replace(is_justified=False)
    title_size = chance.choice([0, 1, 1.15, 1.4])
    has_bullets = sketch.maybe(0.65)
    items = chance.randint(2, 6)
    card = sketch.other_tone() if sketch.maybe(0.3) else None
    for span in page.split([1] * count, chance.uniform(2, 5)):
        if count > 1:
            sketch.new_block()
        sketch.panel((span.left - 0.9, y - 0.3, span.right + 0.9, y + 30), card)
        if title_size:
            sketch.write(sketch.text.title(2), span, y + title_size / 2, title_size)
            sketch.new_paragraph()
        top = y + title_size * (setting.leading + 0.3)
        own_items = max(2, items + chance.choice([0, 0, 0, -1, 1]))
        if has_bullets:
            columns.bullets(sketch, span, top, setting, own_items)
        else:
            columns.paragraph(sketch, span, top, setting._replace(indent=0), own_items)


def chat(sketch: Sketch) -> None:
    """Sketch messages on the left and on the right, with their times."""
    chance = sketch.chance
    page = Span(0, chance.uniform(16, 34))
    setting = choose_setting(sketch)._replace(leading=1.25, indent=0, is_justified=False)
    tones = sketch.other_tone(), sketch.other_tone()
    time_drop = chance.choice([None, None, 0.2, 0.7, 1.2])
    widest = chance.choice([0.45, 0.75])  # of the page
    y = 0.0
    for _ in range(chance.randint(2, 10)):
        sketch.new_paragraph()
        side = chance.randrange(2)
        count = chance.choice([1, 1, 1, 2, 3])
        width = page.width * (chance.uniform(0.2, widest) if count == 1 else widest)
        left = side * (page.width - width)
        box = left - 0.8, y - 0.5, left + width + 0.8, y + 1.25 * count + (time_drop or 0) + 0.3
        sketch.panel(box, tones[side])
        span = Span(left, left + width)
        words = Span(left, span.right - 3) if time_drop else span
        end = columns.paragraph(sketch, words, y, setting, count)
        if time_drop:
            sketch.write(sketch.text.phrase("time")[:5], span, end - 0.6 + time_drop, 0.7, align=1)
        y = box[3] + chance.uniform(0.9, 3.5)


def bubbles(sketch: Sketch) -> None:
    """Sketch the speech bubbles of a comic, or boards that stand side by side."""
    chance = sketch.chance
    if sketch.maybe(0.5):
        sketch.figure((-MARGIN, -MARGIN, 70, 50))
    draw = chance.choice([sketch.oval, sketch.oval, sketch.panel])
    setting = columns.Setting(1, chance.uniform(1.05, 1.5), 0, 0, False, align=0.5)
    scatter = chance.choice([0, 1, 4])
    has_capitals = sketch.maybe(0.6)
    for row in range(chance.randint(1, 3)):
        x = 0.0
        for _ in range(chance.randint(2, 3)):
            sketch.new_block()
            span = Span(x, x + chance.uniform(5, 12))
            top = 16 * row + chance.uniform(0, scatter)
            count = chance.randint(2, 5)
            box = x - 2, top - 1.8, span.right + 2, top + count * setting.leading + 1.8
            draw(box, 255, chance.choice([0, 0, 90]))
            columns.paragraph(sketch, span, top, setting, count)
            x = span.right + chance.uniform(4.2, 10)
    if has_capitals:
        sketch.lines = [line._replace(text=line.text.upper()) for line in sketch.lines]


def spread(sketch: Sketch) -> None:
    """Sketch two facing pages of a book, each with its own head or foot."""
    chance = sketch.chance
    gutter = chance.uniform(3, 12)
    both = Span(0, 2 * chance.uniform(17, 36) + gutter)
    fold = both.at(0.5)
    if sketch.maybe(0.8):
        reach = chance.uniform(0.1, 1)
        sketch.panel((fold - reach, -MARGIN, fold + reach, 80), sketch.other_tone())
    setting = choose_setting(sketch)
    has_heads = sketch.maybe(0.75)
    top = chance.uniform(2, 4)
    bottom = top + chance.uniform(8, 36)
    page_number = chance.randint(1, 400)
    for side, span in enumerate(both.split([1, 1], gutter)):
        sketch.new_block()
        number = str(page_number + side)
        if has_heads:
            row = [(number, side), (sketch.text.title(4), 0.5)]
            inner = Span(span.left + 3, span.right - 3)
            for text, align in row[::-1] if side else row:
                sketch.write(text, inner if align == 0.5 else span, 0.5, 0.9, align)
        end = columns.column(sketch, span, top, bottom, setting)
        if not has_heads:
            sketch.new_paragraph()
            sketch.write(number, span, max(end, bottom) + 2, 0.9, align=0.5)


def sign(sketch: Sketch) -> None:
    """Sketch a few lines of very different sizes."""
    chance = sketch.chance
    page = Span(0, chance.uniform(8, 30))
    if sketch.maybe(0.5):
        sketch.figure((-MARGIN, -MARGIN, 35, 40))
    align = chance.choice([0, 0.5, 0.5])
    leading = chance.uniform(1, 1.9)
    spread = chance.choice([0, 0.7])
    y = 0.0
    for _ in range(chance.randint(2, 5)):
        size = 2 ** chance.uniform(-spread, spread)
        sketch.write(sketch.text.phrase("notice"), page, y + size * leading / 2, size, align)
        y += size * leading


LAYOUTS: dict[Callable[[Sketch], None], float] = {  # each with its share in percent
    article: 24,
    with_sidebar: 13,
    one_part: 30,
    invoice: 9,
    slide: 7,
    chat: 5,
    bubbles: 4,
    spread: 4,
    sign: 4,
}
