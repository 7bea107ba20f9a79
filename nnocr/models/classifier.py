"""What every classifier does."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from nnocr.models.recipe import Recipe

Arrays = Mapping[str, np.ndarray]


class Classifier:
    """Scores feature vectors against every class."""

    # What to divide scores by before the softmax, when there is nothing to calibrate on.
    TEMPERATURE: ClassVar[float] = 1.0

    def __init__(self, recipe: Recipe, alphabet: Sequence[str], arrays: Arrays) -> None:
        self.recipe, self.alphabet, self.arrays = recipe, alphabet, arrays

    def scores(self, features: np.ndarray) -> np.ndarray:
        """Return (count, classes) for (count, features). The highest score is the answer."""
        raise NotImplementedError

    def misfit(self, scores: np.ndarray) -> np.ndarray:
        """Return (count, 1): the log-odds against each glyph being of any class, or else 0."""
        return np.zeros((len(scores), 1))

    def stored(self) -> Arrays:
        """Return all that it has learned, as a model file holds it."""
        return self.arrays


class Store(Classifier):
    """A classifier that keeps its samples as they are, sorted by class."""

    def __init__(self, recipe: Recipe, alphabet: Sequence[str], arrays: Arrays) -> None:
        super().__init__(recipe, alphabet, arrays)
        self.samples = arrays["samples"].astype(np.float32, copy=False)
        bounds = np.searchsorted(arrays["labels"], np.arange(len(alphabet) + 1)).tolist()
        self.classes = list(map(slice, bounds[:-1], bounds[1:]))  # the rows of each

    @staticmethod
    def keep(features: np.ndarray, labels: np.ndarray) -> dict[str, np.ndarray]:
        """Return the arrays of a store of these samples."""
        order = np.argsort(labels, kind="stable")
        is_boolean = ((features == 0) | (features == 1)).all()
        samples = features[order].astype(bool if is_boolean else np.float32, copy=False)
        return {"samples": samples, "labels": labels[order].astype(np.int32)}
