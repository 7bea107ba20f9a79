"""Showing a model at work on a picture.

`trace_reading` reads the picture and keeps what each stage made of it. `inspect`, `explain_page`
and `explain` show that trace in three forms. `draw_network` looks inside the network itself.
"""

import numpy as np
from numpy.typing import ArrayLike

from nnocr.errors import NnocrError
from nnocr.files import StrPath
from nnocr.imaging.ink.binarisation import find_ink
from nnocr.imaging.ink.glyphs import find_glyph_components
from nnocr.imaging.io.documents import Document
from nnocr.imaging.stacks import Frame
from nnocr.jobs.guard import Guard
from nnocr.jobs.reading.read import one_page
from nnocr.models.model import Model
from nnocr.models.preprocessing import is_finished
from nnocr.pipeline import CharacterReader, LineReader, Reader, page_of
from nnocr.reports.panels import Explanation, GlyphTrace, LineTrace, Panel, Trace
from nnocr.synthetic.glyphs.alphabet import clean_letters
from nnocr.synthetic.glyphs.strokes import forms, write

_MOST_INK = 0.65  # the share of a dot matrix that can be ink; with more, it is light on dark


def inspect(
    image: str,
    reader: Reader,
    output: StrPath,
    *,
    glyph: int = 1,
    thinnings: bool = False,
    kernel: ArrayLike | None = None,
) -> None:
    """Write a picture of the stages for one glyph of an image, counted from 1 in reading order."""
    from nnocr.reports.stages import draw_stages  # Matplotlib is slow to import

    grey = Document(image, image).page(0)
    if thinnings and isinstance(reader, LineReader):
        raise NnocrError("a line model thins nothing; add a character model, as in --model digits")
    draw_stages(output, trace_reading(grey, reader, glyph), thinnings, kernel)


def explain_page(grey: np.ndarray, reader: Reader, output: StrPath) -> None:
    """Write a picture of the detector's map, and of the lines and words that were read."""
    from nnocr.reports.stages import draw_detection

    if not isinstance(reader, LineReader):
        raise NnocrError("a character model reads without the detector; try `nnocr inspect`")
    draw_detection(output, _trace_lines(grey, reader, glyph=1))


def explain(grey: np.ndarray, reader: Reader, glyph: int = 1, noise: float = 0) -> Explanation:
    """Return the stages for one glyph, counted from 1, as arrays for a web page.

    `noise` is the standard deviation of the Gaussian noise that is added to a dot matrix.
    """
    return trace_reading(grey, reader, glyph).explanation(noise)


def trace_reading(grey: np.ndarray, reader: Reader, glyph: int) -> Trace:
    """Read a picture, and keep the stages of one character, counted from 1 in reading order."""
    if isinstance(reader, CharacterReader):
        return _trace_glyphs(grey, reader, glyph)
    assert isinstance(reader, LineReader)
    return _trace_lines(grey, reader, glyph)


def _trace_glyphs(grey: np.ndarray, reader: CharacterReader, glyph: int) -> Trace:
    recogniser = reader.recogniser
    ink = find_ink(grey)
    found = Panel("ink", ink.amount)
    glyphs = []
    for line in recogniser.words(ink):
        for word in line:
            glyphs.extend(word)
    if not glyphs:
        return Trace(grey, found)

    chosen = _index_of(glyph, len(glyphs))
    return GlyphTrace(
        grey,
        found,
        characters=[each.character for each in glyphs],
        chosen=chosen,
        model=recogniser.model,
        allowed=recogniser.model.allowed(reader.settings.charset),
        glyph=glyphs[chosen],
    )


def _trace_lines(grey: np.ndarray, reader: LineReader, glyph: int) -> Trace:
    picture = reader.picture_of(grey)
    rows = reader.rows(picture)
    geometries = []
    line_of_each = []  # for each character, its line
    for row in rows:
        for line in row.lines:
            geometries.append(line.geometry)
            line_of_each.extend([line] * line.length)
    found = Panel("the detector's map", reader.finder.cores(picture, geometries))
    if not line_of_each:
        return Trace(grey, found)

    page = page_of(rows, picture.size, "")
    characters = [character for line in page.lines for character in line.characters]
    chosen = _index_of(glyph, len(characters))
    logits = reader.logits_of(line_of_each[chosen], picture)
    return LineTrace(grey, found, characters, chosen, page.lines, line=logits)


def _index_of(glyph: int, count: int) -> int:
    """Turn a glyph's number, which counts from 1, into an index."""
    if not 1 <= glyph <= count:
        raise NnocrError(f"there is no glyph {glyph}: choose from 1 to {count}")
    return glyph - 1


def draw_network(model: Model, image: StrPath | None, path: StrPath) -> None:
    """Write a picture of the model's network at work on an image, or else on a drawn sample."""
    from nnocr.reports.network import write_network

    if model.network is None:
        raise NnocrError(
            f"{model.name} has no network, as its classifier is {model.recipe.classifier}; "
            "`nnocr inspect` draws how it reads"
        )
    Guard([image], data=model.record.data.sources).check(path)
    ink = _sample_for(model) if image is None else _ink_for(model, image)
    write_network(model, ink, path)


def _ink_for(model: Model, image: StrPath) -> np.ndarray:
    """Return the ink of an image of one glyph or one line, framed as the model takes it."""
    grey, name = one_page(image)
    contrast = np.ptp(grey)
    if contrast and is_finished(model.recipe.pipeline, grey.shape):  # it is already a dot matrix
        darkness = (grey.max() - grey.astype(np.float32)) / contrast
        return darkness if darkness.mean() < _MOST_INK else 1 - darkness
    ink = find_ink(grey).amount
    if not find_glyph_components(ink):
        raise NnocrError(f"{name}: the image is blank")
    return model.framed(ink)


def _sample_for(model: Model) -> np.ndarray:
    """Draw one of the model's own characters, or an A if there is no pen path for any."""
    preferred = ("A", "3", *model.alphabet)
    drawable = [name for name in preferred if name in model.alphabet and name in forms()]
    name = drawable[0] if drawable else "A"
    letters = clean_letters().only([name])
    takes_dots = letters and is_finished(model.recipe.pipeline, letters.images.shape[1:])
    # A model that learned from pictures takes dot matrices too, but has never seen one.
    if takes_dots and _learned_from_grids(model):
        return letters.images[0]
    pen_path = forms()[name][0]
    glyph = write(pen_path, np.random.default_rng(0))
    return model.framed(glyph.ink)


def _learned_from_grids(model: Model) -> bool:
    """Tell whether the training data was arrays that gave the model no frame of its own."""
    was_arrays = model.levels is not None or "alphabet" in model.record.data.sources
    return was_arrays and model.frame == Frame()
