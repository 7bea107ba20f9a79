"""Dropping the lines that are dirt, or a picture that was read as characters."""

import math
from collections.abc import Sequence

import numpy as np

from nnocr.imaging.lines.placement import overlapping_pairs
from nnocr.recognition.choosing import ReadLine, RecognisedLine
from nnocr.recognition.lines.restrictions import PUNCTUATION

# The least sum of the detector's and the recogniser's log-odds, for a line to be taken for text.
# It was chosen on the pictures that `make validate` reads.
MIN_LOG_ODDS = 3.0


def probability_of_text(line: RecognisedLine) -> float:
    """Return how sure the detector and the recogniser together are that a line is text."""
    if not line.logits.length:
        return 0.0
    log_odds = _log_odds(line.detected.confidence) + _log_odds(line.logits.legibility)
    return 1 / (1 + math.exp(MIN_LOG_ODDS - log_odds))


def without_noise(lines: Sequence[RecognisedLine]) -> list[RecognisedLine]:
    """Return the lines that are text."""
    kept = [line for line in lines if probability_of_text(line) >= 0.5]
    # Dots and dashes with no other text in the picture are dust.
    has_text = any(line.logits.text.strip(PUNCTUATION + " ") for line in kept)
    return kept if has_text else []


def _log_odds(probability: float) -> float:
    probability = min(max(probability, 0.0001), 0.99)  # neither network is ever quite sure
    return math.log(probability / (1 - probability))


def without_overlaps(lines: Sequence[ReadLine], probabilities: Sequence[float]) -> list[ReadLine]:
    """Where a line covers smaller ones, keep either it or them: whichever holds more text."""
    shapes = [line.geometry for line in lines]
    areas = [(shape.length + shape.size / 2) * shape.size for shape in shapes]
    pairs = [(a, b) if areas[a] > areas[b] else (b, a) for a, b in overlapping_pairs(shapes)]
    characters = np.multiply(probabilities, [line.length for line in lines])
    covered = np.zeros(len(lines))
    for large, small in pairs:
        covered[large] += characters[small]
    has_lost = covered > characters
    dropped = {large if has_lost[large] else small for large, small in pairs}
    return [line for number, line in enumerate(lines) if number not in dropped]
