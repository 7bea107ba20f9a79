"""Template matching by the correlation coefficient."""

from collections.abc import Sequence

import numpy as np

from nnocr.models.classifier import Arrays, Store
from nnocr.models.recipe import Recipe
from nnocr.parallel import map_chunks


def _standardised(vectors: np.ndarray) -> np.ndarray:
    """Rows of mean 0 and length 1, whose dot products are correlation coefficients."""
    centred = vectors - vectors.mean(axis=1, keepdims=True)
    centred /= np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-6)
    return centred


class Correlation(Store):
    """A class scores the highest correlation of the glyph with any of its templates."""

    TEMPERATURE = 0.04

    def __init__(self, recipe: Recipe, alphabet: Sequence[str], arrays: Arrays) -> None:
        super().__init__(recipe, alphabet, arrays)
        self._templates = _standardised(self.samples)

    def scores(self, features: np.ndarray) -> np.ndarray:
        def match(rows: slice) -> np.ndarray:
            glyphs = _standardised(features[rows])
            best = [(glyphs @ self._templates[each].T).max(axis=1) for each in self.classes]
            return np.stack(best, axis=1)

        return map_chunks(match, len(features), 256)

    def misfit(self, scores: np.ndarray) -> np.ndarray:
        # A glyph of a known font correlates almost perfectly; two that touch do not.
        return ((0.97 - scores.max(axis=1, keepdims=True)) / self.TEMPERATURE).clip(0, 4)
