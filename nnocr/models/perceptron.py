"""The multilayer perceptron as a classifier."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from nnocr.models.classifier import Arrays, Classifier
from nnocr.models.recipe import Recipe
from nnocr.nn.layers import ACTIVATIONS, Dense, Dropout, Layer
from nnocr.nn.network import Network
from nnocr.parallel import map_chunks

GAINS = {"relu": 2**0.5, "tanh": 1.0, "log-sigmoid": 0.7}


class Perceptron(Classifier):
    """Dense layers. Its arrays are `centre`, which is taken from every input, a `memory`, and
    `weights.N` and `bias.N` for each layer, which are the very arrays that training changes."""

    def __init__(self, recipe: Recipe, alphabet: Sequence[str], arrays: Arrays) -> None:
        shape = recipe.network
        layers: list[Layer] = []
        dense = dense_layers(arrays, len(shape.hidden) + 1)
        for hidden in dense[:-1]:
            layers += [hidden, ACTIVATIONS[shape.activation]()]
            layers += [Dropout(shape.dropout)] if shape.dropout else []
        self.network = Network([*layers, dense[-1]])
        super().__init__(recipe, alphabet, {**arrays, **named(dense)})

    def inputs(self, features: np.ndarray) -> np.ndarray:
        """What the first layer is given. Centred inputs make gradient descent much quicker."""
        return features - self.arrays["centre"]

    def scores(self, features: np.ndarray) -> np.ndarray:
        return map_chunks(
            lambda rows: self.network.predict(self.inputs(features[rows])), len(features), 1024
        )

    @classmethod
    def untrained(
        cls, recipe: Recipe, alphabet: Sequence[str], features: np.ndarray, seed: int
    ) -> "Perceptron":
        """Random weights, for inputs like `features`."""
        return cls(recipe, alphabet, random_arrays(recipe, len(alphabet), features, seed))

    def carried_over(self, recipe: Recipe, alphabet: Sequence[str]) -> "Perceptron":
        """A copy to fine-tune on another alphabet."""
        arrays = with_columns(self.arrays, len(recipe.network.hidden), self.alphabet, alphabet)
        return type(self)(recipe, alphabet, arrays)

    def remembering(self, memory: np.ndarray) -> "Perceptron":
        """A copy with this memory of its inputs."""
        return type(self)(self.recipe, self.alphabet, {**self.arrays, "memory": memory})


def random_arrays(
    recipe: Recipe, classes: int, inputs: np.ndarray, seed: int
) -> dict[str, np.ndarray]:
    """The arrays of a perceptron before training."""
    rng = np.random.default_rng(seed)
    widths = [inputs.shape[1], *recipe.network.hidden]
    gain = GAINS[recipe.network.activation]
    dense = [Dense.random(a, b, rng, gain) for a, b in pairwise(widths)]
    for layer in dense:
        layer.bias.value[:] = recipe.network.bias
    dense.append(Dense.random(widths[-1], classes, rng, 0.5))
    # Log-sigmoid outputs then start at each class's share. From 0.5, the first steps would drive
    # them all so hard towards 0 that some never came back.
    dense[-1].bias.value[:] = -np.log(classes - 1)
    return {"centre": inputs.mean(axis=0, dtype=np.float32), **named(dense)}


def with_columns(arrays: Arrays, layer: int, old: Sequence[str], new: Sequence[str]) -> Arrays:
    """The arrays with a layer's outputs for other classes. A new one starts as the average."""
    changed = dict(arrays)
    for name in (f"weights.{layer}", f"bias.{layer}"):
        columns = dict(zip(old, arrays[name].T, strict=True))
        average = arrays[name].mean(axis=-1)
        changed[name] = np.stack([columns.get(each, average) for each in new], axis=-1)
    return changed


def dense_layers(arrays: Arrays, count: int) -> list[Dense]:
    """The layers whose arrays were `named`."""
    pairs = ((arrays[f"weights.{n}"], arrays[f"bias.{n}"]) for n in range(count))
    return [Dense(weights.astype(np.float32), bias.astype(np.float32)) for weights, bias in pairs]


def named(dense: Sequence[Dense]) -> dict[str, np.ndarray]:
    """The arrays of some layers, as a model file holds them."""
    weights = {f"weights.{n}": layer.weights.value for n, layer in enumerate(dense)}
    return weights | {f"bias.{n}": layer.bias.value for n, layer in enumerate(dense)}
