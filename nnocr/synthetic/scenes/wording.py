"""What a line in a scene says, and the type that it is set in."""

import string

from nnocr.synthetic.alphabet import upper
from nnocr.synthetic.chances import random_factor, weighted
from nnocr.synthetic.pages.canvas import Canvas
from nnocr.synthetic.pages.lettering import Lettering, Span, Style
from nnocr.synthetic.pages.listings import price_with_raised_cents

# The uses of `FontLibrary`, each with its share of lines in percent.
_TYPES = {"display": 38, "sans": 31, "serif": 17, "hand": 6, "till": 3, "mono": 3, "segment": 2}


def scene_style(canvas: Canvas, height: float) -> Style:
    """Return a random style for lines that are `height` pixels high."""
    chance = canvas.chance
    use = weighted(chance, _TYPES)
    if use == "hand" and not canvas.fonts.has_hands:
        use = "display"
    if use in ("display", "hand"):
        style = canvas.style(use, height)
    else:
        style = canvas.style(use, height, bold=0.55, italic=0.1)

    tracking = chance.gauss(0, 0.015)
    if use != "hand" and canvas.maybe(0.2):
        tracking = chance.choice([-0.04, chance.uniform(0.03, 0.15), chance.uniform(0.05, 0.4)])
    is_slanted = canvas.maybe(0.05) and not style.font.is_italic
    return style._replace(
        stretch=random_factor(chance, 0.18),
        tracking=tracking,
        spacing=chance.uniform(0.8, 1.5),
        slant=chance.uniform(0.12, 0.3) if is_slanted else 0,
        jitter=0.04 if canvas.maybe(0.03) else 0,
        weight=chance.uniform(-0.5, 1) if canvas.maybe(0.1) else 0,
        roughness=chance.random() if canvas.maybe(0.06) else 0,
    )


def scene_line(canvas: Canvas, style: Style, most_words: int) -> Lettering | None:
    """Set a few random words in a style. It is None if the font has none of their letters."""
    chance = canvas.chance
    if style.font.is_segmented:
        return canvas.set(canvas.text.phrase("reading"), style)
    kind = chance.random()
    if kind < 0.025:
        return canvas.set(price_with_raised_cents(canvas), style)
    text = _words(canvas, most_words)
    if kind < 0.06:
        small_capitals = Span(text, scale=chance.uniform(0.66, 0.85), small_capitals=True)
        return canvas.set([small_capitals], style)
    if kind < 0.12 and len(text) > 3:
        return canvas.set(_in_two_styles(canvas, text), style)
    if kind < 0.14:
        return canvas.set([Span(text, rule=-chance.uniform(0.1, 0.3))], style)
    return canvas.set(text, style)


def _words(canvas: Canvas, most: int) -> str:
    chance = canvas.chance
    kind = chance.random()
    if kind < 0.03:
        return canvas.text.phrase("single")
    if kind < 0.2:
        return canvas.text.phrase("notice")
    if kind < 0.3:
        return canvas.text.phrase(chance.choice(["technical", "special", "price", "control"]))
    count = chance.randint(1, most)
    if kind < 0.6:
        text = " ".join(canvas.text.prose(count)[:count])
    else:
        text = " ".join(canvas.text.word() for _ in range(count))
    forms = [upper(text), string.capwords(text), text]
    return chance.choices(forms, [42, 30, 28])[0]


def _in_two_styles(canvas: Canvas, text: str) -> list[Span]:
    """Give a line's start another font, size or tone than its end, as logos do."""
    chance = canvas.chance
    cut = chance.choice([1, text.find(" ") + 1 or 1, chance.randrange(1, len(text))])
    start = Span(text[:cut])
    end = Span(text[cut:])
    kind = chance.random()
    if kind < 0.4:
        return [start._replace(font=canvas.fonts.choose("display", chance)), end]
    if kind < 0.65 and cut == 1:
        return [start._replace(scale=chance.uniform(1.15, 1.45)), end]
    opacity = chance.uniform(0.35, 0.7)
    if canvas.maybe(0.5):
        return [start._replace(opacity=opacity), end]
    return [start, end._replace(opacity=opacity)]
