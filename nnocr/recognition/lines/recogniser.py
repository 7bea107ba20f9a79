"""Reading with a line model: each line of a layout to a strip, to logits, to words with boxes."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from nnocr.document.page import ALTERNATIVES, Alternative, Character, Line, Word
from nnocr.imaging.binarisation import Ink
from nnocr.imaging.features import FRAME_STEP
from nnocr.imaging.line_normalisation import LineCrop, NormalisedLine, normalise_line
from nnocr.models.model import Model
from nnocr.nn.ctc import best_path
from nnocr.nn.losses import log_softmax
from nnocr.recognition.language import Language
from nnocr.recognition.lines.decoding import DecodedCharacter, Decoder
from nnocr.recognition.lines.spacing import with_spaces

_WIDEST = 8  # frames; the characters of a line are narrower on average
_NEGLIGIBLE = 0.0005  # an alternative less likely than this is not listed


class LineLogits(NamedTuple):
    """What a line model made of one line, before any decoding."""

    cutting: LineCrop
    strip: NormalisedLine
    logits: np.ndarray  # (frames, classes + 1)
    space: int  # its class

    @property
    def length(self) -> int:
        """The characters on the likeliest path, spaces apart."""
        return int((best_path(self.logits)[0] != self.space).sum())

    @property
    def doubt(self) -> float:
        """−log p of the likeliest path, for each frame that has ink: near 0 for clear writing. Ink
        that is surely read as nothing counts as doubtful too, and the width of a gap does not."""
        log_p = log_softmax(self.logits)
        log_p[:, -1] = np.logaddexp(log_p[:, -1], log_p[:, self.space])
        inked = int((self.strip.ink[:, 1::FRAME_STEP].max(axis=0) > 0.5).sum())
        missing = max(inked / _WIDEST - self.length, 0)
        return (2 * missing - float(log_p.max(axis=1).sum())) / max(inked, 1)


class LineRecogniser:
    """Reads lines with one line model, within one charset."""

    def __init__(self, model: Model, allowed: np.ndarray, language: Language | None) -> None:
        self.model, self._network = model, model.line_network
        self._decoder = Decoder(model.alphabet, allowed, language)
        self._names = [*model.alphabet, ""]

    def glance(self, cutting: LineCrop) -> LineLogits:
        """Put a line to the network."""
        strip = normalise_line(cutting.ink, self._network.fit, cutting.writing)
        logits = self._network.logits(strip.ink) / self.model.temperature
        return LineLogits(cutting, strip, logits, self._names.index(" "))

    def line(self, glance: LineLogits, ink: Ink, paragraph: int = 0) -> Line | None:
        """The words of a line, with boxes in the picture of that `ink`; None if it says nothing."""
        spikes = self._decoder.decode(with_spaces(glance.logits, glance.strip.ink, glance.space))
        if not (said := [spike for spike in spikes if self._names[spike.label] != " "]):
            return None
        cutting = glance.cutting
        boxes = _boxes(spikes, glance) + np.tile((cutting.x, cutting.y), 2)
        probabilities = np.array([spike.probabilities for spike in said])
        others: list[list[Alternative]] = [[] for _ in said]
        for row, label in np.argwhere(probabilities > _NEGLIGIBLE).tolist():
            if label != said[row].label:
                others[row].append(
                    Alternative(self._names[label], float(probabilities[row, label]))
                )
        ranked = (
            sorted(each, key=lambda other: -other.confidence)[:ALTERNATIVES] for each in others
        )
        words = []
        pairs = zip(spikes, boxes.tolist(), strict=True)
        for is_space, run in groupby(pairs, lambda pair: self._names[pair[0].label] == " "):
            if not is_space:
                characters = (
                    Character(
                        self._names[label],
                        float(p[label]),
                        ink.in_picture(box),
                        tuple(next(ranked)),
                    )
                    for (label, _, p), box in run
                )
                words.append(Word(tuple(characters)))
        return Line(tuple(words), paragraph)


def _boxes(spikes: Sequence[DecodedCharacter], glance: LineLogits) -> np.ndarray:
    """(spikes, 4) in the cutting. CTC says only roughly where a character is, so the line is cut
    between each two where there is least ink, and each part is drawn tight round its own."""
    writing, columns = glance.cutting.writing, glance.strip.columns
    height, width = writing.shape
    places = columns[[spike.frame * FRAME_STEP + 1 for spike in spikes]].astype(int).tolist()
    mass = writing.sum(axis=0)
    ramp = np.linspace(-1, 1, 2 * width + 1) ** 2  # so that, of equal columns, the middle one wins
    cuts = [0]
    for a, b in pairwise(places):
        nearness = ramp[width - (b - a) // 2 :][: b + 1 - a]
        cuts.append(a + int((mass[a : b + 1] + nearness).argmin()))
    x, inked = np.arange(width), mass > 0
    lefts = np.minimum.reduceat(np.where(inked, x, width), cuts)
    rights = np.maximum.reduceat(np.where(inked, x + 1, 0), cuts)
    tops = np.minimum.reduceat(np.where(inked, writing.argmax(axis=0), height), cuts)
    bottoms = np.maximum.reduceat(np.where(inked, height - writing[::-1].argmax(axis=0), 0), cuts)
    # A character too faint to have solid ink gets the column in which it was read.
    faint = np.column_stack(np.broadcast_arrays(places, 0, np.add(places, 1), height))
    return np.where(
        (rights > lefts)[:, None], np.column_stack([lefts, tops, rights, bottoms]), faint
    )
