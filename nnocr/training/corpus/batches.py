"""The batches that the recogniser learns from: stored lines of several kinds, lightly varied."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image
from rapidfuzz.distance import Levenshtein

from nnocr.datasets.look_alikes import spelled_with
from nnocr.imaging.lines.placement import HEIGHT
from nnocr.models.verdicts import NO_TEXT, UPSIDE_DOWN, VERDICTS
from nnocr.nn import Network, cross_entropy, ctc_loss
from nnocr.nn.ctc import best_path, frames_needed
from nnocr.nn.data_parallel import Part
from nnocr.synthetic.chances import chance_from
from nnocr.synthetic.lines.damage import damaged
from nnocr.synthetic.lines.variations import bent
from nnocr.training.corpus.shards import StoredLines
from nnocr.training.lines.examples import Example

_STEPS_A_BLOCK = 24  # whose lines are sorted by width together, so that little padding is needed


@dataclass(frozen=True)
class Variation:
    """How a stored line is varied each time it is shown. Spreads are standard deviations."""

    stretch: float = 0.1  # of the logarithm of its width
    zoom: float = 0.04  # of the logarithm of its height
    shift: float = 0.6  # in rows
    gain: float = 0.12  # of the logarithm of its contrast
    upside_down: float = 0.015  # the share of lines that are turned, and labelled so
    least_to_turn: int = 3  # letters, and digits that do not read as others upside down
    damaged: float = 0.3  # the share of lines, of those kinds that may be damaged


def recogniser_loss(
    logits: np.ndarray,
    labels: Sequence[Sequence[int]],
    lengths: np.ndarray,
    frame_worth: float = 0.1,
) -> tuple[float, np.ndarray]:
    """Return the loss for each character, and its gradient.

    A line with a text is scored by CTC. A line whose one label is a verdict, which is one of the
    last classes before the blank, is scored by cross-entropy in every frame. Each of those frames
    counts as `frame_worth` of a character.
    """
    first_verdict = logits.shape[-1] - 1 - len(VERDICTS)
    is_verdict = np.array([len(each) == 1 and each[0] >= first_verdict for each in labels])
    texts = [each for each, judged in zip(labels, is_verdict, strict=True) if not judged]
    verdicts = [each[0] for each, judged in zip(labels, is_verdict, strict=True) if judged]
    if not verdicts:
        return ctc_loss(logits, texts, lengths)

    frames = frame_worth * lengths[is_verdict].sum()
    share = float(frames / (frames + sum(map(len, texts))))
    targets = np.repeat(np.array(verdicts)[:, None], logits.shape[1], axis=1)
    gradient = np.empty_like(logits)
    loss, of_verdicts = cross_entropy(logits[is_verdict], targets, lengths[is_verdict])
    loss *= share
    gradient[is_verdict] = share * of_verdicts
    if texts:
        text_loss, of_texts = ctc_loss(logits[~is_verdict], texts, lengths[~is_verdict])
        loss += (1 - share) * text_loss
        gradient[~is_verdict] = (1 - share) * of_texts
    return loss, gradient


@dataclass(frozen=True)
class Mixture:
    """What an epoch is made of."""

    shares: Mapping[str, float]  # of the lines, by their kind
    steps: int
    parts: int  # of a step's batch
    columns: int  # in a part, padding included
    bent: Collection[str] = ()  # the kinds whose lines are also slanted and bent each time
    damaged: Collection[str] = ()  # the kinds whose lines are at times streaked, spotted and so on


class CorpusBatches:
    """A source of batches for the trainer, from the stored lines of each kind."""

    def __init__(
        self,
        alphabet: Sequence[str],
        stride: int,
        mixture: Mixture,
        training: Mapping[str, StoredLines],
        validation: Mapping[str, StoredLines],
    ) -> None:
        """`stride` is the network's number of columns for each frame."""
        self._labels = {name: label for label, name in enumerate([*alphabet, *VERDICTS])}
        self._stride = stride
        self._mixture = mixture
        self._training = training
        self._validation = validation
        self._variation = Variation()
        self.steps = mixture.steps
        self.errors: dict[str, float] = {}  # the last validation's error rate for each kind

    def batches(self, rng: np.random.Generator) -> Iterator[list[Part]]:
        """Yield the batches of one epoch. The parts of a batch have lines of different widths."""
        count = self._mixture.parts
        waiting: list[list[Example]] = []
        for _ in range(self.steps):
            if len(waiting) < count:
                waiting += self._groups(rng)
            yield [self._stacked(waiting.pop()) for _ in range(count)]

    def _groups(self, rng: np.random.Generator) -> list[list[Example]]:
        """Return the lines of some steps, as groups of about one width, in a random order."""
        most = self._mixture.columns
        lines = self._some_lines(_STEPS_A_BLOCK * self._mixture.parts * most, rng)
        lines.sort(key=lambda line: line.image.shape[1])
        groups: list[list[Example]] = [[]]
        for line in lines:
            if len(groups[-1]) * line.image.shape[1] >= most:
                groups.append([])
            groups[-1].append(line)
        return [groups[number] for number in rng.permutation(len(groups))]

    def _some_lines(self, columns: int, rng: np.random.Generator) -> list[Example]:
        """Return random lines of all kinds, varied, with so many columns in all."""
        kinds = list(self._mixture.shares)
        totals = np.cumsum(list(self._mixture.shares.values()))
        lines = []
        while columns > 0:
            kind = kinds[totals.searchsorted(rng.random() * totals[-1])]
            stored = self._training[kind]
            line = stored[int(rng.integers(len(stored)))]
            if kind in self._mixture.bent:
                line = Example(bent(line.image, rng), line.text)
            if kind in self._mixture.damaged and rng.random() < self._variation.damaged:
                line = Example(damaged(line.image, chance_from(rng)), line.text)
            line = self._varied(line, rng)
            if self._fits(line):
                lines.append(line)
                columns -= line.image.shape[1]
        return lines

    def _varied(self, line: Example, rng: np.random.Generator) -> Example:
        settings = self._variation
        spreads = settings.stretch, settings.zoom, settings.shift, settings.gain
        stretch, zoom, shift, gain = rng.normal(0, spreads).tolist()
        rows = HEIGHT * math.exp(min(zoom, 0.02))
        top = min(max((HEIGHT - rows) / 2 + shift, 0), max(HEIGHT - rows, 0))
        width = line.image.shape[1]
        box = rng.uniform(0, min(2, width / 8)), top, width, min(top + rows, HEIGHT)
        size = max(round(width * math.exp(stretch)), 2 * self._stride), HEIGHT
        resized = Image.fromarray(line.image).resize(size, Image.Resampling.BICUBIC, box)
        image = np.asarray(resized) * math.exp(gain)

        if line.text in VERDICTS:
            # It is never mirrored, since print that shows through the paper would become text.
            return Example(np.rot90(image, rng.choice([0, 2])), line.text)
        telling = sum(each.isalpha() or each in "23457" for each in line.text)
        if rng.random() < settings.upside_down and telling >= settings.least_to_turn:
            return Example(image[::-1, ::-1], UPSIDE_DOWN)
        return Example(image, line.text)

    def _encoded(self, text: str) -> list[int]:
        """Return the classes of a text, with -1 for a character that has none."""
        if text in VERDICTS:
            return [self._labels[text]]
        return [self._labels.get(each, -1) for each in spelled_with(text, self._labels)]

    def _fits(self, line: Example) -> bool:
        labels = self._encoded(line.text)
        frames = line.image.shape[1] // self._stride
        return -1 not in labels and max(frames_needed(labels), 1) <= frames

    def _stacked(self, lines: Sequence[Example]) -> Part:
        widths = np.array([line.image.shape[1] for line in lines])
        stack = np.zeros((len(lines), HEIGHT, widths.max()), np.float32)
        for row, line, width in zip(stack, lines, widths, strict=True):
            row[:, :width] = line.image
        return Part(stack, [self._encoded(line.text) for line in lines], widths, weight=1)

    def held_out_text(self) -> tuple[list[np.ndarray], list[list[int]]]:
        """Return the images and the classes of all the validation lines that hold text."""
        lines = [stored[n] for stored in self._validation.values() for n in range(len(stored))]
        lines = [line for line in lines if line.text not in VERDICTS and self._fits(line)]
        return [line.image for line in lines], [self._encoded(line.text) for line in lines]

    def validate(self, network: Network) -> tuple[float, float]:
        """Return the mean over the kinds of the loss, and of one less the error rate."""
        losses = []
        for kind, stored in self._validation.items():
            lines = [stored[number] for number in range(len(stored))]
            loss, self.errors[kind] = self._scores(network, list(filter(self._fits, lines)))
            losses.append(loss)
        return float(np.mean(losses)), 1 - float(np.mean(list(self.errors.values())))

    def _scores(self, network: Network, lines: Sequence[Example]) -> tuple[float, float]:
        """Return the mean loss of some lines, and the character error rate of the likeliest
        paths. A verdict counts as one character."""
        losses = []
        errors = 0
        characters = 0
        no_text = self._labels[NO_TEXT]
        for line in lines:
            logits = network.predict(line.image[None])
            labels = self._encoded(line.text)
            losses.append(recogniser_loss(logits, [labels], np.array([logits.shape[1]]))[0])
            read = best_path(logits[0])[0].tolist()
            if np.mean(logits[0].argmax(axis=1) == no_text) > 0.5:
                read = [no_text]
            errors += min(Levenshtein.distance(read, labels), len(labels))
            characters += len(labels)
        return float(np.mean(losses)), errors / characters
