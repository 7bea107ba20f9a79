"""The batches that a line network learns from: fresh composed lines, and transcribed ones."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from random import Random
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from nnocr.datasets.augment.degradations import varied
from nnocr.datasets.formats.transcripts import Transcript
from nnocr.datasets.lines import Composer
from nnocr.imaging.line_normalisation import HEIGHT, LinePlacement, normalise_line
from nnocr.imaging.stacks import as_bytes, as_ink
from nnocr.models.line_network import LineNetwork
from nnocr.nn.ctc import best_path, ctc_loss, frames_needed
from nnocr.nn.data_parallel import Part
from nnocr.nn.network import Network
from nnocr.parallel import streamed, thread_map

_BLOCK = 8  # steps whose lines are sorted by length together, so that little padding is needed
_LEAST_TRANSCRIBED = 500  # lines in an epoch; fewer are repeated
_COMPOSED_CHECKS = 300
_LINES_A_PART = 8  # with fewer, the matrix products are too small to pay
_MOST_PARTS = 4


class Example(NamedTuple):
    """A line as the network learns it."""

    image: np.ndarray  # uint8
    labels: list[int]


class LineBatches:
    """Workers make the next blocks of lines while the network trains on this one. Making a line
    takes as long as learning from it, so an epoch keeps its lines and may show them again."""

    def __init__(
        self,
        model: LineNetwork,
        composer: Composer | None,
        transcripts: Sequence[Transcript],
        held: Sequence[Transcript],
    ) -> None:
        """With no transcripts `held` for validation, some lines are composed for it."""
        self._model, self._composer, self._transcripts = model, composer, transcripts
        self._positions = {name: position for position, name in enumerate(model.alphabet)}
        made = model.recipe.lines.composed if composer else 0
        real = max(len(transcripts), _LEAST_TRANSCRIBED, made // 3) if transcripts else 0
        self._share = real / (real + made)
        self._batch = model.recipe.training.batch or real + made
        self._parts = min(model.recipe.training.parts, self._batch) or max(
            1, min(_MOST_PARTS, self._batch // _LINES_A_PART)
        )
        self._lines = math.ceil((real + made) / self._batch) * self._batch
        self.steps = self._lines // self._batch * model.recipe.lines.repeats
        checks: list[tuple[np.ndarray, np.ndarray | None, str]]
        checks = [(as_ink(each.ink), None, each.text) for each in held]
        if composer and not held:
            rng = np.random.default_rng([0, 0, 1])
            checks += [composer.compose(rng) for _ in range(_COMPOSED_CHECKS)]
        self.validation = list(filter(None, (self._example(*each, model.fit) for each in checks)))

    def _example(
        self, ink: np.ndarray, writing: np.ndarray | None, text: str, fit: LinePlacement
    ) -> Example | None:
        image = normalise_line(ink, fit, writing).ink
        fits = frames_needed(text) <= image.shape[1] // self._model.stride
        return Example(as_bytes(image), [self._positions[each] for each in text]) if fits else None

    def _fresh(self, rng: np.random.Generator) -> Example:
        while True:
            if self._composer and rng.random() >= self._share:
                ink, writing, text = self._composer.compose(rng)
            else:
                _, ink, text = self._transcripts[int(rng.integers(len(self._transcripts)))]
                ink, writing = varied(as_ink(ink), Random(int(rng.integers(1 << 62)))), None
            if example := self._example(ink, writing, text, jittered(self._model.fit, rng)):
                return example

    def _parted(self, examples: list[Example], rng: np.random.Generator) -> list[Part]:
        """Group lines into parts. Each has about as many frames, so that no thread waits."""
        examples.sort(key=lambda example: example.image.shape[1])
        work = np.cumsum([each.image.shape[1] for each in examples])
        count = len(examples) // self._batch * self._parts
        bounds = [0, *np.searchsorted(work, work[-1] * np.arange(1, count) / count), len(work)]
        parts = [examples[start:stop] or examples[-1:] for start, stop in pairwise(bounds)]
        return [padded(parts[part], self._model.stride, rng) for part in rng.permutation(count)]

    def _blocks(self, rng: np.random.Generator) -> Iterator[list[Example]]:
        def make(job: tuple[int, np.random.Generator]) -> list[Example]:
            return [self._fresh(job[1]) for _ in range(job[0])]

        size, kept = _BLOCK * self._batch, []
        sizes = [min(size, self._lines - start) for start in range(0, self._lines, size)]
        for block in streamed(make, zip(sizes, rng.spawn(len(sizes)), strict=True)):
            kept += block
            yield block
        for _ in range(self._model.recipe.lines.repeats - 1):
            for lines in np.split(rng.permutation(len(kept)), np.cumsum(sizes)[:-1]):
                yield [kept[line] for line in lines]

    def batches(self, rng: np.random.Generator) -> Iterator[list[Part]]:
        for block in self._blocks(rng):
            parts = self._parted(block, rng)
            for start in range(0, len(parts), self._parts):
                yield parts[start : start + self._parts]

    def validate(self, network: Network) -> tuple[float, float]:
        """The accuracy is one less the character error rate of the likeliest paths."""
        if not self.validation:
            return math.nan, math.nan

        def score(example: Example) -> tuple[float, int]:
            logits, labels = network.predict(as_ink(example.image)[None]), example.labels
            errors = Levenshtein.distance(best_path(logits[0])[0].tolist(), labels)
            return ctc_loss(logits, [labels])[0] * len(labels), errors

        characters = sum(len(example.labels) for example in self.validation)
        loss, errors = np.sum(thread_map(score, self.validation), axis=0) / characters
        return float(loss), max(0.0, 1 - float(errors))


def jittered(fit: LinePlacement, rng: np.random.Generator) -> LinePlacement:
    """Return a placement that is a little off in size, width and place."""
    size, stretch, shift = rng.normal(0, (0.06, 0.07, 0.4))
    return LinePlacement(fit.spread * math.exp(size), math.exp(stretch), shift)


def padded(examples: Sequence[Example], stride: int, rng: np.random.Generator) -> Part:
    """Stack lines as one part of a batch, each moved by a pixel or so."""
    lefts = rng.integers(stride, size=len(examples))
    lengths = lefts + [example.image.shape[1] for example in examples]
    stack = np.zeros((len(examples), HEIGHT + 2, lengths.max()), np.uint8)
    for image, example, left, right in zip(stack, examples, lefts, lengths, strict=True):
        top = rng.binomial(2, 0.5)
        image[top : top + HEIGHT, left:right] = example.image
    return Part(as_ink(stack[:, 1:-1]), [example.labels for example in examples], lengths, weight=1)
