"""A designer's lettering: narrow, touching, or with one letter unlike the rest."""

import string

from nnocr.synthetic.alphabet import upper
from nnocr.synthetic.chances import random_factor, weighted
from nnocr.synthetic.pages.canvas import Canvas
from nnocr.synthetic.pages.lettering import Lettering, Span, Style

# The uses of `FontLibrary`, each with its share of styles in percent.
_TYPES = {"display": 48, "sans": 38, "serif": 14}


def logo_style(canvas: Canvas, height: float) -> Style:
    """Return a style whose letters are often narrow, and often touch."""
    chance = canvas.chance
    use = weighted(chance, _TYPES)
    if use == "display":
        style = canvas.style(use, height)
    else:
        style = canvas.style(use, height, bold=0.7, italic=0.1)
    trackings = [chance.uniform(-0.065, 0), chance.uniform(-0.035, 0), 0, chance.uniform(0, 0.2)]
    return style._replace(
        stretch=max(0.55, random_factor(chance, 0.24, mean=-0.1)),
        tracking=chance.choice(trackings),
        spacing=chance.uniform(0.6, 1.1),
        jitter=canvas.at_times(0.035, probability=0.06),
    )


def logo_line(canvas: Canvas, style: Style, most_words: int) -> Lettering | None:
    """Set a few random words. It is None if the font has none of their letters."""
    text = _slogan(canvas, most_words)
    kind = canvas.chance.random()
    if kind < 0.12:
        return canvas.set(_with_large_initial(canvas, upper(text)), style)
    if kind < 0.3 and len(text) > 3:
        return canvas.set(_with_odd_letter(canvas, text), style)
    return canvas.set(text, style)


def _slogan(canvas: Canvas, most_words: int) -> str:
    chance = canvas.chance
    if canvas.maybe(0.2):
        return canvas.text.phrase(chance.choice(["notice", "offer"]))
    count = chance.randint(1, most_words)
    if canvas.maybe(0.5):
        text = " ".join(canvas.text.prose(count)[:count])
    else:
        text = " ".join(canvas.text.word() for _ in range(count))
    return chance.choices([upper(text), string.capwords(text), text], [45, 30, 25])[0]


def _with_large_initial(canvas: Canvas, text: str) -> list[Span]:
    """Make all but the first letter smaller. They stand on its baseline, or hang from its top."""
    scale = canvas.chance.uniform(0.68, 0.88)
    rise = canvas.chance.choice([0, 0, (1 - scale) / 2, 1 - scale])
    if text[1:].isdigit():  # raised, these would be other characters
        rise = 0
    return [Span(text[0]), Span(text[1:], scale=scale, rise=rise)]


def _with_odd_letter(canvas: Canvas, text: str) -> list[Span]:
    chance = canvas.chance
    place = chance.randrange(len(text))
    odd = Span(
        text[place],
        font=canvas.fonts.choose("display", chance),
        scale=chance.choice([1, chance.uniform(1, 1.35)]),
        opacity=chance.choice([1, chance.uniform(0.35, 0.8)]),
    )
    return [Span(text[:place]), odd, Span(text[place + 1 :])]
