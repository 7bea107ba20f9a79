"""The classifier of a line model: a network from a normalised line to a sequence of frames."""

from collections.abc import Sequence
from functools import cached_property
from itertools import cycle
from typing import Self

import numpy as np

from nnocr import nn
from nnocr.imaging.line_normalisation import HEIGHT, LinePlacement, normalise_line
from nnocr.models.architecture import from_tables
from nnocr.models.classifier import Arrays
from nnocr.models.gradient_frames import GradientFrames
from nnocr.models.network_classifier import GAINS, NetworkClassifier
from nnocr.models.recipe import ACTIVATIONS, Recipe
from nnocr.nn.ctc import frames_needed
from nnocr.nn.layers.base import Shape, ShapeError
from nnocr.nn.losses import log_softmax

LINE_SHAPE = HEIGHT, None, 1
_FIRST_WINDOW = 7  # frames, which is about a character and a half
_RESIDUAL_GAIN = 0.3  # so that such a layer starts as a small correction
_PROBE = 4800  # columns, by whose frames the stride is measured


class LineNetwork(NetworkClassifier):
    """Gives each frame a logit for every class, and last for the blank."""

    EXTRA_OUTPUTS = ("",)

    @staticmethod
    def hidden_layers(recipe: Recipe, input_shape: Shape) -> list[nn.Layer]:
        """The recipe's `layers`, or else gradient features; then a convolution for each of
        `hidden`. One that is as wide as the one before it is residual."""
        settings, layers = recipe.network, _stem(recipe)
        dilations = cycle(recipe.lines.dilations or [1])
        for number, width in enumerate(settings.hidden):
            gain = GAINS[settings.activation]
            if not number:
                layers.append(nn.Conv1d(width, 3 if recipe.layers else _FIRST_WINDOW, gain=gain))
            elif width == settings.hidden[number - 1]:
                correction = nn.Conv1d(width, dilation=next(dilations), gain=_RESIDUAL_GAIN)
                layers.append(nn.Residual(correction))
            else:
                layers.append(nn.Conv1d(width, dilation=next(dilations), gain=gain))
            layers.append(ACTIVATIONS[settings.activation]())
        return [*layers, nn.Dropout(settings.dropout)] if settings.dropout else layers

    @classmethod
    def untrained(cls, recipe: Recipe, alphabet: Sequence[str], seed: int) -> Self:
        """Return random weights, with the blank as the likeliest class."""
        network = cls.random_network(recipe, LINE_SHAPE, len(alphabet), seed)
        list(network.tensors.values())[-1][-1] = np.log(4 * len(alphabet))
        return cls(recipe, alphabet, {}, network)

    @property
    def fit(self) -> LinePlacement:
        """How a line is to be normalised for this network."""
        return LinePlacement(self.recipe.lines.spread)

    @cached_property
    def stride(self) -> int:
        """The columns of a normalised line for each frame."""
        return _stride(self.network.copy().layers)

    def logits(self, line: np.ndarray) -> np.ndarray:
        """Return (frames, classes + 1) for one normalised line."""
        return self.for_reading.predict(line[None])[0]

    def scores(self, features: np.ndarray) -> np.ndarray:
        """Each square glyph is read as a line, and a class scores the log-probability that it is
        all that the line says."""
        side = round(features.shape[1] ** 0.5)
        scores = np.empty((len(features), len(self.alphabet)), np.float32)
        for row, glyph in zip(scores, features.reshape(-1, side, side), strict=True):
            row[:] = _alone(log_softmax(self.logits(normalise_line(glyph, self.fit).ink)))
        return scores

    def stored(self) -> Arrays:
        """In half precision, which halves the file and changes hardly an answer."""
        return {path: _halved(tensor) for path, tensor in self.network.tensors.items()}

    def as_stored(self) -> Self:
        """Return a copy with just the weights that its file will hold."""
        network = nn.Network(self.network.layers, LINE_SHAPE, tensors=self.stored())
        return type(self)(self.recipe, self.alphabet, {}, network)


def text_fits(recipe: Recipe, ink: np.ndarray, text: str) -> bool:
    """Return whether a model of this recipe gets enough frames from the ink to spell the text."""
    width = normalise_line(ink, LinePlacement(recipe.lines.spread)).ink.shape[1]
    return frames_needed(text) <= width // _stride(_stem(recipe))


def _halved(tensor: np.ndarray) -> np.ndarray:
    fits = np.abs(tensor).max() < np.finfo(np.float16).max  # a variance may not
    return tensor.astype(np.float16) if fits else tensor


def _stem(recipe: Recipe) -> list[nn.Layer]:
    """Return the layers that turn a normalised line into a sequence."""
    layers = from_tables(recipe.layers) or [GradientFrames()]
    shape = nn.Sequential(*from_tables(recipe.layers) or [GradientFrames()]).build(LINE_SHAPE)
    if len(shape) == 1:
        raise ShapeError(layers[-1], "to keep the width of a line", shape)
    return [*layers, nn.ImageToSequence()] if len(shape) == 3 else layers


def _stride(layers: Sequence[nn.Layer]) -> int:
    frames, _ = nn.Sequential(*layers).build((HEIGHT, _PROBE, 1))
    return max(1, round(_PROBE / frames))


def _alone(log_p: np.ndarray) -> np.ndarray:
    """Return for each class the log-probability of the paths that spell just that class."""
    before = 0.0
    during = after = np.full(log_p.shape[1] - 1, -np.inf)
    for frame in log_p:
        after = np.logaddexp(after, during) + frame[-1]
        during = np.logaddexp(during, before) + frame[:-1]
        before += frame[-1]
    return np.logaddexp(during, after)
