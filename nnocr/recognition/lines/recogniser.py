"""The line recogniser: it normalises a crop, runs the network, and decodes words with boxes."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from nnocr.document.page import ALTERNATIVES, Alternative, Box, Character, Word
from nnocr.imaging.line_normalisation import LineCrop, NormalisedLine, normalise_line
from nnocr.models.model import Model
from nnocr.nn.ctc import best_path
from nnocr.nn.losses import log_softmax
from nnocr.recognition.language import Language
from nnocr.recognition.lines.decoding import DecodedCharacter, Decoder
from nnocr.recognition.lines.spacing import with_spaces

_WIDEST = 24  # columns of a normalised line; its characters are narrower on average
_NEGLIGIBLE = 0.0005  # an alternative less likely than this is not listed


class LineLogits(NamedTuple):
    """The output of a line model for one line, before decoding, and the input that gave it."""

    crop: LineCrop
    normalised: NormalisedLine
    logits: np.ndarray  # (frames, classes + 1); the last class is the CTC blank
    model: Model

    @property
    def space(self) -> int:
        """The class of the space character."""
        return self.model.alphabet.index(" ")

    @property
    def stride(self) -> int:
        """The number of columns of the normalised line for each frame."""
        return self.model.line_network.stride

    @property
    def length(self) -> int:
        """The number of characters on the likeliest path, not counting spaces."""
        return int((best_path(self.logits)[0] != self.space).sum())

    @property
    def nll(self) -> float:
        """The negative log-likelihood of the likeliest path per inked frame: near 0 for clear
        writing. Ink that is read as nothing adds to it, and the width of a gap does not."""
        log_p = log_softmax(self.logits)
        log_p[:, -1] = np.logaddexp(log_p[:, -1], log_p[:, self.space])
        inked = int((self.normalised.ink[:, self.stride // 2 :: self.stride].max(0) > 0.5).sum())
        missing = max(inked * self.stride / _WIDEST - self.length, 0)
        return (2 * missing - float(log_p.max(axis=1).sum())) / max(inked, 1)


class LineRecogniser:
    """Reads lines with one line model. `allowed` flags the classes that it may answer with."""

    def __init__(self, model: Model, allowed: np.ndarray, language: Language | None) -> None:
        self.model, self._names = model, [*model.alphabet, ""]
        self._decoder = Decoder(model.alphabet, allowed, language)

    def predict(self, crop: LineCrop) -> LineLogits:
        """Normalise one line, run the network on it, and return its logits."""
        line = normalise_line(crop.ink, self.model.line_network.fit, crop.writing)
        logits = self.model.line_network.logits(line.ink) / self.model.temperature
        return LineLogits(crop, line, logits, self.model)

    def decode(self, line: LineLogits) -> tuple[Word, ...]:
        """Decode a line's logits into words, whose boxes are in the pixels of the picture."""
        logits = with_spaces(line.logits, line.normalised.ink, line.space, line.stride)
        if not (decoded := self._decoder.decode(logits)):
            return ()
        boxes = map(line.crop.to_picture, _boxes(decoded, line).tolist())
        runs = groupby(map(self._character, decoded, boxes), lambda each: each.text == " ")
        return tuple(Word(tuple(run)) for is_space, run in runs if not is_space)

    def _character(self, decoded: DecodedCharacter, box: Box) -> Character:
        label, _, p = decoded
        likely = (p > _NEGLIGIBLE).nonzero()[0].tolist()
        others = [Alternative(self._names[n], float(p[n])) for n in likely if n != label]
        others.sort(key=lambda other: -other.confidence)
        return Character(self._names[label], float(p[label]), box, tuple(others[:ALTERNATIVES]))


def _boxes(decoded: Sequence[DecodedCharacter], line: LineLogits) -> np.ndarray:
    """Return each character's box in the crop. CTC says only roughly where a character is, so the
    line is cut between each two where there is least ink, and each part is boxed tightly."""
    writing, columns = line.crop.writing, line.normalised.columns[line.stride // 2 :: line.stride]
    height, width = writing.shape
    places = columns[[each.frame for each in decoded]].astype(int).tolist()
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
    tight = np.column_stack([lefts, tops, rights, bottoms])
    return np.where((rights > lefts)[:, None], tight, faint)
