"""Logits that are written out by hand."""

import string

import numpy as np

from nnocr.recognition.lines.decoding import Decoder, frame_probabilities

ALPHABET = [*" .,$-/", *string.digits, *string.ascii_letters]


def logits_of(*characters, alphabet=ALPHABET):
    """Each character takes a frame between blanks.

    A string gives clear characters, and a dict the chances of one character's readings.
    """
    spikes = []
    for each in characters:
        spikes += [{name: 1} for name in each] if isinstance(each, str) else [each]
    p = np.full((2 * len(spikes) + 1, len(alphabet) + 1), 1e-7)
    p[::2, -1] = 1
    for frame, chances in zip(p[1::2], spikes, strict=True):
        for name, chance in chances.items():
            frame[alphabet.index(name) if name else -1] = chance
    return np.log(p)


def characters_of(logits, alphabet=ALPHABET, **options):
    return Decoder(alphabet, **options).decode([frame_probabilities(logits)])[0]


def text_of(logits, **options):
    return "".join(each.text for each in characters_of(logits, **options))


def confidences_of(logits, **options):
    return [each.confidence for each in characters_of(logits, **options) if each.text != " "]
