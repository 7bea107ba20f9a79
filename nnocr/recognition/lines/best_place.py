"""Moving a line to where its known text reads best.

A box may be far higher than its text, as that of a number plate is, and so may a detected line.
"""

from itertools import product

import numpy as np
from PIL import Image

from nnocr.imaging.lines.placement import TextLine
from nnocr.nn.ctc import align, frames_needed
from nnocr.nn.losses import log_softmax
from nnocr.recognition.lines.recogniser import LineLogits, LineRecogniser

_SIZES = 1, 0.85, 0.72, 0.6  # that are tried, over the line's own height
_SHIFTS = 0, -0.12, 0.12  # downwards, in line heights
_MIN_FILL = 0.4  # of a crop's rows; well-placed capitals fill just over half
_SURE = 0.9  # a line that fills so much, with each character this likely, is left where it is
_MIN_LEGIBLE = 0.1  # and so is one whose characters have less, wherever it is put
_TEMPERATURE = 2  # of the mean, so that it lies amid all the good places


def best_place(
    line: TextLine, text: str, picture: Image.Image, recogniser: LineRecogniser
) -> TextLine:
    """Return the mean of some places near a line, weighted by how well its text reads at each."""
    alphabet = recogniser.model.alphabet
    spelled = recogniser.model.line_network.spelled(text)
    characters = [each for each in spelled if each.isalnum()]
    if not characters or not set(characters).issubset(alphabet):
        return line
    labels = [alphabet.index(each) for each in characters]

    (as_it_is,) = recogniser.predict(picture, [line])
    fills_its_crop = as_it_is.crop.writing.any(axis=1).mean() > _MIN_FILL
    if fills_its_crop and _log_likelihood(as_it_is, labels) > len(labels) * np.log(_SURE):
        return line

    moves = np.array(list(product(_SIZES, _SHIFTS)))
    readings = recogniser.predict(picture, [_moved(line, *move) for move in moves])
    scores = np.array([_log_likelihood(each, labels) for each in readings])
    if scores.max() < len(labels) * np.log(_MIN_LEGIBLE):
        return line
    weights = np.exp((scores - scores.max()) / _TEMPERATURE)
    return _moved(line, *np.average(moves, axis=0, weights=weights))


def _moved(line: TextLine, size: float, shift: float) -> TextLine:
    return TextLine(line.parallel(shift), size * line.height)


def _log_likelihood(reading: LineLogits, labels: list[int]) -> float:
    """Return that of some letters and digits. Spaces and signs may stand anywhere between them."""
    log_p = log_softmax(reading.logits)
    if frames_needed(labels) > len(log_p):
        return -np.inf
    is_skipped = [not each.isalnum() for each in reading.model.alphabet] + [True]
    log_p[:, -1] = np.logaddexp.reduce(log_p[:, is_skipped], axis=1)
    return align(log_p, labels)[0]
