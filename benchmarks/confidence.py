"""How well confidence picks the handwritten fields that a person should check."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np

import nnocr
from benchmarks.measure import sample_images

_FIELDS = {"hand-names": "upper+digits", "hand-amounts": "digits"}


def letters_and_digits(text: str) -> str:
    """What handwriting is compared on: no case, accents, spaces or punctuation."""
    return re.sub("[^A-Z0-9]", "", unicodedata.normalize("NFD", text).upper())


def run() -> Iterator[str]:
    """Lines of results."""
    confidences, is_wrong = [], []
    for name, charset in _FIELDS.items():
        for file in sample_images(name):
            page = nnocr.read(file, "handwriting", charset=charset)
            truth = file.with_suffix(".gt.txt").read_text("utf-8")
            is_wrong.append(letters_and_digits(page.text) != letters_and_digits(truth))
            confidences.append(min((line.confidence for line in page.lines), default=0))
    yield f"{sum(is_wrong)} of {len(is_wrong)} fields are wrong"
    for least in (0.5, 0.8, 0.9, 0.99):
        is_sent = np.less(confidences, least)
        yield f"under {least}: {is_sent.sum()} fields, with {(is_sent & is_wrong).sum()} wrong ones"
