"""Scoring a model on images of single lines."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

from nnocr.datasets.formats.transcripts import Transcript
from nnocr.evaluation.tables import percent
from nnocr.evaluation.text import TextPair, TextScore
from nnocr.imaging.binarisation import Ink
from nnocr.imaging.stacks import as_ink
from nnocr.models.model import Model
from nnocr.parallel import streamed
from nnocr.pipeline import Reader
from nnocr.recognition.language import default_language


@dataclass(frozen=True)
class LineScore(TextScore):
    """One model's readings of some lines."""

    lines: Sequence[Transcript]

    def summary(self) -> str:
        return self._count("line")

    def columns(self) -> dict[str, str]:
        return super().columns() | {"Lines right": percent((self.errors == 0).mean())}


def score_lines(model: Model, lines: Sequence[Transcript], charset: str | None = None) -> LineScore:
    """Read each line with the model, as `nnocr read` would, and compare it with its text."""
    began, reader = time.perf_counter(), Reader([model], charset, default_language())

    def read(line: Transcript) -> str:
        return reader.read_ink(Ink(as_ink(line.ink), 1, line.ink.shape)).text

    answers = zip(lines, streamed(read, lines), strict=True)
    pairs = [TextPair(line.text, answer) for line, answer in answers]
    return LineScore(pairs, lines, model=model, seconds=time.perf_counter() - began)
