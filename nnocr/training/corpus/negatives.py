"""The lines of the corpus that hold no text: what a detector takes for lines in photographs, icons,
bar codes, dirt, and print that shows through the paper."""

import math
from collections.abc import Callable, Iterator, Sequence
from random import Random
from typing import NamedTuple

import numpy as np
from PIL import Image

from nnocr.imaging.lines.contrast import line_contrast
from nnocr.imaging.lines.placement import TextLine
from nnocr.models.detector import DetectedLine
from nnocr.models.verdicts import NO_TEXT
from nnocr.synthetic import degradations
from nnocr.synthetic.chances import chance_from
from nnocr.synthetic.pages.generator import PageGenerator
from nnocr.synthetic.textures import photo, repeated
from nnocr.training.corpus.drawing import detected_crop
from nnocr.training.lines.examples import Example

Finder = Callable[[Image.Image], Sequence[DetectedLine]]

_KINDS = "blank", "blank", "blank", "blank", "sign", "screen", "receipt", "form"  # of page
_MOST_OF_A_PICTURE = 8  # lines
_COPIES = 4  # of each false line, cut a little differently, since finding one is slow
_NARROWEST = 0.55  # heights; on paper, a bare stroke must still read as 1
_MISFIT = 3.5  # a crop that is so many times too high cannot be read


class Pictures(NamedTuple):
    """What pictures with no text are made from."""

    photos: Sequence[Image.Image]
    cut_outs: Sequence[Image.Image]  # things with a transparent background
    pictograms: Sequence[Image.Image]  # masks


def false_lines(
    finder: Finder, pictures: Pictures, pages: PageGenerator, rng: np.random.Generator
) -> Iterator[Example]:
    """Yield what a `finder` wrongly takes for lines in photographs and in generated pages."""
    chance = chance_from(rng)
    while True:
        if chance.random() < 0.6:
            picture = collage(pictures, chance)
            found = [each.geometry for each in finder(picture)]
        else:
            picture, found = _false_lines_of_page(finder, pages, chance.choice(_KINDS), rng)
        for line in chance.sample(found, min(len(found), _MOST_OF_A_PICTURE)):
            for _ in range(_COPIES):
                yield Example(line_contrast(detected_crop(picture, line, rng)), NO_TEXT)


def _false_lines_of_page(
    finder: Finder, pages: PageGenerator, kind: str, rng: np.random.Generator
) -> tuple[Image.Image, list[TextLine]]:
    page = pages.generate(rng, kind)
    picture = Image.fromarray(page.grey)
    truths = [TextLine(each.centre, each.height) for each in page.lines]
    found = []
    for line, _, _ in finder(picture):
        is_text = any(each.overlaps(line) or line.overlaps(each) for each in truths)
        if not is_text and line.length > _NARROWEST * line.size:
            found.append(line)
    return picture, found


def misfits(pages: PageGenerator, rng: np.random.Generator) -> Iterator[Example]:
    """Yield crops that are far too high for their text, as when a paragraph is taken for a line."""
    chance = chance_from(rng)
    while True:
        page = pages.generate(rng, chance.choice(["sign", "sign", "screen", "handwriting", None]))
        picture = Image.fromarray(page.grey)
        truths = [TextLine(each.centre, each.height) for each in page.lines]
        for truth in chance.sample(2 * truths, min(2 * len(truths), _MOST_OF_A_PICTURE)):
            place = _far_too_high(truth, chance)
            under = [each for each in truths if each.overlaps(place)]
            if all(place.size > _MISFIT * each.size for each in under):
                yield Example(line_contrast(detected_crop(picture, place, rng)), NO_TEXT)


def _far_too_high(line: TextLine, chance: Random) -> TextLine:
    """Return a short line of several times the height, somewhere on a true one."""
    height = line.size * chance.uniform(_MISFIT, 2.5 * _MISFIT)
    middle = line.centre[0] + chance.random() * (line.centre[-1] - line.centre[0])
    half = line.direction * height * chance.uniform(0.3, 1.2)
    return TextLine(np.array([middle - half, middle + half]), np.full(2, height))


def clutter(pictures: Pictures, rng: np.random.Generator) -> Iterator[Example]:
    """Yield pictograms that stand alone or in a row, and the busiest strips of photographs."""
    chance = chance_from(rng)
    while True:
        picture = collage(pictures, chance)
        strips = [_random_strip(picture.size, chance) for _ in range(36)]
        crops = [detected_crop(picture, strip, rng) for strip in strips]
        crops.sort(key=lambda crop: -crop[8:-8].std() + 0.5 * crop[[0, -1]].std())
        for crop in crops[:12]:
            yield Example(line_contrast(crop), NO_TEXT)
        for _ in range(3):
            picture, row = _row_of_pictograms(pictures, chance)
            yield Example(line_contrast(detected_crop(picture, row, rng)), NO_TEXT)


def collage(pictures: Pictures, chance: Random) -> Image.Image:
    """Return a part of a photograph, or a pattern made from one, with a few things on it."""
    source = chance.choice(pictures.photos)
    source = degradations.shrunk(source, chance.uniform(380, 900) / source.width)
    picture = photo((384, 288), [source], chance, 0, 255)
    if chance.random() < 0.25:
        picture = repeated(picture, chance)
    for _ in range(chance.choice([0, 0, 2, 5])):
        thing = chance.choice(pictures.cut_outs)
        thing = degradations.shrunk(thing, chance.uniform(30, 260) / max(thing.size))
        corner = chance.randrange(-30, picture.width), chance.randrange(-30, picture.height)
        picture.paste(thing, corner, thing)
    if chance.random() < 0.15:
        picture = picture.resize((768, 576), Image.Resampling.BILINEAR)
        picture = degradations.halftoned(picture, chance.uniform(3, 9), chance)
    if chance.random() < 0.5:
        picture = degradations.compressed(picture, chance.randint(30, 90))
    return picture


def _random_strip(size: tuple[int, int], chance: Random) -> TextLine:
    height = math.exp(chance.uniform(math.log(9), math.log(70)))
    length = height * math.exp(chance.uniform(math.log(0.6), math.log(6)))
    angle = chance.gauss(0, 0.15) + chance.choice([0, 0, 0, math.pi / 2])
    middle = np.array([chance.uniform(0.1, 0.9) * side for side in size])
    half = np.array([math.cos(angle), math.sin(angle)]) * length / 2
    return TextLine(np.array([middle - half, middle + half]), np.full(2, height))


def _row_of_pictograms(pictures: Pictures, chance: Random) -> tuple[Image.Image, TextLine]:
    side = chance.randint(12, 36)
    pitch = round(side * chance.uniform(1, 1.7))
    count = chance.choice([1, 1, 1, 2, 3, 5])
    right = side + (count - 1) * pitch + side
    paper, ink = chance.sample([chance.randint(0, 100), chance.randint(160, 255)], 2)
    picture = Image.new("L", (right + side, 3 * side), paper)
    for number in range(count):
        mask = chance.choice(pictures.pictograms).resize((side, side), Image.Resampling.HAMMING)
        picture.paste(ink, (side + number * pitch, side), mask)
    ends = np.array([[side, 1.5 * side], [right, 1.5 * side]])
    return picture, TextLine(ends, np.full(2, side * chance.uniform(0.9, 1.4)))
