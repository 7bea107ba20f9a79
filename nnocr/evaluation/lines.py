"""How well a model read some lines: character and word error rates."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from rapidfuzz.distance import Levenshtein

from nnocr.datasets.formats.transcripts import Transcript
from nnocr.evaluation.tables import percent, table
from nnocr.imaging.binarisation import Ink
from nnocr.imaging.stacks import as_ink
from nnocr.models.model import Model
from nnocr.parallel import streamed
from nnocr.pipeline import Reader
from nnocr.recognition.language import default_language


@dataclass(frozen=True)
class LineScore:
    """One model's readings of some lines. Any run of spaces or line breaks counts as one space."""

    model: Model
    lines: Sequence[Transcript]
    answers: Sequence[str]
    seconds: float
    baseline: bool = False

    @property
    def name(self) -> str:
        """The model's name."""
        return self.model.name

    @cached_property
    def _pairs(self) -> list[tuple[list[str], list[str]]]:
        return [(a.text.split(), b.split()) for a, b in zip(self.lines, self.answers, strict=True)]

    @cached_property
    def errors(self) -> np.ndarray:
        """The characters to insert, delete or change in each line."""
        return np.array([Levenshtein.distance(" ".join(a), " ".join(b)) for a, b in self._pairs])

    @property
    def character_error_rate(self) -> float:
        """All those edits, over the length of the true text."""
        return float(self.errors.sum() / sum(len(line.text) for line in self.lines))

    @cached_property
    def word_error_rate(self) -> float:
        """The same, counted in words."""
        edits = sum(Levenshtein.distance(truth, answer) for truth, answer in self._pairs)
        return edits / sum(len(truth) for truth, _ in self._pairs)

    @property
    def accuracy(self) -> float:
        """One less the character error rate, and at least 0."""
        return max(0.0, 1 - self.character_error_rate)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {
            "name": self.name,
            "revision": self.model.revision,
            "recipe": self.model.recipe.name,
            "baseline": self.baseline,
            "accuracy": self.accuracy,
            "character_error_rate": self.character_error_rate,
            "word_error_rate": self.word_error_rate,
            "errors": int(self.errors.sum()),
            "lines_right": int((self.errors == 0).sum()),
            "images": len(self.lines),
            "seconds": self.seconds,
            "training_seconds": self.model.record.seconds,
        }


def score_lines(model: Model, lines: Sequence[Transcript], charset: str | None = None) -> LineScore:
    """Have the model read each line, as `nnocr read` would."""
    began, reader = time.perf_counter(), Reader([model], charset, default_language())

    def read(line: Transcript) -> str:
        return reader.read_ink(Ink(as_ink(line.ink), 1, line.ink.shape)).text

    return LineScore(model, lines, list(streamed(read, lines)), time.perf_counter() - began)


@dataclass(frozen=True)
class LineEvaluation:
    """Several models on the same lines: those asked for first, the baseline last."""

    data: str
    scores: list[LineScore]

    @property
    def title(self) -> str:
        """What was scored."""
        lines = self.scores[0].lines
        characters = sum(len(line.text) for line in lines)
        return f"{self.data}: {len(lines):,} test lines, {characters:,} characters"

    def rows(self) -> list[list[str]]:
        """The comparison as a table of text, with its header."""
        header = ["Model", "Character errors", "Word errors", "Lines right", "Training", "Reading"]
        return [header] + [
            [
                each.name + " (baseline)" * each.baseline,
                percent(each.character_error_rate),
                percent(each.word_error_rate),
                percent(float(np.mean(each.errors == 0))),
                f"{each.model.record.seconds:.1f} s",
                f"{each.seconds:.2f} s",
            ]
            for each in self.scores
        ]

    def __str__(self) -> str:
        return f"{self.title}\n\n{table(self.rows(), left=1)}"

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        models = [each.to_dict() for each in self.scores]
        return {"data": self.data, "images": len(self.scores[0].lines), "models": models}
