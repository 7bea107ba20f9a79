"""Nearest neighbours by Euclidean distance."""

from collections.abc import Sequence

import numpy as np

from nnocr.models.classifier import Arrays, Store
from nnocr.models.recipe import Recipe
from nnocr.parallel import map_chunks

_QUERIES, _SAMPLES = 256, 768  # a tile of distances this size stays in the core's cache


class Neighbours(Store):
    """The k nearest stored samples vote, and the nearer class wins a tie."""

    TEMPERATURE = 0.02

    def __init__(self, recipe: Recipe, alphabet: Sequence[str], arrays: Arrays) -> None:
        super().__init__(recipe, alphabet, arrays)
        # |q − s|² − |q|² = (−2s, |s|²) · (q, 1), so the search is one matrix product.
        self._terms = np.column_stack([-2 * self.samples, np.square(self.samples).sum(axis=1)])

    def scores(self, features: np.ndarray) -> np.ndarray:
        return map_chunks(lambda rows: self._scores(features[rows]), len(features), _QUERIES)

    def _scores(self, features: np.ndarray) -> np.ndarray:
        k = min(self.recipe.neighbours.k, len(self.samples))
        queries = np.vstack([features.T, np.ones(len(features), np.float32)])
        nearest = np.stack([self._nearest(self._terms[rows], queries, k) for rows in self.classes])
        distances = np.sqrt(np.maximum(nearest + np.square(features).sum(axis=1), 0))
        closest = distances.min(axis=1)
        if k == 1 or not len(features):
            return -closest.T
        candidates = distances.reshape(-1, len(features))  # k of each class in turn
        voters = np.argsort(candidates, axis=0, kind="stable")[:k] // k
        votes = (voters == np.arange(len(self.classes))[:, None, None]).sum(axis=1)
        return (votes - closest / (1 + closest)).T.astype(np.float32)

    @staticmethod
    def _nearest(terms: np.ndarray, queries: np.ndarray, k: int) -> np.ndarray:
        """(k, queries): the k least products of each query with one class's samples."""
        best = np.full((k, queries.shape[1]), np.inf, np.float32)
        for start in range(0, len(terms), _SAMPLES):
            tile = terms[start : start + _SAMPLES] @ queries
            if k == 1:
                np.minimum(best, tile.min(axis=0), out=best)
            else:
                best = np.partition(np.vstack([best, tile]), k - 1, axis=0)[:k]
        return best
