"""Scoring a model on images of single lines."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image

from nnocr.datasets.formats.transcripts import Transcript
from nnocr.evaluation.tables import percent
from nnocr.evaluation.text import TextPair, TextScore
from nnocr.imaging.binarisation import Ink
from nnocr.imaging.line_normalisation import locate_line
from nnocr.imaging.stacks import as_ink
from nnocr.models.model import Model
from nnocr.parallel import streamed
from nnocr.pipeline import Reader, read_glyphs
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
    """Read each line with the model, and compare it with its text."""
    began, reader = time.perf_counter(), Reader([model], charset, default_language())

    def read(line: Transcript) -> str:
        if reader.glyphs:
            return read_glyphs(Ink(as_ink(line.ink), 1, line.ink.shape), reader.glyphs).text
        # The image is known to hold one line, so the detector is not asked where.
        grey, (recogniser,) = line.grey, reader.recognisers
        shape = locate_line(as_ink(line.ink)).scaled(np.divide(grey.shape, line.ink.shape)[::-1])
        (logits,) = recogniser.predict(Image.fromarray(grey), [shape])
        return " ".join(word.text for word in recogniser.decode(logits))

    answers = zip(lines, streamed(read, lines), strict=True)
    pairs = [TextPair(line.text, answer) for line, answer in answers]
    return LineScore(pairs, lines, model=model, seconds=time.perf_counter() - began)
