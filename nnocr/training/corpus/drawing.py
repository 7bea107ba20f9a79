"""The kinds of line in the corpus. Each function yields lines without end, as the network is given
them, and depends only on its arguments."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image

from nnocr.datasets.transcripts import Transcript
from nnocr.imaging.lines.contrast import line_contrast
from nnocr.imaging.lines.crops import grey_crop
from nnocr.imaging.lines.placement import END_MARGIN, HEIGHT, TextLine, filling
from nnocr.imaging.lines.rectifying import rectify
from nnocr.models.verdicts import OTHER_SCRIPT
from nnocr.synthetic import degradations
from nnocr.synthetic.chances import chance_from
from nnocr.synthetic.lines.splicing import Splicer
from nnocr.synthetic.lines.variations import distorted, levelled, photographed
from nnocr.synthetic.pages.generator import LEGIBILITY, PageGenerator, SyntheticPage
from nnocr.synthetic.scenes.generator import SceneGenerator
from nnocr.synthetic.scenes.other_scripts import Script
from nnocr.synthetic.text import RunningText, TextSource
from nnocr.training.lines.examples import Example

_MOST_OF_A_PAGE = 40  # lines, so that the cells of a table do not crowd out the rest
_SMALL_PRINT = 6.6, 10  # pixels of line height
_MOST_OVERSIZE = 1.45  # times its true height; a crop that is higher leaves a line too small
_SHORT = 8  # heights of length; such a line may have no tall letter to show its height


# A method of `SceneGenerator`, which is told whether the picture is to be tight.
DrawScene = Callable[[np.random.Generator, bool], SyntheticPage]


class RealLine(NamedTuple):
    """A transcribed line, as a picture of uint8 brightness and where the line runs in it."""

    grey: np.ndarray
    place: TextLine
    text: str
    writer: str


def detected_crop(
    picture: Image.Image, line: TextLine, rng: np.random.Generator, error: float = 1.0
) -> np.ndarray:
    """Cut a line out with a detector's errors of size, place, tilt and ends, as uint8 grey."""
    error *= rng.choice([0.5, 1, 1.8], p=[0.4, 0.45, 0.15])  # the detector is sometimes far off
    if line.length < _SHORT * line.size:
        error *= 1.4
    size = rng.normal(0, 0.085 * error)
    shift = rng.normal(0, 0.04 * error)
    tilt = rng.normal(0, 0.03 * error)
    margins = rng.normal(END_MARGIN, 0.12 * error, 2).clip(0.03, 1)

    offsets = shift + tilt * np.linspace(-1, 1, len(line.centre))[:, None]
    centre = line.centre + (line.parallel(1) - line.centre) * offsets
    moved = TextLine(centre, line.height * math.exp(min(max(size, -0.3), 0.5)))
    return rectify(picture, moved.extended(*margins), HEIGHT).grey


def page_lines(
    pages: PageGenerator, rng: np.random.Generator, kind: str | None = None
) -> Iterator[Example]:
    """Yield the lines of generated pages of one kind, or of every kind."""
    while True:
        page = pages.generate(rng, kind)
        picture = Image.fromarray(page.grey)
        legible = [line for line in page.lines if line.legible]
        for number in rng.permutation(len(legible))[:_MOST_OF_A_PAGE]:
            line = legible[number]
            crop = detected_crop(picture, TextLine(line.centre, line.height), rng)
            yield Example(line_contrast(crop), line.text)


def small_print(
    pages: PageGenerator, kinds: Sequence[str], rng: np.random.Generator
) -> Iterator[Example]:
    """Yield the lines of pages that are shrunk until they can only just be read."""
    while True:
        page = pages.generate(rng, rng.choice(kinds))
        legible = [line for line in page.lines if line.legible]
        if not legible:
            continue
        usual_height = np.median([line.height.min() for line in legible])
        factor = min(1, rng.uniform(*_SMALL_PRINT) / usual_height)
        picture = degradations.shrunk(Image.fromarray(page.grey), factor)
        scale = np.divide(picture.size, page.grey.shape[::-1])
        for number in rng.permutation(len(legible))[:_MOST_OF_A_PAGE]:
            line = legible[number]
            place = TextLine(line.centre, line.height).scaled(scale)
            if place.size >= LEGIBILITY.min_height:
                yield Example(line_contrast(detected_crop(picture, place, rng)), line.text)


def scene_lines(draw: DrawScene, rng: np.random.Generator) -> Iterator[Example]:
    """Yield lines of scenes. Some get the wrong polarity, as real ones do."""
    while True:
        is_tight = rng.random() < 0.1
        grey, (line,), _ = draw(rng, is_tight)
        crop = detected_crop(Image.fromarray(grey), TextLine(line.centre, line.height), rng)
        is_dark = rng.random() < 0.5 if rng.random() < 0.15 else None
        yield Example(line_contrast(crop, is_dark), line.text)


def cropped_words(draw: DrawScene, rng: np.random.Generator) -> Iterator[Example]:
    """Yield tight pictures of a word or two, each taken whole, with no detector."""
    while True:
        grey, (line,), _ = draw(rng, True)
        picture = Image.fromarray(grey)
        whole = filling(picture.size).extended(END_MARGIN, END_MARGIN)
        crop = rectify(picture, whole, HEIGHT).grey
        yield Example(line_contrast(crop), line.text)


def placed_words(draw: DrawScene, rng: np.random.Generator) -> Iterator[Example]:
    """Yield tight pictures of a word, placed by their ink, as with no detector."""
    while True:
        grey, (line,), _ = draw(rng, True)
        place = Transcript("", grey, line.text).place.resized(math.exp(rng.normal(0, 0.1)))
        if 1 / _MOST_OVERSIZE < place.size / line.height[0] < _MOST_OVERSIZE:
            yield Example(grey_crop(Image.fromarray(grey), place).ink, line.text)


def other_script_lines(
    scenes: SceneGenerator, scripts: Sequence[Script], rng: np.random.Generator
) -> Iterator[Example]:
    """Yield lines that are labelled as another script. Some are black and white, like scans."""
    while True:
        script = scripts[int(rng.integers(len(scripts)))]
        grey, (line,), _ = scenes.generate_in(script, rng)
        crop = detected_crop(Image.fromarray(grey), TextLine(line.centre, line.height), rng)
        ink = line_contrast(crop)
        if rng.random() < 0.2:
            ink = np.clip(4 * (ink - rng.uniform(0.25, 0.5)), 0, 1)
        yield Example(ink, OTHER_SCRIPT)


def _varied_writing(level: np.ndarray, strength: float, rng: np.random.Generator) -> np.ndarray:
    """Return a network's input for a level line of handwriting. Half keep their shadows."""
    if rng.random() < 0.5:
        return distorted(level, strength, rng)
    return line_contrast(photographed(level, strength, rng))


def written_lines(
    pages: PageGenerator, rng: np.random.Generator, strength: float = 1
) -> Iterator[Example]:
    """Yield lines in handwriting fonts, and lines composed of real handwritten characters."""
    while True:
        page = pages.written_line(rng)
        for line in page.lines:
            level = levelled(page.grey, TextLine(line.centre, line.height))
            yield Example(_varied_writing(level, strength, rng), line.text)


def lone_lines(pages: PageGenerator, rng: np.random.Generator, kind: str) -> Iterator[Example]:
    """Yield the one line of each picture of a kind, placed by its ink as with no detector."""
    while True:
        page = pages.generate(rng, kind)
        if len(page.lines) != 1 or not page.lines[0].legible:
            continue
        (line,) = page.lines
        true = TextLine(line.centre, line.height)
        place = Transcript("", page.grey, line.text).place.resized(math.exp(rng.normal(0, 0.13)))
        is_level = true.direction[0] > 0.9
        if is_level and place.size < _MOST_OVERSIZE * true.size:
            crop = grey_crop(Image.fromarray(page.grey), place, is_thin=rng.random() < 0.7)
            yield Example(crop.ink, line.text)


def real_handwriting(
    lines: Sequence[RealLine], rng: np.random.Generator, strength: float = 1
) -> Iterator[Example]:
    """Yield real handwritten lines, distorted. A writer counts as the root of their lines."""
    _, writers, counts = np.unique(
        [line.writer for line in lines], return_inverse=True, return_counts=True
    )
    totals = np.cumsum(counts[writers] ** -0.5)
    while True:
        line = lines[totals.searchsorted(rng.random() * totals[-1])]
        level = levelled(line.grey, line.place)
        yield Example(_varied_writing(level, strength, rng), line.text)


def real_print(lines: Sequence[RealLine], rng: np.random.Generator) -> Iterator[Example]:
    """Yield real printed and typed lines, most of them scanned again more poorly."""
    chance = chance_from(rng)
    while True:
        line = chance.choice(lines)
        height = math.exp(chance.uniform(math.log(12), math.log(36)))
        factor = min(1, height / line.place.size)
        picture = degradations.shrunk(Image.fromarray(line.grey), factor)
        if chance.random() < 0.25 and height > 17:  # a fax or a photocopy
            dark, paper = np.percentile(np.asarray(picture), [2, 60])
            level = dark + (paper - dark) * chance.uniform(0.45, 0.75)
            picture = Image.fromarray((np.asarray(picture) > level) * np.uint8(255))
        elif chance.random() < 0.4:
            picture = degradations.compressed(picture, chance.randint(30, 85))
        place = line.place.scaled(np.divide(picture.size, line.grey.shape[::-1]))
        yield Example(line_contrast(detected_crop(picture, place, rng, error=0.8)), line.text)


def spliced_lines(
    splicer: Splicer,
    alphabet: Sequence[str],
    languages: Sequence[RunningText],
    rng: np.random.Generator,
    strength: float = 1,
) -> Iterator[Example]:
    """Yield new texts, spliced from pieces of real handwriting."""
    chance = chance_from(rng)
    while True:
        source = TextSource(chance, alphabet, languages=languages)
        count = chance.randint(2, 7)
        words = source.prose(count) if chance.random() < 0.85 else source.phrase("figures").split()
        level, text = splicer.write(words, chance)
        if text:
            yield Example(_varied_writing(level, strength, rng), text)


def as_they_are(lines: Sequence[RealLine], rng: np.random.Generator) -> Iterator[Example]:
    """Yield each real line once and unchanged, in a random order. This is for validation."""
    for number in rng.permutation(len(lines)):
        grey, place, text, _ = lines[number]
        crop = rectify(Image.fromarray(grey), place.extended(END_MARGIN, END_MARGIN), HEIGHT).grey
        yield Example(line_contrast(crop), text)
