"""How well confidence picks the handwritten fields that a person should check."""

from collections.abc import Iterator

import numpy as np

import nnocr
from benchmarks.accuracy import letters_and_digits
from benchmarks.samples import sample_sets, truth_of

# On these sets the model and the charset are named. Any other is read with no flags.
_CHARSETS = {"hand-names": "upper+digits", "hand-amounts": "digits"}


def run() -> Iterator[str]:
    """Yield the results, a line at a time."""
    confidences, is_wrong = [], []
    for name, files in sample_sets(_CHARSETS).items():
        charset = _CHARSETS.get(name)
        for file in files:
            page = nnocr.read(file, "handwriting" if charset else None, charset=charset)
            truth = truth_of(file)
            is_wrong.append(letters_and_digits(page.text) != letters_and_digits(truth))
            confidences.append(min((line.confidence for line in page.lines), default=0))
    yield f"{sum(is_wrong)} of {len(is_wrong)} fields are wrong"
    for least in (0.5, 0.8, 0.9, 0.99):
        is_sent = np.less(confidences, least)
        yield f"under {least}: {is_sent.sum()} fields, with {(is_sent & is_wrong).sum()} wrong ones"
