"""Setting one line of text: glyphs are placed side by side, given a finish, and scaled."""

import math
from collections.abc import Collection, Sequence
from random import Random
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageFilter, ImageOps

from nnocr.datasets.charsets import UNKNOWN
from nnocr.synthetic.alphabet import RAISED_DIGITS, upper
from nnocr.synthetic.degradations import slanted
from nnocr.synthetic.noise import noise
from nnocr.synthetic.pages.fonts import BASE_SIZE, Font, Glyph, Glyphs
from nnocr.synthetic.textures import to_image

HEIGHT = 1.4  # of a line, in cap heights
CENTRE = 0.4  # of a line above its baseline, in cap heights

_WIDEST_SPACE = 1.0  # in line heights; a gap much wider than this separates two lines
# The profiles of a dot-matrix printer's dots, which touch or stand apart.
_DOTS = (0.6, 1, 1, 0.6), (0.6, 1, 1, 0.6), (0.8, 1, 0.8, 0), (0.7, 1, 1, 0.7, 0)
_LIGATURES = {"ffi": "ﬃ", "ff": "ﬀ", "fi": "ﬁ", "fl": "ﬂ"}
_TO_RAISED = str.maketrans("0123456789", RAISED_DIGITS)
_FIRST_FOREIGN = "\u0370"  # Greek, and all the scripts after it in Unicode
_KERNED = {
    *(left + right for left in "TVWY" for right in "Aaeoru.,"),
    *(left + right for left in "AL" for right in "TVWY"),
    *("PA", "FA", "P.", "r.", "r,", "y.", "y,"),
}


class Style(NamedTuple):
    """How a line is set. Lengths are in line heights, except `height`, which is in pixels."""

    font: Font
    height: float
    tone: int = 0  # the grey level of the ink
    stretch: float = 1
    tracking: float = 0  # added between letters
    spacing: float = 1  # multiplies the width of a space
    uneven: float = 0  # the chance that a space is much wider than the others
    jitter: float = 0  # how far letters stray from the baseline
    slant: float = 0
    ligatures: bool = False
    thin_space: float = 0  # before a colon and the like, as in old books; it has no label
    hinted: bool = False  # drawn on the pixel grid, as a screen does
    bitmap: int = 0  # if not zero, drawn in black and white at so many pixels to the em
    dotted: bool = False  # each pixel of the bitmap is a dot
    weight: float = 0  # from -1, for starved strokes, to 1, for bloated ones
    roughness: float = 0  # from 0 to 1
    stand_ins: tuple[str, ...] = ()  # such as "0O", if a zero is printed with the letter


class Span(NamedTuple):
    """A part of a line, with what sets it apart from the rest."""

    text: str
    font: Font | None = None
    scale: float = 1
    rise: float = 0  # above the baseline, in cap heights
    opacity: float = 1
    small_capitals: bool = False  # in place of the small letters
    rule: float | None = None  # the place of an underline or a strike, in cap heights


class Lettering(NamedTuple):
    """The ink of one line, cropped tightly, and where its centre line runs in that crop."""

    mask: Image.Image  # mode L, 255 for full ink
    text: str
    centre: tuple[float, float]  # the centre line's y at the left and at the right edge
    height: float
    handwritten: bool = False

    @property
    def width(self) -> int:
        """The width of the ink in pixels."""
        return self.mask.width

    @property
    def middle(self) -> float:
        """The centre line's y halfway along."""
        return sum(self.centre) / 2

    def scaled(self, factor: float, stretch: float = 1) -> "Lettering":
        """Return the line at `factor` times its size, and `stretch` times as wide again."""
        width = max(1, round(self.width * factor * stretch))
        rows = math.ceil(self.mask.height * factor)
        # Rounding the rows up takes in a little paper below, so that the factor stays exact.
        old_rows = rows / factor
        padded = self.mask.crop((0, 0, self.width, math.ceil(old_rows) + 1))
        kernel = Image.Resampling.HAMMING if factor < 0.8 else Image.Resampling.BICUBIC
        mask = padded.resize((width, rows), kernel, (0, 0, self.width, old_rows))
        centre = self.centre[0] * factor, self.centre[1] * factor
        return self._replace(mask=mask, centre=centre, height=self.height * factor)


_Run = list[tuple[Glyph, Span]]  # the glyphs of a line, each with the span that it is from
_Piece = tuple[np.ndarray, int, int]  # uint8 ink, with its top and its left


def measure(words: Sequence[str], style: Style) -> tuple[list[float], float]:
    """Return about how wide each word is, and how wide a space is, in pixels."""
    glyphs, scale = _glyphs(style)
    scale *= style.stretch
    tracking = _tracking(glyphs, style)
    widths = []
    for word in words:
        if not style.font.has_small_letters:
            word = upper(word)
        advances = [glyphs[character].advance + tracking for character in word]
        widths.append(sum(advances) * scale)
    return widths, _space(glyphs, style) * scale


def set_line(
    spans: Sequence[Span],
    style: Style,
    chance: Random,
    alphabet: Collection[str],
    justify: float = 0,
) -> Lettering | None:
    """Set a line, or return None if nothing of it can be drawn.

    Characters that the font or the alphabet lacks are left out, but a span in another script is
    drawn and labelled as unknown. Spaces grow, within reason, to make the line `justify` wide.
    """
    glyphs, scale = _glyphs(style)
    run = [(glyph, span) for span in spans for glyph in _shape(span, glyphs, style, alphabet)]
    words = "".join([glyph.text for glyph, _ in run]).split()
    if not words:
        return None
    if justify and len(words) > 1:
        width = justify / scale / style.stretch
        space = _justified_space(run, len(words) - 1, width, glyphs, style)
    else:
        space = _space(glyphs, style)

    mask, baseline = _combine(_place(run, space, glyphs, style, chance))
    text = " ".join(_label(word, alphabet) for word in words)
    centre = baseline - CENTRE * glyphs.cap_height
    line = Lettering(mask, text, (centre, centre), HEIGHT * glyphs.cap_height)
    line = _finish(line, style, chance)
    factor = scale * HEIGHT * glyphs.cap_height / line.height
    if factor == 1 and style.stretch == 1:
        return line
    return line.scaled(factor, style.stretch)


def _label(word: str, alphabet: Collection[str]) -> str:
    return "".join([character if character in alphabet else UNKNOWN for character in word])


def _glyphs(style: Style) -> tuple[Glyphs, float]:
    """Return the glyphs from which a style is set, and the factor by which they are scaled."""
    font = style.font
    cap_height = style.height / HEIGHT
    em = cap_height / font.base.cap_height * BASE_SIZE
    if style.bitmap:
        glyphs = font.glyphs(style.bitmap, bilevel=True)
    elif style.hinted and em >= 9:
        return font.glyphs(round(em)), 1
    elif em < 48:
        glyphs = font.base
    elif em < 96:
        glyphs = font.glyphs(2 * BASE_SIZE)
    else:
        glyphs = font.glyphs(3 * BASE_SIZE)
    return glyphs, cap_height / glyphs.cap_height


def _tracking(glyphs: Glyphs, style: Style) -> float:
    """Return the extra space between letters, in the pixels of the glyphs."""
    return style.tracking * HEIGHT * glyphs.cap_height


def _widest_space(glyphs: Glyphs, style: Style) -> float:
    return _WIDEST_SPACE * HEIGHT * glyphs.cap_height / style.stretch


def _space(glyphs: Glyphs, style: Style) -> float:
    """Return the width of a space, in the pixels of the glyphs."""
    height = HEIGHT * glyphs.cap_height
    width = max(glyphs[" "].advance * style.spacing, 0.2 * height)
    width += 2 * style.tracking * height
    width = max(width, 0.18 * height)
    return min(width, _widest_space(glyphs, style))


def _justified_space(run: _Run, spaces: int, width: float, glyphs: Glyphs, style: Style) -> float:
    """Return the width of a space that makes a line `width` wide, or as near as looks right."""
    tracking = _tracking(glyphs, style)
    letters = sum([glyph.advance + tracking for glyph, _ in run if glyph.text != " "])
    space = max((width - letters) / spaces, 0.24 * glyphs.cap_height)
    return min(space, 0.9 * _widest_space(glyphs, style))


def _place(run: _Run, space: float, glyphs: Glyphs, style: Style, chance: Random) -> list[_Piece]:
    """Put the glyphs side by side. Places are measured from the start of the baseline."""
    cap = glyphs.cap_height
    tracking = _tracking(glyphs, style)
    widest = 1.15 * _widest_space(glyphs, style)
    pieces = []
    x = 0.0
    previous = " "
    for glyph, span in run:
        start = round(x)
        if glyph.text != " ":
            x += _kerning(previous, glyph.text, cap, style)
            y = chance.gauss(0, style.jitter * HEIGHT * cap) if style.jitter else 0
            ink = glyph.ink if span.opacity == 1 else (glyph.ink * span.opacity).astype(np.uint8)
            top = round(y - span.rise * cap) + glyph.top
            pieces.append((ink, top, round(x) + glyph.left))
            x += glyph.advance + tracking
        elif previous != " ":
            is_wide = style.uneven and chance.random() < style.uneven
            x += chance.uniform(space, widest) if is_wide else space
        if span.rule is not None and round(x) > start:
            thickness = max(1, round(cap / 13))
            rule = np.full((thickness, round(x) - start), 255, np.uint8)
            pieces.append((rule, -round(span.rule * cap), start))
        previous = glyph.text
    return pieces


def _kerning(previous: str, character: str, cap_height: float, style: Style) -> float:
    """Return how many pixels further apart than usual two characters are set."""
    if previous + character in _KERNED:
        is_on_grid = style.font.is_monospaced or style.bitmap
        return 0 if is_on_grid else -0.09 * cap_height
    if (previous.isalpha() and character in ";:!?") or previous in "“‘":
        return style.thin_space * HEIGHT * cap_height
    return 0


def _shape(span: Span, main: Glyphs, style: Style, alphabet: Collection[str]) -> list[Glyph]:
    """Return the glyphs of a span, without those that cannot be drawn or labelled."""
    glyphs = span.font.glyphs(main.size, main.bilevel) if span.font else main
    text = span.text if glyphs.font.has_small_letters else upper(span.text)
    if style.ligatures and not span.small_capitals:
        text = _with_ligatures(text, glyphs, alphabet)
    if span.small_capitals and set(text + upper(text)).issubset(alphabet):
        run = [_small_capital(glyphs, character, span.scale) for character in text]
        return [glyph for glyph in run if glyph.text]

    run = [glyphs[character] for character in text]
    for meant, printed in map(tuple, style.stand_ins):
        stand_in = glyphs[printed]._replace(text=meant)
        run = [stand_in if glyph.text == meant else glyph for glyph in run]
    run = [glyph for glyph in run if _has_label(glyph.text, alphabet)]
    if span.rise > 0 and text.isdigit() and set(RAISED_DIGITS).issubset(alphabet):
        run = [glyph._replace(text=glyph.text.translate(_TO_RAISED)) for glyph in run]
    if span.scale != 1:
        run = [_resized(glyph, span.scale) for glyph in run]
    return run


def _has_label(text: str, alphabet: Collection[str]) -> bool:
    """Tell whether the text of a glyph can stand in a label, if only as unknown."""
    if text in alphabet or text == " " or text in _LIGATURES:
        return True
    return text >= _FIRST_FOREIGN and UNKNOWN in alphabet


def _with_ligatures(text: str, glyphs: Glyphs, alphabet: Collection[str]) -> str:
    if "f" in text and set("fil").issubset(alphabet):
        for letters, ligature in _LIGATURES.items():
            if letters in text and glyphs[ligature].text:
                text = text.replace(letters, ligature)
    return text


def _small_capital(glyphs: Glyphs, character: str, scale: float) -> Glyph:
    """Return a small letter as a small capital, labelled as a capital, and the rest as it is."""
    capital = upper(character)
    if character.islower() and len(capital) == 1 and glyphs[capital].text:
        return _resized(glyphs[capital], scale)
    return glyphs[character]


def _resized(glyph: Glyph, scale: float) -> Glyph:
    """Return the glyph scaled about the start of its baseline."""
    old_rows, old_columns = glyph.ink.shape
    rows = max(1, round(old_rows * scale))
    columns = max(1, round(old_columns * scale))
    ink = np.asarray(Image.fromarray(glyph.ink).resize((columns, rows)))
    bottom = round((glyph.top + old_rows) * scale)
    left = round(glyph.left * scale)
    return Glyph(ink, bottom - rows, left, glyph.advance * scale, glyph.text)


def _combine(pieces: Sequence[_Piece]) -> tuple[Image.Image, int]:
    """Merge pieces of ink, and return them with the baseline's row."""
    top = min([y for _, y, _ in pieces])
    left = min([x for _, _, x in pieces])
    bottom = max([y + ink.shape[0] for ink, y, _ in pieces])
    right = max([x + ink.shape[1] for ink, _, x in pieces])
    mask = np.zeros((bottom - top, right - left), np.uint8)
    for ink, y, x in pieces:
        rows, columns = ink.shape
        y -= top
        x -= left
        target = mask[y : y + rows, x : x + columns]
        np.maximum(target, ink, out=target)
    return Image.fromarray(mask), -top


def _finish(line: Lettering, style: Style, chance: Random) -> Lettering:
    """Apply the style's dots, slant and wear, which look right only before scaling down."""
    if style.bitmap:
        line = _in_dots(line, style, chance)
    if style.slant:
        line = line._replace(mask=slanted(line.mask, style.slant))
    is_worn = style.weight or style.roughness
    if is_worn and not style.bitmap and not style.hinted:
        line = _worn(line, style, chance)
    return line


def _in_dots(line: Lettering, style: Style, chance: Random) -> Lettering:
    """Enlarge each pixel of a bitmap to a square, or to the dot of a dot-matrix printer."""
    profile = chance.choice(_DOTS) if style.dotted else (1, 1)
    dot = (255 * np.outer(profile, profile)).astype(np.uint8)
    ink = np.kron(np.asarray(line.mask) // 255, dot)
    if style.weight > 0:  # a till makes text bolder by printing it again a little to the right
        first = np.pad(ink, ((0, 0), (0, 1)))
        second = np.pad(ink, ((0, 0), (1, 0)))
        ink = np.maximum(first, second)
    factor = len(dot)
    centre = line.centre[0] * factor
    return Lettering(Image.fromarray(ink), line.text, (centre, centre), line.height * factor)


def _worn(line: Lettering, style: Style, chance: Random) -> Lettering:
    """Blur the strokes and threshold them again, so that they are fatter, thinner or ragged."""
    padded = ImageOps.expand(line.mask, border=1)
    blurred = padded.filter(ImageFilter.BoxBlur(line.height / 42))
    soft = np.asarray(blurred, np.float32)
    grain = noise(soft.shape, chance.choice([1, 2]), chance) * (0.28 * style.roughness)
    # A lower threshold gives fatter strokes. Thinning goes less far, or nothing would be left.
    lowering = style.weight * (0.33 if style.weight > 0 else 0.13)
    threshold = min(soft.max(), 230) * (0.47 - lowering)
    sharp = (soft * (1 + grain) - threshold) * 4 + 128
    near_strokes = soft > 8
    centre = line.centre[0] + 1, line.centre[1] + 1
    return line._replace(mask=to_image(sharp * near_strokes), centre=centre)
