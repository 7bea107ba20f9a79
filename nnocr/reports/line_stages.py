"""The stages of a line model, as rows of the picture that `stages` draws."""

import numpy as np
from matplotlib.figure import SubFigure

from nnocr.document.page import Character
from nnocr.imaging.features import FRAME_STEP
from nnocr.models.model import Model
from nnocr.nn.ctc import best_path
from nnocr.nn.losses import log_softmax
from nnocr.recognition.lines.recogniser import LineLogits
from nnocr.reports.figures import show_ink
from nnocr.reports.stages import Row, closeness


def line_rows(character: Character, glance: LineLogits, model: Model) -> list[Row]:
    """The line that holds a character, what the network makes of it, and that one's rivals."""
    names, chances = zip(
        (character.text, character.confidence), *character.alternatives, strict=True
    )
    return [
        (1.2, lambda row: show_ink(row.subplots(), glance.cutting.ink, "the line, cut out")),
        (3.0, lambda row: _frames(row, glance, model)),
        (2.3, lambda row: closeness(row, np.array(chances), [each or "none" for each in names])),
    ]


def _frames(row: SubFigure, glance: LineLogits, model: Model) -> None:
    strip, curves = row.subplots(2, sharex=True)
    show_ink(strip, glance.strip.ink, f"its strip, as {model.name} sees it")
    strip.set_aspect("auto")
    p = np.exp(log_softmax(glance.logits))
    x = (np.arange(len(p)) + 0.5) * FRAME_STEP - 0.5
    curves.plot(x, p[:, -1], color="0.75", linestyle=":")
    curves.plot(x, p[:, :-1][:, p[:, :-1].max(axis=0) > 0.02])
    for label, frame in zip(*best_path(p), strict=True):
        curves.text(x[frame], 1.04, model.alphabet[label], ha="center", parse_math=False)
    title = "the probability of each character in each frame; dotted, of none"
    curves.set(xlabel=title, xticks=[], ylim=(0, 1.25), yticks=[0, 0.5, 1])
    # A short strip keeps its shape.
    middle, half = x.mean(), max(x[-1] / 2 + FRAME_STEP, 4.5 * len(glance.strip.ink))
    curves.set_xlim(middle - half, middle + half)
