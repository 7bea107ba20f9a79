"""Recognising a picture that is said to hold one line, which no detector has placed.

The line's height is only estimated from its ink. So it is read at several heights, and also as if
it were cropped closely, and the text that most of those readings agree on is taken.
"""

from collections.abc import Sequence

import numpy as np
from PIL import Image

from nnocr.imaging.ink.binarisation import find_ink
from nnocr.imaging.ink.components import without_neighbours
from nnocr.imaging.lines.normalisation import locate_line
from nnocr.imaging.lines.placement import TextLine, filling
from nnocr.models.detector import DetectedLine
from nnocr.models.line_croppers import GreyCropper
from nnocr.recognition.choosing import RecognisedLine
from nnocr.recognition.lines.agreement import most_agreed
from nnocr.recognition.lines.recogniser import LineLogits, Recogniser

MAX_NO_TEXT = 0.9  # the verdict above which the picture is taken to hold no line after all
MIN_SIDEWAYS = 3  # a picture that is so many times higher than wide may hold a line on its side


def recognise_single_line(
    picture: Image.Image, recognisers: Sequence[Recogniser]
) -> list[RecognisedLine]:
    """Return the line as the most certain recogniser reads it, or none if the picture has none."""
    upright = _places_to_try(picture)
    if not upright:
        return []
    ways = [upright]
    if picture.height > MIN_SIDEWAYS * picture.width:
        turned = _places_to_try(picture.transpose(Image.Transpose.ROTATE_90))
        downwards = [_turned_back(place, picture.width) for place in turned]
        ways += [downwards, [place.reversed() for place in downwards]]

    trials = []
    for places in filter(None, ways):
        for recogniser in recognisers:
            is_handwritten = recogniser is not recognisers[0]
            trials.append((recogniser.predict(picture, places), is_handwritten))
    readings, is_handwritten = max(trials, key=lambda trial: _certainty(trial[0]))
    best = most_agreed(readings)
    if best.verdicts.no_text > MAX_NO_TEXT:
        return []
    return [RecognisedLine(DetectedLine(best.geometry), best, is_handwritten)]


def _places_to_try(picture: Image.Image) -> list[TextLine]:
    """Return the line of the ink at each height, and last the line that fills the picture."""
    ink = find_ink(np.asarray(picture))
    if not ink.amount.any():
        return []
    line = locate_line(without_neighbours(ink.amount)).scaled(ink.shrink)
    in_its_ink = [line.resized(factor) for factor in GreyCropper.trial_heights]
    return [*in_its_ink, filling(picture.size)]


def _turned_back(line: TextLine, width: int) -> TextLine:
    """Map a line to a picture of this width, from a copy that was turned anticlockwise."""
    x, y = line.centre.T
    return TextLine(np.column_stack([width - y, x]), line.height)


def _certainty(readings: Sequence[LineLogits]) -> float:
    """The last reading has no say, since it is nonsense wherever there is paper round the line."""
    return sum(each.certainty for each in readings[:-1])
