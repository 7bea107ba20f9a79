"""Fit the logistic model by which `nnocr.recognition.postprocessing` tells text from noise."""

import numpy as np
from PIL import Image
from rapidfuzz.distance import Levenshtein
from scipy import optimize

from nnocr.datasets.synthetic.pages.generator import PageGenerator
from nnocr.imaging.rectifying import TextLine
from nnocr.layout.detection import whole_picture
from nnocr.parallel import streamed
from nnocr.pipeline import Reader
from nnocr.recognition.choosing import recognise
from nnocr.recognition.postprocessing import features_of

_PAGES = 560
# Noise is rare in the usual mixture, which is None.
_KINDS = None, None, "sign", "handwriting", "blank", "crop", "crop"
_SURE = 0.8  # the detector's confidence in a line
_LOST = 2  # a lost line counts as so many false ones


def _examples(reader: Reader, pages: PageGenerator, number: int) -> list[list[float]]:
    """Return the features of each line that is found on a page, and last whether it is text.
    A poor reading of real text is neither, and is left out."""
    page = pages.generate(np.random.default_rng([1, number]), _KINDS[number % len(_KINDS)])
    picture, rows = Image.fromarray(page.grey), []
    truths = [(TextLine(each.centre, each.height), each.text) for each in page.lines]
    found = reader.finder(picture)
    if all(line.confidence < _SURE for line in found):  # reading may then try the whole picture
        found = [*found, *whole_picture(picture)]
    for line in recognise(picture, found, reader.recognisers):
        texts = [text for shape, text in truths if shape.overlaps(line.logits.shape)]
        likeness = [Levenshtein.normalized_similarity(line.logits.text, each) for each in texts]
        if line.logits.length and (not texts or max(likeness) >= 0.5):
            rows.append([*features_of(line), bool(texts)])
    return rows


def fit_noise_filter(reader: Reader, pages: PageGenerator) -> np.ndarray:
    """Return a weight for each feature. The pages should be ones that no model learned from."""
    found = streamed(lambda number: _examples(reader, pages, number), range(_PAGES))
    # One line matters more in a picture that has few.
    rows = np.array([[*row, 3 / len(each) ** 0.5] for each in found for row in each])
    features, is_text, shares = rows[:, :-2], rows[:, -2] > 0, rows[:, -1]
    signs, costs = np.where(is_text, 1, -1), np.where(is_text, _LOST, 1) * shares

    def loss(weights: np.ndarray) -> float:
        return float(costs @ np.logaddexp(0, -signs * (features @ weights)) + weights @ weights / 2)

    return optimize.minimize(loss, np.zeros(features.shape[1])).x
