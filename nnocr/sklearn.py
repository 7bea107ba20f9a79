"""nnocr for scikit-learn: our preprocessing as a transformer, and our network as a classifier.

make_pipeline(GlyphFeatures(), NetworkClassifier()).fit(rows_of_pixels, labels)
"""

import sys
from collections.abc import Sequence
from types import ModuleType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from nnocr import nn
from nnocr.datasets.formats.arrays import as_stack, find_levels
from nnocr.errors import missing_extra
from nnocr.models.architecture import from_tables, to_tables
from nnocr.models.glyph_network import GlyphNetwork
from nnocr.models.preprocessing import preprocess
from nnocr.models.recipe_loader import find_recipe
from nnocr.nn.losses import log_softmax
from nnocr.nn.targets import Targets
from nnocr.store import model_format_1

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
_PASSED_ON = "batch", "optimiser", "rate", "schedule", "weight_decay"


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
        """Return (samples, features) in float32."""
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
        start = GlyphNetwork.untrained(recipe, list(map(str, self.classes_)), features, seed)
        training, network = recipe.training, start.network
        steps = -(-len(labels) // (training.batch or len(labels)))
        history = nn.fit(
            network,
            start.inputs(features),
            labels,
            loss=Targets.one_hot(np.ones(len(self.classes_)), self.label_smoothing).cross_entropy,
            seed=seed,
            epochs=self.epochs or max(training.epochs, _FEWEST_STEPS // steps),
            **{name: getattr(training, name) for name in _PASSED_ON},
        )
        self.loss_curve_ = [epoch.loss for epoch in history]
        # As plain data, so that a pickle does not depend on where our classes are.
        self.layers_, self.tensors_ = to_tables(network.layers), network.tensors
        self.centre_ = start.arrays["centre"]
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        if old := state.pop("perceptron_", None):  # pickled by 1.0.0
            recipe = {"classifier": "network", "network": vars(old.recipe.network)}
            architecture = model_format_1.translate(tensors := dict(old.arrays), recipe)
            assert architecture
            state["centre_"] = tensors.pop("centre")
            state["layers_"], state["tensors_"] = architecture["layers"], tensors
        super().__setstate__(state)

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Return (samples, classes), in the order of `classes_`."""
        check_is_fitted(self)
        # In double precision, a sample's answer does not depend on which others are with it.
        features = validate_data(self, X, dtype=np.float64, reset=False)
        network = nn.Network(from_tables(self.layers_), len(self.centre_), tensors=self.tensors_)
        logits = network.copy(np.float64).predict(features / self.scale_ - self.centre_)
        return np.exp(log_softmax(logits))

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Return the likeliest class of each sample."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]


def _stand_in_for_old_classes() -> None:
    """Let the pickles of 1.0.0 load. They name classes that are gone, and need only their data."""
    gone = {
        "models.perceptron": ["Perceptron"],
        "network": [],
        "network.network": ["Network"],
        "network.layers": ["Dense", "Dropout", "LogSigmoid", "Parameter", "ReLU", "Tanh"],
        "network.training": ["Training"],
        "datasets.distortions": ["Distortions"],
    }
    for path, names in gone.items():
        module = sys.modules.setdefault(f"nnocr.{path}", ModuleType(f"nnocr.{path}"))
        vars(module).update({name: type(name, (), {}) for name in names})


_stand_in_for_old_classes()
