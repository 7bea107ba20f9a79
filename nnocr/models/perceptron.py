"""The multilayer perceptron as a classifier."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from nnocr.models.classifier import Arrays, Classifier
from nnocr.models.recipe import Recipe
from nnocr.network.layers import ACTIVATIONS, Dense, Dropout, Layer
from nnocr.network.network import Network
from nnocr.parallel import map_chunks

_GAINS = {"relu": 2**0.5, "tanh": 1.0, "log-sigmoid": 0.7}


class Perceptron(Classifier):
    """Dense layers. Its arrays are `centre`, which is taken from every input, and `weights.N`
    and `bias.N` for each layer; they are the very arrays that training changes."""

    def __init__(self, recipe: Recipe, alphabet: Sequence[str], arrays: Arrays) -> None:
        shape = recipe.network
        layers: list[Layer] = []
        dense = [
            Dense(arrays[f"weights.{n}"], arrays[f"bias.{n}"]) for n in range(len(shape.hidden) + 1)
        ]
        for hidden in dense[:-1]:
            layers += [hidden, ACTIVATIONS[shape.activation]()]
            layers += [Dropout(shape.dropout)] if shape.dropout else []
        self.network = Network([*layers, dense[-1]])
        super().__init__(recipe, alphabet, {**arrays, **_named(dense)})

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
        """A copy to fine-tune on another alphabet. A new class starts as the average old one."""
        last = len(recipe.network.hidden)
        arrays = dict(self.arrays)
        for name in (f"weights.{last}", f"bias.{last}"):
            columns = dict(zip(self.alphabet, arrays[name].T, strict=True))
            average = arrays[name].mean(axis=-1)
            arrays[name] = np.stack([columns.get(each, average) for each in alphabet], axis=-1)
        return type(self)(recipe, alphabet, arrays)


def random_arrays(
    recipe: Recipe, classes: int, inputs: np.ndarray, seed: int
) -> dict[str, np.ndarray]:
    """The arrays of a perceptron before training."""
    rng = np.random.default_rng(seed)
    widths = [inputs.shape[1], *recipe.network.hidden]
    gain = _GAINS[recipe.network.activation]
    dense = [Dense.random(a, b, rng, gain) for a, b in pairwise(widths)]
    for layer in dense:
        layer.bias.value[:] = recipe.network.bias
    dense.append(Dense.random(widths[-1], classes, rng, 0.5))
    # Log-sigmoid outputs then start at each class's share. From 0.5, the first steps would drive
    # them all so hard towards 0 that some never came back.
    dense[-1].bias.value[:] = -np.log(classes - 1)
    return {"centre": inputs.mean(axis=0, dtype=np.float32), **_named(dense)}


def _named(dense: Sequence[Dense]) -> dict[str, np.ndarray]:
    weights = {f"weights.{n}": layer.weights.value for n, layer in enumerate(dense)}
    return weights | {f"bias.{n}": layer.bias.value for n, layer in enumerate(dense)}
