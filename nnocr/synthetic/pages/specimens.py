"""Pages of what running text has too seldom to be learned: rare characters, and random codes."""

import string
from collections import defaultdict
from functools import cache

from nnocr.synthetic.alphabet import RAISED_DIGITS, upper
from nnocr.synthetic.pages.canvas import Canvas, shortened, steps
from nnocr.synthetic.pages.documents import body_style
from nnocr.synthetic.pages.lettering import Span, Style
from nnocr.synthetic.text import RunningText

_MARGIN = 12  # pixels
_BOXES = frozenset("☐☑☒")
_PHRASES_TRIED = 400  # to find one that has a certain sign


def specimens(canvas: Canvas) -> None:
    """Lay out short lines, each in another font. Every rare character is as likely as another."""
    height = canvas.start_for(12, 22, 40)
    rare = [each for each in canvas.text.characters if not (each.isascii() and each.isalnum())]
    letters = [each for each in rare if each.lower() != upper(each)]
    signs = [each for each in rare if each not in letters]
    width = canvas.width - 2 * _MARGIN
    is_checklist = _BOXES.issubset(signs) and canvas.maybe(0.06)
    for y in steps(height, canvas.height - height, height * canvas.chance.uniform(1.3, 1.8)):
        canvas.fonts = canvas.resources.fonts
        kind = canvas.chance.random()
        if is_checklist:
            style = _style(canvas, height)
            box = canvas.chance.choice(sorted(_BOXES))
            spans = _in_fonts_that_have(box, f"{box} {canvas.text.title(3)}", canvas, style)
        elif letters and kind < 0.42:
            letter = canvas.chance.choice(letters)
            canvas.fonts = canvas.fonts.having(letter)
            style = _style(canvas, height)
            spans = [Span(shortened(_words_with(letter, canvas), style, width))]
        elif signs and kind < 0.8:
            style = _style(canvas, height)
            spans = _spans_with(canvas.chance.choice(signs), canvas, style)
        elif kind < 0.86:
            style = _style(canvas, height)
            spans = [Span(canvas.text.phrase("special"))]
        else:
            style = _style(canvas, height)
            spans = [Span(shortened(_look_alikes(canvas), style, width))]
        canvas.place(canvas.set(spans, style), _MARGIN, y)


def _style(canvas: Canvas, height: float) -> Style:
    if canvas.maybe(0.5):
        return body_style(canvas, height)
    return canvas.style("sans", height, bold=0.25, italic=0.1)


def _words_with(letter: str, canvas: Canvas) -> str:
    """Return a few words of real text of which one has the letter, or else a made-up word."""
    chance = canvas.chance
    small = letter.lower()
    languages = [each for each in canvas.resources.languages if small in _places(each)]
    if languages:
        counts = [len(_places(each)[small]) for each in languages]
        (language,) = chance.choices(languages, counts)
        place = chance.choice(_places(language)[small])
        start = max(place - chance.randint(0, 1), 0)
        text = " ".join(language.words[start : place + chance.randint(1, 3)])
    else:
        text = canvas.text.word() + small + canvas.text.word()
    if letter == small:
        return text
    capitalised = string.capwords(text)
    return capitalised if letter in capitalised else upper(text)


@cache
def _places(language: RunningText) -> dict[str, list[int]]:
    """Return for each small letter the numbers of the words that have it, if they are not ASCII."""
    places = defaultdict(list)
    for number, word in enumerate(language.words):
        if not word.isascii():
            for letter in set(word.lower()):
                places[letter].append(number)
    return dict(places)


def _spans_with(sign: str, canvas: Canvas, style: Style) -> list[Span]:
    """Return a few words, and a phrase with a sign."""
    words = canvas.text.prose(2)[: canvas.chance.randint(0, 2)]
    phrase = _phrase_with(sign, canvas)
    text = " ".join([*words, phrase] if canvas.maybe(0.5) else [phrase, *words])
    return _in_fonts_that_have(sign, text, canvas, style)


def _in_fonts_that_have(sign: str, text: str, canvas: Canvas, style: Style) -> list[Span]:
    """Return a text's spans. If the style's font lacks the sign, that is set in another."""
    if style.font.has(sign):
        return [Span(text)]
    font = canvas.fonts.having(sign).choose("text", canvas.chance)
    before, _, after = text.partition(sign)
    return [Span(before), Span(sign, font), Span(after)]


def _phrase_with(sign: str, canvas: Canvas) -> str:
    text = canvas.text
    if sign in RAISED_DIGITS and canvas.maybe(0.7):
        whole_price = text.phrase("money") + str(canvas.chance.randint(0, 120))
        return whole_price + sign + canvas.chance.choice(RAISED_DIGITS)
    for _ in range(_PHRASES_TRIED):
        phrase = text.phrase(canvas.chance.choice(["rare", "rare", "technical"]))
        if sign in phrase:
            return phrase
    return canvas.chance.choice([text.word() + sign, sign + text.word()])


def _look_alikes(canvas: Canvas) -> str:
    """Return a line in which only the shapes tell I from l and 1, or O from 0."""
    text = canvas.text
    if canvas.maybe(0.45):
        return f"{text.title(1)} {text.phrase('hash')}"
    return " ".join([text.phrase("narrow"), *text.prose(2)[:2], text.phrase("narrow")])
