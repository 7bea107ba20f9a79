"""nnocr for scikit-learn: our preprocessing as a transformer, and our network as a classifier.

make_pipeline(GlyphFeatures(), NetworkClassifier()).fit(rows_of_pixels, labels)
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from nnocr.datasets.formats.arrays import as_stack, find_levels
from nnocr.errors import missing_extra
from nnocr.models.perceptron import Perceptron
from nnocr.models.preprocessing import preprocess
from nnocr.models.recipe_loader import find_recipe
from nnocr.nn.losses import CrossEntropy, Targets, log_softmax
from nnocr.nn.network import Network
from nnocr.nn.training import Trainer

try:
    from sklearn.base import (
        BaseEstimator,
        ClassifierMixin,
        ClassNamePrefixFeaturesOutMixin,
        TransformerMixin,
    )
    from sklearn.utils import check_random_state
    from sklearn.utils.multiclass import check_classification_targets
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(missing_extra("sklearn", "nnocr.sklearn")) from error

__all__ = ["GlyphFeatures", "NetworkClassifier"]

_FEWEST_STEPS = 300  # when no number of epochs is given


class GlyphFeatures(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """A recipe's preprocessing steps, from images or rows of pixels to feature vectors.

    Rows are square images unless `shape` gives their height and width. Pixels may have any range
    and polarity: `fit` learns which value is paper and which is ink.
    """

    def __init__(self, recipe: str = "fast", *, shape: tuple[int, int] | None = None) -> None:
        self.recipe, self.shape = recipe, shape

    def _stack(self, X: ArrayLike, reset: bool) -> np.ndarray:
        return as_stack(validate_data(self, X, allow_nd=True, reset=reset), "X", self.shape)

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Find the levels of paper and ink."""
        stack = self._stack(X, reset=True)
        self.levels_, self.steps_ = find_levels(stack, "X"), find_recipe(self.recipe).pipeline
        self._n_features_out = preprocess(self.steps_, self.levels_.apply(stack[:1])).shape[1]
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """(samples, features) float32."""
        check_is_fitted(self)
        return preprocess(self.steps_, self.levels_.apply(self._stack(X, reset=False)))


class NetworkClassifier(ClassifierMixin, BaseEstimator):
    """The network of the recipe `fast`, on any feature vectors. The settings are a recipe's.

    By default it trains for three epochs, or for as many more as small data needs.
    """

    def __init__(
        self,
        hidden: int | Sequence[int] = (320,),
        *,
        activation: str = "relu",
        dropout: float = 0.0,
        epochs: int | None = None,
        batch: int = 256,
        optimiser: str = "adam",
        rate: float = 0.012,
        weight_decay: float = 0.0,
        label_smoothing: float = 0.05,
        random_state: Any = None,
    ) -> None:
        self.hidden, self.activation, self.dropout = hidden, activation, dropout
        self.epochs, self.batch, self.optimiser, self.rate = epochs, batch, optimiser, rate
        self.weight_decay, self.label_smoothing = weight_decay, label_smoothing
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Train from random weights."""
        features, y = validate_data(self, X, y, dtype=np.float32)
        check_classification_targets(y)
        self.classes_, labels = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("y has one class, and training needs two or more")
        settings = {name: value for name, value in self.get_params().items() if value is not None}
        seed = int(check_random_state(settings.pop("random_state", None)).randint(2**31))
        recipe = find_recipe("fast").changed(settings)

        # One scale for all features keeps their proportions, and suits the rate to any units.
        self.scale_ = np.float32(3 * features.std(axis=0).mean() or 1)
        features = features / self.scale_
        perceptron = Perceptron.untrained(recipe, list(map(str, self.classes_)), features, seed)
        course = _Rows(perceptron.inputs(features), labels, recipe.training.batch)
        epochs = self.epochs or max(recipe.training.epochs, _FEWEST_STEPS // course.steps)
        loss = CrossEntropy(Targets.one_hot(np.ones(len(self.classes_)), self.label_smoothing))
        trainer = Trainer(
            perceptron.network, loss, recipe.training.changed({"epochs": epochs}), seed
        )
        trainer.run(course)
        self.loss_curve_, self.perceptron_ = [epoch.loss for epoch in trainer.history], perceptron
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """(samples, classes), in the order of `classes_`."""
        check_is_fitted(self)
        # In double precision, a sample's answer does not depend on which others are with it.
        features = validate_data(self, X, dtype=np.float64, reset=False)
        return np.exp(log_softmax(self.perceptron_.scores(features / self.scale_)))

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The likeliest class of each sample."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]


class _Rows:
    """A course of ready inputs."""

    def __init__(self, inputs: np.ndarray, labels: np.ndarray, batch: int) -> None:
        self._inputs, self._labels = inputs, labels
        self.steps = math.ceil(len(labels) / (batch or len(labels)))

    def batches(self, rng: np.random.Generator) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for rows in np.array_split(rng.permutation(len(self._labels)), self.steps):
            yield self._inputs[rows], self._labels[rows]

    def validate(self, network: Network) -> tuple[float, float]:
        return math.nan, math.nan
