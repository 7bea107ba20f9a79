"""The line recogniser: it normalises a crop, runs the network, and decodes words with boxes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Protocol

import numpy as np
from PIL import Image

from nnocr.datasets.charsets import UNKNOWN
from nnocr.document.page import Character, Word
from nnocr.document.read_settings import DEFAULT_SETTINGS, ReadSettings
from nnocr.imaging.lines.crops import LineCrop
from nnocr.imaging.lines.normalisation import NormalisedLine
from nnocr.imaging.lines.placement import TextLine
from nnocr.models.model import Model
from nnocr.models.verdicts import NO_VERDICTS, Verdicts
from nnocr.nn.ctc import best_path
from nnocr.parallel import thread_map
from nnocr.recognition.lines.decoding import DecodedCharacter, Decoder, frame_probabilities
from nnocr.recognition.lines.language import Languages

_NEVER = -30  # the logit of a class that a frame cannot be
_LEAST_PROBABILITY = 1e-6


@dataclass(frozen=True)
class RecogniserSettings:
    """How a line's reading is judged and reported."""

    box_margin: float = 0.1  # pixels on each side, since resampling fades the edges of ink
    min_other_script: float = 0.5  # the verdict from which a line is given as unknown characters
    unknown_width: int = 4  # frames, for each of those


RECOGNISER = RecogniserSettings()


@dataclass(frozen=True)
class LineLogits:
    """The output of a line model for one line, before decoding, and the input that gave it."""

    geometry: TextLine  # where the line runs in the picture
    crop: LineCrop
    normalised: NormalisedLine  # the network's input
    logits: np.ndarray  # (frames, classes + 1); the last class is the CTC blank
    model: Model
    bounds: tuple[int, int]  # the width and height of the picture
    verdicts: Verdicts = NO_VERDICTS

    @cached_property
    def probabilities(self) -> np.ndarray:
        """The same frames as probabilities."""
        return frame_probabilities(self.logits)

    @property
    def space(self) -> int:
        """The class of the space character."""
        return self.model.alphabet.index(" ")

    @property
    def stride(self) -> int:
        """The number of columns of the normalised line for each frame."""
        return self.model.line_network.stride

    @cached_property
    def _labels(self) -> list[int]:
        labels, _ = best_path(self.logits)
        return list(labels.tolist())

    @property
    def text(self) -> str:
        """The text of the likeliest path."""
        return "".join(self.model.alphabet[label] for label in self._labels)

    @property
    def length(self) -> int:
        """The number of characters on the likeliest path, not counting spaces."""
        return len(self._labels) - self._labels.count(self.space)

    @cached_property
    def _shares(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each frame's probability of a gap, of its likeliest character, and of the next one."""
        p = self.probabilities.copy()
        gap = p[:, -1] + p[:, self.space]
        p[:, [self.space, -1]] = 0
        places = np.arange(len(p)), p.argmax(axis=1)
        first = p[places]
        p[places] = 0
        return gap, first, p.max(axis=1)

    def _doubt_of(self, frames: np.ndarray) -> float:
        """Return a negative log-probability for each character, given a probability for each frame.

        It includes the verdict on whether the line is upright text.
        """
        of_character = -float(np.log(frames).sum()) / max(self.length, 1)
        is_upright_text = 1 - self.verdicts.no_text - self.verdicts.upside_down
        return of_character - math.log(max(is_upright_text, _LEAST_PROBABILITY))

    @property
    def legibility(self) -> float:
        """The probability that a character is one of its two likeliest readings.

        Hesitating between O and 0 lowers the `certainty`, but is no sign that a line is not text.
        """
        gap, first, second = self._shares
        return math.exp(-self._doubt_of(np.maximum(gap, first + second)))

    @cached_property
    def doubt(self) -> float:
        """The negative log-probability that a character of the likeliest path is right. It is
        near 0 for clear writing."""
        gap, first, _ = self._shares
        return self._doubt_of(np.maximum(gap, first))

    @property
    def certainty(self) -> float:
        """The same as a probability. It is 0 if nothing was read."""
        return math.exp(-self.doubt) if self.length else 0.0


class Recogniser(Protocol):
    """Reads lines in two steps, so that readings can be compared without the cost of decoding."""

    def predict(self, picture: Image.Image, lines: Sequence[TextLine]) -> list[LineLogits]:
        """Cut out some lines, run the network on them, and return their logits."""

    def decode(self, lines: Sequence[LineLogits]) -> list[tuple[Word, ...]]:
        """Decode the lines of one picture into words, whose boxes are in its pixels."""


class LineRecogniser:
    """Reads lines with one line model."""

    def __init__(
        self,
        model: Model,
        settings: ReadSettings = DEFAULT_SETTINGS,
        languages: Languages | None = None,
    ) -> None:
        """The `settings` say which charset and pattern its lines are held to."""
        self.model = model
        model.allowed(settings.charset)  # refuses a charset of which the model knows nothing
        self._decoder = Decoder(
            model.alphabet,
            settings.charset,
            languages,
            settings.pattern,
            in_parts=settings.only_matches,
        )

    def predict(self, picture: Image.Image, lines: Sequence[TextLine]) -> list[LineLogits]:
        """Cut out some lines, run the network on them, and return their logits."""
        network = self.model.line_network
        cropper = network.cropper
        space = self.model.alphabet.index(" ")
        crops = thread_map(lambda line: cropper.crop(picture, line), lines)
        outputs = network.outputs([normalised.ink for _, normalised in crops])
        predictions = []
        for line, (crop, normalised), output in zip(lines, crops, outputs, strict=True):
            logits = network.logits_in(output) / self.model.temperature
            logits = cropper.restore_spaces(logits, normalised.ink, space, network.stride)
            verdicts = network.verdicts_in(output)
            if verdicts.other_script > RECOGNISER.min_other_script:
                logits = _unknown_characters(len(logits), self.model.alphabet, verdicts)
            predictions.append(
                LineLogits(line, crop, normalised, logits, self.model, picture.size, verdicts)
            )
        return predictions

    def decode(self, lines: Sequence[LineLogits]) -> list[tuple[Word, ...]]:
        """Decode the lines of one picture into words, whose boxes are in its pixels."""
        decoded = self._decoder.decode([line.probabilities for line in lines])
        return list(map(_words, decoded, lines))


def _unknown_characters(frames: int, alphabet: Sequence[str], verdicts: Verdicts) -> np.ndarray:
    """Return logits that spell the unknown character all along a line, as surely as the verdict."""
    logits = np.full((frames, len(alphabet) + 1), _NEVER, np.float32)
    logits[:, -1] = 0
    if UNKNOWN in alphabet:
        width = RECOGNISER.unknown_width
        odds = verdicts.other_script / max(1 - verdicts.other_script, _LEAST_PROBABILITY)
        logits[width // 2 :: width, alphabet.index(UNKNOWN)] = math.log(odds)
    return logits


def _words(decoded: Sequence[DecodedCharacter], line: LineLogits) -> tuple[Word, ...]:
    if not decoded:
        return ()
    boxes = _boxes_in_picture(_boxes_in_crop(decoded, line), line)
    characters = [
        Character(each.text, each.confidence, box, each.alternatives)
        for each, box in zip(decoded, boxes, strict=True)
    ]
    runs = groupby(characters, lambda character: character.text == " ")
    return tuple(Word(tuple(run)) for is_space, run in runs if not is_space)


def _boxes_in_crop(decoded: Sequence[DecodedCharacter], line: LineLogits) -> np.ndarray:
    """Return each character's left, top, right and bottom in the crop.

    CTC says only roughly where a character is, so the line is cut between each two where there is
    least ink, and each part is boxed tightly.
    """
    writing = line.crop.writing
    height, width = writing.shape
    ink_in_column = writing.sum(axis=0)
    places = _columns_read_at(decoded, line)
    cuts = _cuts(places, np.array([each.text == " " for each in decoded]), ink_in_column)

    # `reduceat` takes the least or the greatest from each cut up to the next. Empty columns get
    # values that never win.
    has_ink = ink_in_column > 0
    columns = np.arange(width)
    column_tops = writing.argmax(axis=0)
    column_bottoms = height - writing[::-1].argmax(axis=0)
    lefts = np.minimum.reduceat(np.where(has_ink, columns, width), cuts)
    tops = np.minimum.reduceat(np.where(has_ink, column_tops, height), cuts)
    rights = np.maximum.reduceat(np.where(has_ink, columns + 1, 0), cuts)
    bottoms = np.maximum.reduceat(np.where(has_ink, column_bottoms, 0), cuts)
    boxes = np.column_stack([lefts, tops, rights, bottoms])

    # A character too faint to have solid ink gets the column in which it was read.
    for faint in np.flatnonzero(rights <= lefts):
        boxes[faint] = places[faint], 0, places[faint] + 1, height
    return boxes


def _columns_read_at(decoded: Sequence[DecodedCharacter], line: LineLogits) -> np.ndarray:
    """Return for each character the column of the crop that is in the middle of its frame."""
    first_middle = (line.stride - 1) // 2
    frame_columns = line.normalised.columns[first_middle :: line.stride]
    frames = np.maximum.accumulate([each.frame for each in decoded])  # a search may swap two
    return frame_columns.take(frames, mode="clip").astype(int)


def _cuts(places: np.ndarray, is_space: np.ndarray, ink_in_column: np.ndarray) -> np.ndarray:
    """Return the column at which each character's part of a line starts.

    `places` has the column at which each was read. Those of spaces are corrected in it, since a
    space may be read before the last letter ends.
    """
    spaces = np.flatnonzero(is_space[1:-1]) + 1
    places[spaces] = _emptiest(places[spaces - 1], places[spaces + 1], ink_in_column)
    return np.append(0, _emptiest(places[:-1], places[1:], ink_in_column))


def _emptiest(firsts: np.ndarray, lasts: np.ndarray, ink_in_column: np.ndarray) -> np.ndarray:
    """Return the column with the least ink in each of some ranges, or of several the middle one."""
    spans = (lasts - firsts)[:, None]
    steps = np.arange(spans.max(initial=0) + 1)
    ink = ink_in_column.take(firsts[:, None] + steps, mode="clip")
    off_centre = abs(steps - spans // 2) / len(steps)  # less than one pixel of ink
    costs = np.where(steps <= spans, ink + off_centre, np.inf)
    return firsts + costs.argmin(axis=1)


def _boxes_in_picture(boxes: np.ndarray, line: LineLogits) -> list[tuple[int, int, int, int]]:
    """Map boxes of a line's crop to whole pixels inside the picture, each at least one pixel."""
    exact = line.crop.to_picture(boxes)
    starts = (exact[:, :2] - RECOGNISER.box_margin).round().astype(int)
    stops = (exact[:, 2:] + RECOGNISER.box_margin).round().astype(int)
    starts = starts.clip(0, np.subtract(line.bounds, 1))
    stops = stops.clip(starts + 1, line.bounds)
    return [tuple(box) for box in np.hstack([starts, stops]).tolist()]
