"""What the classifiers that are networks have in common."""

from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from nnocr import nn
from nnocr.errors import NnocrError
from nnocr.models.classifier import Arrays, Classifier
from nnocr.models.recipe import Recipe
from nnocr.nn.folding import folded
from nnocr.nn.layers.base import Shape

# How much a layer's random weights should widen the spread, for the activation that follows it.
GAINS = {"relu": 2**0.5, "tanh": 1.0, "log-sigmoid": 0.7}
OUTPUT_GAIN = 0.5


class NetworkClassifier(Classifier):
    """A network whose last layer gives a logit for each class, with any other arrays it needs."""

    EXTRA_OUTPUTS: ClassVar[tuple[str, ...]] = ()  # names for those that follow the classes

    def __init__(
        self, recipe: Recipe, alphabet: Sequence[str], arrays: Arrays, network: nn.Network
    ) -> None:
        super().__init__(recipe, alphabet, arrays)
        self.network = network

    @staticmethod
    def hidden_layers(recipe: Recipe, input_shape: Shape) -> list[nn.Layer]:
        """Return the recipe's layers, all but the output layer."""
        raise NotImplementedError

    @classmethod
    def random_network(
        cls, recipe: Recipe, input_shape: Shape, classes: int, seed: int
    ) -> nn.Network:
        """Return the recipe's network before training."""
        output = nn.Dense(classes + len(cls.EXTRA_OUTPUTS), OUTPUT_GAIN)
        network = nn.Network([*cls.hidden_layers(recipe, input_shape), output], input_shape, seed)
        biases = [each for path, each in network.tensors.items() if path.endswith(".biases")]
        for each in biases[-1 - len(recipe.network.hidden) : -1]:
            each[:] = recipe.network.bias
        return network

    @cached_property
    def for_reading(self) -> nn.Network:
        """The network in its quickest form. It does not follow any later training."""
        return folded(self.network)

    def stored(self) -> Arrays:
        return {**self.arrays, **self.network.tensors}

    def carried_over(self, recipe: Recipe, alphabet: Sequence[str]) -> Self:
        """Return a copy to fine-tune on another alphabet. A new class starts as the average one."""
        *hidden, output = self.network.layers
        if not isinstance(output, nn.Dense):
            raise NnocrError("only a network whose last layer is Dense can be taught or fine-tuned")
        if recipe.network.dropout != self.recipe.network.dropout:
            hidden = self.hidden_layers(recipe, self.network.input_shape)
        old, new = ([*names, *self.EXTRA_OUTPUTS] for names in (self.alphabet, alphabet))
        network = nn.Network([*hidden, nn.Dense(len(new), output.gain)], self.network.input_shape)
        tensors = list(self.network.tensors.values())
        tensors[-2:] = (_with_columns(each, old, new) for each in tensors[-2:])
        for target, tensor in zip(network.tensors.values(), tensors, strict=True):
            target[...] = tensor
        return type(self)(recipe, alphabet, self.arrays, network)


def in_half_precision(network: nn.Network) -> dict[str, np.ndarray]:
    """Return a network's tensors with its matrices in float16, which changes hardly an answer."""
    tensors = network.tensors.items()
    return {path: each.astype(np.float16) if each.ndim > 1 else each for path, each in tensors}


def _with_columns(tensor: np.ndarray, old: Sequence[str], new: Sequence[str]) -> np.ndarray:
    columns, average = dict(zip(old, tensor.T, strict=True)), tensor.mean(axis=-1)
    return np.stack([columns.get(name, average) for name in new], axis=-1)
