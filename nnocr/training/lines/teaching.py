"""Teaching a line model a few lines, without its training data.

Only the head learns: the layers that take a sequence. Beside the lessons it is shown a rehearsal
of other lines, for which it must go on answering as the old head does, so that it forgets little.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from nnocr.datasets.charsets import parse_charset
from nnocr.datasets.specimens import Specimen
from nnocr.models.line_network import LineNetwork
from nnocr.models.model import Model
from nnocr.nn import Network
from nnocr.nn.ctc import Labels, align, ctc_loss, frames_needed
from nnocr.nn.data_parallel import Part, predict_all
from nnocr.nn.folding import folded
from nnocr.nn.losses import Loss, log_softmax
from nnocr.sources.composing import bundled_fonts
from nnocr.synthetic.glyphs.font_glyphs import DEFAULT_CHARSET
from nnocr.synthetic.lines.phrases import Phrases
from nnocr.training.fine_tuning import fine_tune, set_head, split_at
from nnocr.training.lines.materials import Material, material_for
from nnocr.training.lines.preconditioning import (
    EXACT,
    ROUGH,
    PreconditionedMomentum,
    input_covariances,
    packed,
    unpacked,
)


@dataclass(frozen=True)
class TeachingSettings:
    """How lessons are learned. The rehearsal's lines are laid end to end and cut into rows."""

    rate: float = 0.09
    base_steps: int = 8  # in a round, and one more for each `characters_per_step` of the lessons
    characters_per_step: int = 7
    max_steps: int = 150
    min_probability: float = 0.6  # of a lesson's whole text, from which it counts as learned
    varied_share: float = 0.4  # of a lesson's showings, in the first round
    short_lesson: int = 15  # characters; in a longer lesson, each counts as much as in one so short

    rows: int = 4  # of composed lines, and the most of mirrored lessons
    row_width: int = 560  # columns; a step has one row, and at least half as many of the lessons
    rehearsal_weight: float = 2.0  # of a frame of the rehearsal, against a character of a lesson
    min_log_p: float = -25  # smaller probabilities would lead to slow denormal numbers


TEACHING = TeachingSettings()


def taught_lines(model: Model, specimens: Sequence[Specimen]) -> Model:
    """Return a copy of the model that reads these lines right. New characters come last."""
    old = model.line_network
    specimens = [
        Specimen(each.ink, each.writing, old.spelled(each.text), each.grey) for each in specimens
    ]
    taught_text = "".join(specimen.text for specimen in specimens)
    alphabet = tuple(dict.fromkeys([*old.alphabet, *taught_text]))
    new = old.carried_over(old.recipe, alphabet)
    head_start = _first_layer_on_sequence(old.network)
    stem, head = split_at(new.network, head_start)
    _, old_head = split_at(old.network, head_start)
    stem = folded(stem)

    rng = np.random.default_rng(0)
    material = material_for(old)
    rows = np.vstack([_composed(old.alphabet, material), _mirrored(specimens, material, rng)])
    rehearsed = predict_all(stem, rows)
    answers = _old_answers(old_head, rehearsed, len(old.alphabet), len(alphabet))

    task = _LineLessons(new, stem, head, specimens, Part(rehearsed, answers))
    if remembered := unpacked(old.arrays, head):
        optimiser = PreconditionedMomentum(head, remembered, EXACT)
    else:
        optimiser = PreconditionedMomentum(head, input_covariances(head, [rehearsed], rng), ROUGH)
    fine_tune(optimiser, task, rng)
    set_head(new.network, head)
    return replace(model, classifier=new.as_stored())


def remembering(model: Model, batches: Iterable[np.ndarray]) -> Model:
    """Return the model with the covariances of its head's inputs, for batches of its usual lines.

    Lessons then spoil far less of what it reads than they do with the rehearsal's covariances.
    """
    old = model.line_network
    stem, head = split_at(old.network, _first_layer_on_sequence(old.network))
    stem = folded(stem)
    inputs = (predict_all(stem, batch) for batch in batches)
    arrays = packed(input_covariances(head, inputs, np.random.default_rng(0)))
    return replace(model, classifier=LineNetwork(old.recipe, old.alphabet, arrays, old.network))


def _first_layer_on_sequence(network: Network) -> int:
    """Return the index of the first layer whose input is (frames, channels)."""
    input_shapes = [network.input_shape, *network.body.shapes]
    axes = [len(shape) for shape in input_shapes]
    return axes.index(2)


def _old_answers(
    old_head: Network, inputs: np.ndarray, old_classes: int, classes: int
) -> np.ndarray:
    """Return the old head's probabilities, with a 0 for each new class after the old ones."""
    log_p = log_softmax(predict_all(old_head, inputs))
    probabilities = np.exp(log_p.clip(TEACHING.min_log_p, 0))
    return np.insert(probabilities, [old_classes] * (classes - old_classes), 0, axis=2)


@lru_cache(maxsize=4)
def _composed(alphabet: tuple[str, ...], material: Material) -> np.ndarray:
    """Return rows of synthetic lines, as far as can be in the alphabet."""
    sources = material.rehearsal(Phrases(_drawable(alphabet)))
    rng = np.random.default_rng(0)
    images: list[np.ndarray] = []
    while _total_width(images) < TEACHING.rows * TEACHING.row_width:
        source = sources[len(images) % len(sources)]
        images += [example.image for example in source.synthetic(rng)[:8]]
    shuffled = [images[index] for index in rng.permutation(len(images))]
    return _in_rows(shuffled, TEACHING.rows)


def _drawable(alphabet: Sequence[str]) -> Sequence[str]:
    """Return the characters that a bundled font has, or the default ones if that is under half."""
    fonts = bundled_fonts()
    known = []
    for name in alphabet:
        if name != " " and any(font.has(name) for font in fonts):
            known.append(name)
    if len(known) > len(alphabet) / 2:
        return known
    return parse_charset(DEFAULT_CHARSET)


def _mirrored(
    specimens: Sequence[Specimen], material: Material, rng: np.random.Generator
) -> np.ndarray:
    """Return rows of the lessons, mirrored or upside down.

    They stand in for real writing of the same kind, which composed lines are not like.
    """
    characters = sum(len(specimen.text) for specimen in specimens)
    count = min(TEACHING.rows, math.ceil(characters / TEACHING.short_lesson) - 1)
    images: list[np.ndarray] = []
    while _total_width(images) <= count * TEACHING.row_width:
        specimen = specimens[int(rng.integers(len(specimens)))]
        image = np.fliplr(material.lesson_image(specimen, rng))
        if len(images) % 2 == 1:
            image = np.flipud(image)
        images.append(image)
    return _in_rows(images, count)


def _total_width(images: Sequence[np.ndarray]) -> int:
    return sum(image.shape[1] for image in images)


def _in_rows(images: Sequence[np.ndarray], count: int) -> np.ndarray:
    """Lay lines end to end, and cut so many rows from them: (count, height, row width)."""
    end_to_end = np.hstack(images)[:, : count * TEACHING.row_width]
    height = len(end_to_end)
    return end_to_end.reshape(height, count, TEACHING.row_width).swapaxes(0, 1)


class _LineLessons:
    """The task of learning the lines, and answering those of the rehearsal as the old head does."""

    rate = TEACHING.rate

    def __init__(
        self,
        new: LineNetwork,
        stem: Network,
        head: Network,
        specimens: Sequence[Specimen],
        rehearsal: Part,
    ) -> None:
        self._material = material_for(new)
        self._stride = new.stride
        self._stem = stem
        self._head = head
        self._specimens = specimens
        self._rehearsal = rehearsal

        self._labels = []
        self._plain_inputs = []
        for specimen in specimens:
            self._labels.append([new.alphabet.index(name) for name in specimen.text])
            image = self._material.lesson_image(specimen, None)
            self._plain_inputs.append(self._head_input(image, specimen.text))

        self.lessons = len(specimens)
        characters = sum(len(labels) for labels in self._labels)
        steps = TEACHING.base_steps + characters // TEACHING.characters_per_step
        self.steps = min(steps, TEACHING.max_steps)

    def batch(self, emphasis: np.ndarray, rng: np.random.Generator) -> tuple[list[Part], Loss]:
        """Return some lessons and one row of the rehearsal, with the loss for both."""
        inputs = []
        labels = []
        columns = 0
        while columns < TEACHING.row_width / 2:
            lesson = rng.choice(self.lessons, p=emphasis / emphasis.sum())
            # A lesson that is proving hard is more often shown just as it is.
            if rng.random() > TEACHING.varied_share / emphasis[lesson]:
                inputs.append(self._plain_inputs[lesson])
            else:
                inputs.append(self._varied_input(self._specimens[lesson], rng))
            labels.append(self._labels[lesson])
            columns += len(inputs[-1]) * self._stride

        lengths = np.array([len(frames) for frames in inputs])
        padded = [_padded(frames, below=lengths.max() - len(frames)) for frames in inputs]
        lessons = Part(np.stack(padded), labels, lengths, weight=1)
        row = [int(rng.integers(len(self._rehearsal.inputs)))]
        rehearsal = Part(self._rehearsal.inputs[row], self._rehearsal.targets[row], weight=1)
        return [lessons, rehearsal], _loss

    def learned(self) -> np.ndarray:
        """Flag the lessons whose text the head now finds likely enough."""
        log_likelihoods = []
        for frames, labels in zip(self._plain_inputs, self._labels, strict=True):
            logits = self._head.predict(frames[None])[0]
            log_likelihood = align(log_softmax(logits), labels)[0]
            log_likelihoods.append(log_likelihood)
        return np.exp(log_likelihoods) > TEACHING.min_probability

    def _varied_input(self, specimen: Specimen, rng: np.random.Generator) -> np.ndarray:
        image = self._material.lesson_image(specimen, rng)
        within_frame = int(rng.integers(self._stride))
        return self._head_input(_padded(image, left=within_frame), specimen.text)

    def _head_input(self, image: np.ndarray, text: str) -> np.ndarray:
        """Run the stem on a line. Paper is added if there are too few frames to spell the text."""
        min_width = (frames_needed(text) + 1) * self._stride
        image = _padded(image, right=max(min_width - image.shape[1], 0))
        return self._stem.predict(image[None])[0]


def _padded(array: np.ndarray, *, below: int = 0, left: int = 0, right: int = 0) -> np.ndarray:
    """Add so many rows or columns of zeros to the sides of a matrix."""
    return np.pad(array, ((0, below), (left, right)))


def _loss(
    logits: np.ndarray, wanted: Labels | np.ndarray, lengths: np.ndarray | None = None
) -> tuple[float, np.ndarray]:
    """Return the loss and its gradient, for either part of a batch."""
    if isinstance(wanted, np.ndarray):
        return _rehearsal_loss(logits, wanted)
    return _lesson_loss(logits, wanted, lengths)


def _lesson_loss(
    logits: np.ndarray, texts: Labels, lengths: np.ndarray | None
) -> tuple[float, np.ndarray]:
    """CTC, weighted so that a character of a long lesson counts as much as one of a short one."""
    loss, gradient = ctc_loss(logits, texts, lengths)
    characters = sum(len(text) for text in texts)
    weight = max(characters / TEACHING.short_lesson, 1)
    is_negligible = np.abs(gradient) <= math.exp(TEACHING.min_log_p)
    return weight * loss, np.where(is_negligible, 0, weight * gradient)


def _rehearsal_loss(logits: np.ndarray, old_answers: np.ndarray) -> tuple[float, np.ndarray]:
    """Cross-entropy against the old head's probabilities in every frame."""
    log_p = log_softmax(logits).clip(TEACHING.min_log_p, 0)
    weight = TEACHING.rehearsal_weight / logits.shape[1]
    loss = -weight * float(np.vdot(old_answers, log_p))
    return loss, weight * (np.exp(log_p) - old_answers)
