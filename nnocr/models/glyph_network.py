"""The classifier of a character model that is a network: a perceptron, or a CNN."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from nnocr import nn
from nnocr.models.architecture import from_tables
from nnocr.models.classifier import Arrays
from nnocr.models.network_classifier import GAINS, NetworkClassifier
from nnocr.models.recipe import ACTIVATIONS, Recipe
from nnocr.nn.data_parallel import chunk_size
from nnocr.nn.layers.base import Shape, ShapeError
from nnocr.parallel import map_chunks


class GlyphNetwork(NetworkClassifier):
    """Its arrays may be a `centre`, which is taken from every input, and for teaching a `memory`
    of the training data (see `training.glyphs.replay`)."""

    @staticmethod
    def hidden_layers(recipe: Recipe, input_shape: Shape) -> list[nn.Layer]:
        settings, layers = recipe.network, from_tables(recipe.layers)
        if len(nn.Sequential(*from_tables(recipe.layers)).build(input_shape)) > 1:
            layers.append(nn.Flatten())
        for width in settings.hidden:
            layers.append(nn.Dense(width, GAINS[settings.activation]))
            layers.append(ACTIVATIONS[settings.activation]())
            layers += [nn.Dropout(settings.dropout)] if settings.dropout else []
        if settings.dropout and not settings.hidden:
            layers.append(nn.Dropout(settings.dropout))
        return layers

    @classmethod
    def untrained(
        cls,
        recipe: Recipe,
        alphabet: Sequence[str],
        examples: np.ndarray,
        seed: int,
        arrays: Arrays | None = None,
    ) -> Self:
        """Return random weights for inputs like `examples`: feature vectors, or the stack that
        the recipe's steps give."""
        shape, rows = _input_shape(recipe, examples.shape[1:]), examples.reshape(len(examples), -1)
        network = cls.random_network(recipe, shape, len(alphabet), seed)
        # Log-sigmoid outputs then start at each class's share. From 0.5, the first steps would
        # drive them all so hard towards 0 that some never came back.
        list(network.tensors.values())[-1][:] = -np.log(len(alphabet) - 1)
        # Centred inputs make gradient descent much quicker. A convolution must see every place
        # of an image alike, so an image is left as it is.
        centre = {"centre": rows.mean(axis=0, dtype=np.float32)} if len(shape) == 1 else {}
        return cls(recipe, alphabet, {**(arrays or {}), **centre}, network)

    def inputs(self, features: np.ndarray) -> np.ndarray:
        """Return what the first layer is given for (count, features)."""
        if "centre" in self.arrays:
            features = features - self.arrays["centre"]
        shape = self.network.input_shape
        if len(shape) == 3:  # the steps put any channels first
            return np.moveaxis(features.reshape(len(features), shape[2], *shape[:2]), 1, -1)
        return features.reshape(len(features), *shape)

    def scores(self, features: np.ndarray) -> np.ndarray:
        network = self.for_reading
        return map_chunks(
            lambda rows: network.predict(self.inputs(features[rows])),
            len(features),
            chunk_size(network),
        )

    def remembering(self, memory: np.ndarray) -> Self:
        """Return the same classifier with this memory."""
        arrays = {**self.arrays, "memory": memory}
        return type(self)(self.recipe, self.alphabet, arrays, self.network)


def _input_shape(recipe: Recipe, shape: Shape) -> Shape:
    """Layers that can take a vector get one. Others get an image, or its rows as a sequence."""
    image = (*shape[-2:], shape[0] if len(shape) == 3 else 1)
    for candidate in ((int(np.prod(shape)),), image, shape):
        try:
            nn.Sequential(*from_tables(recipe.layers)).build(candidate)
        except ShapeError:
            continue
        return candidate
    return image  # building it will report the mistake
