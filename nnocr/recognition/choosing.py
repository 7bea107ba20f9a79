"""Choosing for each detected line which model reads it, and which way up."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PIL import Image

from nnocr.document.page import Word
from nnocr.imaging.lines.placement import TextLine
from nnocr.models.detector import DetectedLine
from nnocr.recognition.lines.recogniser import LineLogits, Recogniser


@dataclass(frozen=True)
class TurningSettings:
    """When a line that the detector has given a direction is read the other way up."""

    min_confidence: float = 0.75  # the detector's, in the line
    min_length: float = 3  # line heights; a few digits may well read as others upside down
    min_doubt: float = 0.25  # of the first reading
    max_doubt_share: float = 0.5  # the second reading's doubt, over the first one's
    min_evidence: float = 3  # log-odds for the second reading, over the whole line
    min_cosine: float = 0.7  # between lines that run the same way


TURNING = TurningSettings()

_SHORT_HAND_PRINT = 2  # log-odds; the detector often takes a few neat characters for print


class RecognisedLine(NamedTuple):
    """A detected line, and the logits that were chosen for it."""

    detected: DetectedLine
    logits: LineLogits
    handwritten: bool


class ReadLine(NamedTuple):
    """A decoded line. It keeps no logits, which take far more memory than its words."""

    geometry: TextLine  # where it runs in the picture
    words: tuple[Word, ...]
    handwritten: bool
    model: str  # the name of the one that read it

    @property
    def text(self) -> str:
        """Its words, from left to right."""
        return " ".join(word.text for word in self.words)

    @property
    def length(self) -> int:
        """The number of its characters, not counting spaces."""
        return sum(len(word.characters) for word in self.words)


def recognise(
    picture: Image.Image, lines: Sequence[DetectedLine], recognisers: Sequence[Recogniser]
) -> list[RecognisedLine]:
    """Run a network on every line. Of two recognisers, the last is for handwriting."""
    read = _read(picture, lines, _are_handwritten(lines), recognisers)

    def read_turned(numbers: Sequence[int]) -> dict[int, RecognisedLine]:
        turned = [lines[n]._replace(geometry=lines[n].geometry.reversed()) for n in numbers]
        styles = [read[n].handwritten for n in numbers]
        return dict(zip(numbers, _read(picture, turned, styles, recognisers), strict=True))

    tried = read_turned([n for n, line in enumerate(read) if _may_be_upside_down(line)])
    turned = {n: line for n, line in tried.items() if _is_far_better(line.logits, read[n].logits)}
    turned |= read_turned(_turned_with_the_rest(lines, set(turned)))
    return [turned.get(n, line) for n, line in enumerate(read)]


def decoded(lines: Sequence[RecognisedLine], recognisers: Sequence[Recogniser]) -> list[ReadLine]:
    """Return the words of each line."""
    words = {}
    for style in (False, True):
        own = [line.logits for line in lines if line.handwritten == style]
        words[style] = iter(recogniser_for(recognisers, style).decode(own))
    return [
        ReadLine(logits.geometry, next(words[style]), style, logits.model.name)
        for _, logits, style in lines
    ]


def _read(
    picture: Image.Image,
    lines: Sequence[DetectedLine],
    are_handwritten: Sequence[bool],
    recognisers: Sequence[Recogniser],
) -> list[RecognisedLine]:
    """Read each line as it stands, with the recogniser for its style."""
    pairs = list(zip(lines, are_handwritten, strict=True))
    logits = {}
    for style in (False, True):
        places = [line.geometry for line, own_style in pairs if own_style == style]
        logits[style] = iter(recogniser_for(recognisers, style).predict(picture, places))
    return [RecognisedLine(line, next(logits[style]), style) for line, style in pairs]


def recogniser_for(recognisers: Sequence[Recogniser], is_handwritten: bool) -> Recogniser:
    """Return the last recogniser for handwriting, and the first for print."""
    return recognisers[-1] if is_handwritten else recognisers[0]


def _are_handwritten(lines: Sequence[DetectedLine]) -> list[bool]:
    """Return the detector's view of each line. A short one says little, so leans to the page's."""
    p = np.array([line.handwritten for line in lines]).clip(0.005, 0.995)
    lengths = np.array([line.geometry.length_in_heights for line in lines])
    p_of_page = (lengths @ p + 0.5) / (lengths.sum() + 1)
    own_odds = np.log(p / (1 - p))
    odds_of_page = np.log(p_of_page / (1 - p_of_page))
    leaning = (odds_of_page / 2 + _SHORT_HAND_PRINT) / (1.5 + lengths)
    return (own_odds + leaning > 0).tolist()


def _shows_its_way_up(line: DetectedLine) -> bool:
    is_long = line.geometry.length_in_heights >= TURNING.min_length
    return is_long and line.confidence >= TURNING.min_confidence


def _may_be_upside_down(line: RecognisedLine) -> bool:
    return _shows_its_way_up(line.detected) and line.logits.doubt > TURNING.min_doubt


def _is_far_better(second: LineLogits, first: LineLogits) -> bool:
    evidence = (first.doubt - second.doubt) * second.length
    return second.doubt < TURNING.max_doubt_share * first.doubt and evidence > TURNING.min_evidence


def _turned_with_the_rest(lines: Sequence[DetectedLine], turned: set[int]) -> list[int]:
    """If most of the text that ran one way was `turned`, return the other lines that run so."""
    if not turned:
        return []
    lengths = [line.geometry.length_in_heights for line in lines]
    longest = max(turned, key=lambda n: lengths[n])
    wrong_way = lines[longest].geometry.direction
    cosines = [line.geometry.direction @ wrong_way for line in lines]
    alike = [n for n, cosine in enumerate(cosines) if cosine > TURNING.min_cosine]
    judged_length = sum(lengths[n] for n in alike if _shows_its_way_up(lines[n]))
    turned_length = sum(lengths[n] for n in alike if n in turned)
    if turned_length <= judged_length / 2:
        return []
    return [n for n in alike if n not in turned]
