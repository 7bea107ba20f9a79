"""Teaching a line model a few lines, without its training data."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from PIL import Image

from nnocr.datasets.augment.handwriting import distorted, levelled
from nnocr.datasets.charsets import parse_charset
from nnocr.datasets.formats.transcripts import Transcript
from nnocr.datasets.lines import bundled_fonts
from nnocr.datasets.specimens import Specimen
from nnocr.datasets.synthetic.centre_lines import trace_font, trace_pen_paths
from nnocr.datasets.synthetic.font_glyphs import DEFAULT_CHARSET
from nnocr.datasets.synthetic.handwriting import HandwritingGenerator
from nnocr.datasets.synthetic.pages.generator import PageGenerator
from nnocr.datasets.synthetic.phrases import Phrases
from nnocr.datasets.synthetic.typesetting import Typesetter
from nnocr.imaging.line_crops import line_in_ink_crop
from nnocr.imaging.line_normalisation import normalise_line
from nnocr.imaging.line_placement import HEIGHT, LinePlacement
from nnocr.imaging.stacks import as_bytes
from nnocr.models.line_network import LineNetwork
from nnocr.models.model import Model
from nnocr.models.recipe import Lines
from nnocr.nn.ctc import Labels, align, ctc_loss, frames_needed
from nnocr.nn.data_parallel import Part, predict_all
from nnocr.nn.losses import Loss, log_softmax
from nnocr.training.fine_tuning import fine_tune
from nnocr.training.lines.examples import (
    Examples,
    GreyExamples,
    HandwritingExamples,
    InkExamples,
    moved_crop,
)

_REHEARSED = 24  # rows of synthetic lines
_WIDTH = 560  # columns of a row. A step has one row, and at least half as many of the lessons.
_VARY = 0.6  # how far lines of handwriting are distorted
_WEIGHT = 4.0  # of a frame of the rehearsal, against a character of a lesson
_SURE = 0.8  # the probability of a lesson's whole text


def taught_lines(model: Model, specimens: Sequence[Specimen]) -> Model:
    """Return a copy of the model that reads these lines right. New characters come last."""
    old = model.line_network
    alphabet = tuple(dict.fromkeys([*old.alphabet, *"".join(each.text for each in specimens)]))
    new = old.carried_over(old.recipe, alphabet)
    fine_tune(new.network, _LineLessons(old, new, specimens), np.random.default_rng(0))
    return replace(model, classifier=new.as_stored())


@lru_cache(maxsize=4)
def _rehearsal(alphabet: tuple[str, ...], settings: Lines) -> np.ndarray:
    """Return rows of lines for a network with these settings, as far as can be in the alphabet."""
    fonts = bundled_fonts()
    known = [each for each in alphabet if each != " " and any(font.has(each) for font in fonts)]
    phrases = Phrases(known if len(known) > len(alphabet) / 2 else parse_charset(DEFAULT_CHARSET))
    sources: list[Examples]
    if settings.input == "grey" and not settings.vary:
        sources = [GreyExamples(PageGenerator(fonts, [" ", *phrases.characters]))]
    elif settings.input == "grey":
        paths = trace_pen_paths(tuple(phrases.characters), 2)
        pen = HandwritingGenerator([paths], [], Phrases(sorted(paths) or phrases.characters))
        pages = PageGenerator(fonts, [" ", *phrases.characters], hand_fonts=fonts, composer=pen)
        sources = [HandwritingExamples(_VARY, pages)]
    else:
        traces = [trace_font(font, phrases.characters) for font in fonts]
        pen = HandwritingGenerator([trace_pen_paths(tuple(phrases.characters), 4)], traces, phrases)
        placement = LinePlacement(settings.spread)
        sources = [InkExamples(placement, each) for each in (pen, pen, Typesetter(fonts, phrases))]
    rng, images = np.random.default_rng(0), list[np.ndarray]()
    while sum(image.shape[1] for image in images) < _REHEARSED * _WIDTH:
        images += (each.image for each in sources[len(images) % len(sources)].synthetic(rng)[:8])
    row = np.hstack([images[each] for each in rng.permutation(len(images))])
    return np.stack(np.hsplit(row[:, : _REHEARSED * _WIDTH], _REHEARSED))


def _image_of(
    specimen: Specimen, model: LineNetwork, rng: np.random.Generator | None
) -> np.ndarray:
    """Return what the network is given for a lesson's line, varied if there is an `rng`."""
    if model.sees_grey and specimen.grey is not None:
        place = line_in_ink_crop(specimen.grey)
        if rng and model.recipe.lines.vary:
            return distorted(levelled(specimen.grey, place), _VARY, rng)
        return moved_crop(Image.fromarray(specimen.grey), place, rng)
    ink = as_bytes(specimen.ink)
    line = Transcript("", 255 - ink, specimen.text, known_ink=ink)
    if model.sees_grey:  # an older lesson has only its ink
        return GreyExamples().real(line, rng)
    if rng is None:
        return normalise_line(specimen.ink, model.fit, specimen.writing).ink
    return InkExamples(model.fit).real(line, rng)


class _LineLessons:
    """The new network learns the lines, and to answer composed ones as the old one does."""

    rate = 0.0004

    def __init__(self, old: LineNetwork, new: LineNetwork, specimens: Sequence[Specimen]) -> None:
        self._new, self._specimens = new, specimens
        self._labels = [[new.alphabet.index(name) for name in each.text] for each in specimens]
        self._images = [self._widened(_image_of(each, new, None), each.text) for each in specimens]
        self.lessons = len(specimens)
        self.steps = min(30 + sum(map(len, self._labels)) // 2, 200)

        self._rehearsed = _rehearsal(tuple(old.alphabet), old.recipe.lines)
        answers = np.exp(log_softmax(predict_all(old.for_reading, self._rehearsed)).clip(-50, 0))
        added = [len(old.alphabet)] * (len(new.alphabet) - len(old.alphabet))
        self._answers = np.insert(answers, added, 0, axis=2)

    def batch(self, emphasis: np.ndarray, rng: np.random.Generator) -> tuple[list[Part], Loss]:
        lines, images = list[int](), list[np.ndarray]()
        while sum(image.shape[1] for image in images) < _WIDTH / 2:
            lines.append(line := rng.choice(self.lessons, p=emphasis / emphasis.sum()))
            is_plain = rng.random() > 0.8 / emphasis[line]
            images.append(self._images[line] if is_plain else self._varied(line, rng))
        stack = np.zeros((len(images), HEIGHT, max(image.shape[1] for image in images)), np.float32)
        for padded, image in zip(stack, images, strict=True):
            padded[:, : image.shape[1]] = image
        part = [int(rng.integers(len(self._rehearsed)))]
        labels = [self._labels[line] for line in lines]
        lessons = Part(stack, labels, np.array([image.shape[1] for image in images]), weight=1)
        return [lessons, Part(self._rehearsed[part], self._answers[part], weight=1)], _loss

    def _varied(self, line: int, rng: np.random.Generator) -> np.ndarray:
        image = _image_of(self._specimens[line], self._new, rng)
        image = np.pad(image, ((0, 0), (int(rng.integers(self._new.stride)), 0)))
        return self._widened(image, self._specimens[line].text)

    def _widened(self, image: np.ndarray, text: str) -> np.ndarray:
        """Add paper to an image that gives too few frames to spell its text."""
        lacking = (frames_needed(text) + 1) * self._new.stride - image.shape[1]
        return np.pad(image, ((0, 0), (0, max(lacking, 0))))

    def learned(self) -> np.ndarray:
        likelihoods = [
            align(log_softmax(self._new.network.predict(image[None])[0]), labels)[0]
            for image, labels in zip(self._images, self._labels, strict=True)
        ]
        return np.exp(likelihoods) > _SURE


def _loss(
    logits: np.ndarray, wanted: Labels | np.ndarray, lengths: np.ndarray | None = None
) -> tuple[float, np.ndarray]:
    """Use CTC for texts, and cross-entropy for the old network's answer in every frame."""
    if not isinstance(wanted, np.ndarray):
        return ctc_loss(logits, wanted, lengths)
    log_p, weight = log_softmax(logits).clip(-50, 0), _WEIGHT / logits.shape[1]
    return -weight * float(np.vdot(wanted, log_p)), weight * (np.exp(log_p) - wanted)
