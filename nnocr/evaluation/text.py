"""Error rates of text that was read, and the places where it differs from the truth."""

import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from nnocr.errors import encodable
from nnocr.evaluation.scores import Score
from nnocr.evaluation.tables import percent


class Span(NamedTuple):
    """A stretch of the truth, and the stretch of the answer that is aligned with it."""

    is_equal: bool
    truth: slice
    answer: slice


def align(truth: Sequence[Hashable], answer: Sequence[Hashable]) -> list[Span]:
    """Split two sequences into equal and unequal spans, by the fewest edits that join them."""
    spans = []
    for is_equal, run in groupby(Levenshtein.opcodes(truth, answer), lambda op: op.tag == "equal"):
        ops = list(run)
        source, target = (ops[0].src_start, ops[-1].src_end), (ops[0].dest_start, ops[-1].dest_end)
        spans.append(Span(is_equal, slice(*source), slice(*target)))
    return spans


def normalise(text: str) -> str:
    """Compose accents, and reduce each run of white space to one space or one line break."""
    lines = (" ".join(line.split()) for line in unicodedata.normalize("NFC", text).splitlines())
    return "\n".join(filter(None, lines))


class TextPair:
    """A true text and what was read. A line break counts as a space in every comparison."""

    def __init__(self, truth: str, answer: str) -> None:
        self.truth, self.answer = normalise(truth), normalise(answer)
        self.words = self.truth.split(), self.answer.split()
        self.characters = " ".join(self.words[0]), " ".join(self.words[1])
        self.errors = Levenshtein.distance(*self.characters)
        self.word_errors = Levenshtein.distance(*self.words)

    def differences(self) -> list[tuple[str, str]]:
        """List each run of wrong words, as the truth has it and as it was read."""
        truth, answer = self.words
        spans = (span for span in align(truth, answer) if not span.is_equal)
        return [(" ".join(truth[span.truth]), " ".join(answer[span.answer])) for span in spans]


def character_error_rate(*pairs: TextPair) -> float:
    """Divide the characters to insert, delete or change by the number of true characters."""
    return sum(pair.errors for pair in pairs) / max(1, sum(len(pair.truth) for pair in pairs))


def word_error_rate(*pairs: TextPair) -> float:
    """Divide the words to insert, delete or change by the number of true words."""
    return sum(pair.word_errors for pair in pairs) / max(1, sum(len(p.words[0]) for p in pairs))


def unordered_word_error_rate(*pairs: TextPair) -> float:
    """Return 1 − F1 of the words, whatever their order within each text."""
    bags = [(Counter(pair.words[0]), Counter(pair.words[1])) for pair in pairs]
    unmatched = sum(((truth - answer) + (answer - truth)).total() for truth, answer in bags)
    return unmatched / max(1, sum((truth + answer).total() for truth, answer in bags))


@dataclass(frozen=True, repr=False)
class TextScore(Score):
    """A score on lines or pages: one pair of texts for each image."""

    pairs: Sequence[TextPair]

    @property
    def answers(self) -> list[str]:
        """What was read in each image."""
        return [pair.answer for pair in self.pairs]

    @cached_property
    def errors(self) -> np.ndarray:
        """The number of characters to insert, delete or change in each image."""
        return np.array([pair.errors for pair in self.pairs])

    @property
    def character_error_rate(self) -> float:
        """The character error rate over all the images together."""
        return character_error_rate(*self.pairs)

    @property
    def word_error_rate(self) -> float:
        """The word error rate over all the images together."""
        return word_error_rate(*self.pairs)

    @property
    def accuracy(self) -> float:
        return max(0.0, 1 - self.character_error_rate)

    def worst_first(self) -> list[int]:
        """Return the images' positions, by falling character error rate."""
        rates = [character_error_rate(pair) for pair in self.pairs]
        return sorted(range(len(rates)), key=lambda index: -rates[index])

    def _predictions(self, files: Iterable[str]) -> Iterator[dict[str, Any]]:
        for file, pair in zip(files, self.pairs, strict=True):
            texts = {"label": pair.truth, "predicted": pair.answer}
            yield {"file": encodable(file), **texts, "errors": pair.errors}

    def _count(self, unit: str) -> str:
        count, characters = len(self.pairs), sum(len(pair.truth) for pair in self.pairs)
        return f"{count:,} test {unit}{'s' * (count > 1)}, {characters:,} characters"

    def columns(self) -> dict[str, str]:
        return {
            "Character errors": percent(self.character_error_rate),
            "Word errors": percent(self.word_error_rate),
        }

    def metrics(self) -> dict[str, Any]:
        return {
            "character_error_rate": self.character_error_rate,
            "word_error_rate": self.word_error_rate,
            "errors": int(self.errors.sum()),
            "lines_right": int((self.errors == 0).sum()),
            "images": len(self.pairs),
        }
