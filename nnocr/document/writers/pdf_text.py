"""The invisible text layer of a PDF page: adding ours, and taking out an earlier one."""

import zlib

import numpy as np
import pikepdf
from pikepdf import Name

from nnocr.document.geometry import Axes, axes_of, baseline_of
from nnocr.document.page import Line, Page
from nnocr.document.writers.pdf_font import ADVANCE, ASCENT, InvisibleFont

_INVISIBLE = 3  # the text rendering mode that neither fills nor strokes
_SHOWING_TEXT = ("Tj", "TJ", "'", '"')
_SIMILAR_SIZE = 1.45  # capitals are about this many times as tall as small letters
_MOST_SHIFT = 0.3  # of the font's size, by which a word may be moved to level its line
_MOST_KERNING = 0.08  # of the font's size; extractors split a word at a wider gap
_LEAST_GAP = 0.2  # of the font's size; text extractors join words that are much nearer


def add_text(target: pikepdf.Page, page: Page, font: InvisibleFont) -> None:
    """Put each word of `page`, which was read from a picture of `target`, in its place there."""
    if not page.lines:
        return
    target.add_resource(font.dictionary, Name.Font, font.name)
    pairs = zip(page.lines, _font_sizes(page), strict=True)
    lines = "".join(_line_operators(line, page, size, font) for line, size in pairs)
    matrix = " ".join(f"{each:.7f}" for each in _picture_to_page(target, page.size))
    # It is compressed at once, since the layers of a PDF input stay in memory until its last page.
    layer = zlib.compress(f"q {matrix} cm BT {_INVISIBLE} Tr\n{lines}ET Q\n".encode())
    # It goes first, where nothing that the page's own content leaves behind can move it.
    target.contents_add(font.pdf.make_stream(layer, Filter=Name.FlateDecode), prepend=True)


def _picture_to_page(target: pikepdf.Page, size: tuple[int, int]) -> tuple[float, ...]:
    """Return the matrix from the pixels of a page as it is shown to the page's own coordinates."""
    media, crop = (
        np.sort(np.array([float(each) for each in box]).reshape(2, 2), axis=0)
        for box in (target.mediabox, target.cropbox)
    )
    shown = np.array([np.maximum(media[0], crop[0]), np.minimum(media[1], crop[1])])
    (left, bottom), (right, top) = shown if (shown[0] < shown[1]).all() else media
    width, height, (columns, rows) = right - left, top - bottom, size
    return [
        (width / columns, 0, 0, -height / rows, left, top),
        (0, height / columns, width / rows, 0, left, bottom),
        (-width / columns, 0, 0, height / rows, right, bottom),
        (0, -height / columns, -width / rows, 0, right, top),
    ][int(target.get("/Rotate", 0) / 90) % 4]


def _font_sizes(page: Page) -> list[int]:
    """Return each line's font size in pixels.

    Text extractors take a change of size for a new block, so similar lines share one size.
    """
    heights = []
    for line in page.lines:
        axes = axes_of(line, page)
        boxes = axes.character_boxes(line.words)
        heights.append((_baseline_under(boxes, line, page) - boxes[:, 1]).max())
    sizes, lengths = np.maximum(heights, 1) * 1000 / ASCENT, [len(a.text) for a in page.lines]
    shared = np.zeros(len(sizes), int)
    while (is_left := shared == 0).any():
        usual = np.quantile(
            sizes[is_left], 0.5, weights=np.maximum(lengths, 1)[is_left], method="inverted_cdf"
        )
        shared[is_left & (abs(np.log(sizes / usual)) < np.log(_SIMILAR_SIZE))] = np.rint(usual)
    return shared.tolist()


def _baseline_under(boxes: np.ndarray, line: Line, page: Page) -> np.ndarray:
    """Return the y of a line's baseline below the centre of each box, in the line's axes."""
    x, y = axes_of(line, page).from_picture(baseline_of(line, page)).T
    return np.interp((boxes[:, 0] + boxes[:, 2]) / 2, x, y)


def _place_words(line: Line, page: Page, size: int) -> tuple[Axes, np.ndarray, np.ndarray]:
    """Return the axes of a line's text layer, and in them each word's (x, y) start and width.

    On a tilted line the words stay level and go in steps, since Poppler takes tilted words apart.
    """
    tilted = axes_of(line, page)
    axes, boxes = tilted.nearest_quarter_turn(), tilted.word_boxes(line.words)
    centres = np.column_stack([(boxes[:, 0] + boxes[:, 2]) / 2, _baseline_under(boxes, line, page)])
    x, y = axes.from_picture(tilted.to_picture(centres)).T
    halves = (boxes[:, 2] - boxes[:, 0]) / 2 * np.cos(tilted.angle - axes.angle)
    lefts = x - halves
    rights = np.minimum(x + halves, np.append(lefts[1:] - _LEAST_GAP * size, np.inf))
    # Extractors end a line where it has drifted by half its size, so a small drift is evened out.
    drifts = y - (y.min() + y.max()) / 2
    is_upside_down = np.cos(axes.angle) < -0.5  # only a level line can be a `_single_run`
    most = _MOST_SHIFT * size * (2.5 if is_upside_down else 1)
    y -= drifts.clip(-most, most)
    return axes, np.column_stack([lefts, y]), rights - lefts


def _line_operators(line: Line, page: Page, size: int, font: InvisibleFont) -> str:
    """Return the operators that stretch each word of a line over its box, in pixels."""
    axes, starts, widths = _place_words(line, page, size)
    cos, sin, x, y = np.rint(axes.to_picture([(1, 0), starts[0]])).astype(int).ravel()
    operators = [f"{font.name} {size} Tf {cos} {sin} {sin} {-cos} {x} {y} Tm"]
    texts = [word.text + " " * (word is not line.words[-1]) for word in line.words]
    offsets = np.rint(starts - starts[0]).astype(int)
    if cos < 0 and not offsets[:, 1].any():
        return f"{operators[0]} {_single_run(texts, offsets[:, 0] / size, widths / size, font)}\n"
    steps = np.diff(offsets, axis=0, prepend=0)
    for text, width, (across, down) in zip(texts, widths, steps, strict=True):
        stretch = max(100 * width / (max(len(text.rstrip()), 1) * size * ADVANCE / 1000), 1)
        operators.append(f"{across} {-down} Td {stretch:.0f} Tz{font.encode(text)}Tj")
    if offsets[-1, 1] > 0:
        # PDFium would mix the end of a falling line with the start of the next, at the same level.
        operators.append(f"0 {2 * size} Td{font.encode(' ')}Tj")
    return " ".join(operators) + "\n"


def _single_run(
    texts: list[str], lefts: np.ndarray, widths: np.ndarray, font: InvisibleFont
) -> str:
    """Return a line as one run that is fitted by kerning. Lengths are shares of the font's size.

    PDFium sorts the runs of a line from left to right, which would reverse one that is upside down.
    """
    counts = np.maximum([len(text.rstrip()) for text in texts], 1)
    advance = max(np.quantile(widths / counts, 0.4), 0.05)
    parts, at, free = [], 0.0, 0.0
    for text, left, width, count in zip(texts, lefts, widths, counts, strict=True):
        pitch = advance + np.clip(width / count - advance, -_MOST_KERNING, _MOST_KERNING)
        start = max(left, free)
        free = start + (count - 1) * pitch + advance + _LEAST_GAP
        for place, character in enumerate(text):
            shift = start + place * pitch - at
            parts.append(f"{-shift * ADVANCE / advance:.0f}{font.encode(character)}")
            at += shift + advance
    return f"{100 * advance * 1000 / ADVANCE:.2f} Tz[{''.join(parts)}]TJ"


def remove_invisible_text(target: pikepdf.Page, pdf: pikepdf.Pdf) -> None:
    """Take out the text that an earlier reading hid in a page, or in the forms that it draws."""
    if (content := _without_invisible_text(target, set())) is not None:
        target.Contents = pdf.make_stream(content)


def _without_invisible_text(
    owner: pikepdf.Page | pikepdf.Object, seen: set[tuple[int, int]]
) -> bytes | None:
    """Return the content of a page or form without invisible text, or None if it has none."""
    nothing = pikepdf.Dictionary()
    for _, form in owner.get("/Resources", nothing).get("/XObject", nothing).items():
        is_form = isinstance(form, pikepdf.Stream) and form.get("/Subtype") == Name.Form
        if is_form and form.objgen not in seen:
            seen.add(form.objgen)
            if (content := _without_invisible_text(form, seen)) is not None:
                form.write(content)
    instructions = pikepdf.parse_content_stream(owner)
    kept, modes = [], [0]  # the rendering mode, and those that q has saved
    for instruction in instructions:
        operator = str(instruction.operator)
        if operator == "q":
            modes.append(modes[-1])
        elif operator == "Q" and len(modes) > 1:
            modes.pop()
        elif operator == "Tr" and instruction.operands:
            modes[-1] = int(instruction.operands[0])
        if not (operator in _SHOWING_TEXT and modes[-1] == _INVISIBLE):
            kept.append(instruction)
    return pikepdf.unparse_content_stream(kept) if len(kept) < len(instructions) else None
