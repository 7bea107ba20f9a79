"""The line model's classifier: dense layers slid along the frames of a strip."""

from collections.abc import Sequence
from itertools import cycle, pairwise

import numpy as np

from nnocr.imaging.features import FRAME_FEATURES, FRAME_STEP, frames
from nnocr.imaging.line_normalisation import LinePlacement, normalise_line
from nnocr.imaging.stacks import as_ink
from nnocr.models.classifier import Arrays, Classifier
from nnocr.models.perceptron import GAINS, dense_layers, named, with_columns
from nnocr.models.recipe import Recipe
from nnocr.nn.ctc import align, frames_needed
from nnocr.nn.data_parallel import DataParallel
from nnocr.nn.layers import ACTIVATIONS, Dense, Dropout, Layer, Memo, Residual, Window
from nnocr.nn.losses import log_softmax

_FIRST_WINDOW = 7  # frames, which is about a character and a half
_WINDOW = 3
_BLANK = ""  # as the name of the last output


class Frames(Layer):
    """A stack of strips to their frames. It learns nothing, and nothing comes before it."""

    def forward(self, x: np.ndarray, rng: np.random.Generator | None) -> tuple[np.ndarray, Memo]:
        # Strips have paper at both ends, so end to end they give the frames that each would alone.
        row = np.hstack(list(x[..., : x.shape[2] // FRAME_STEP * FRAME_STEP]))
        return frames(as_ink(row)).reshape(len(x), -1, FRAME_FEATURES).transpose(1, 0, 2), None


class LineNetwork(Classifier):
    """Gives each frame a logit for every class, and last for the blank. Its arrays are
    `weights.N` and `bias.N`. A hidden layer as wide as the one before it is residual."""

    stride = FRAME_STEP  # columns of a normalised line for each frame of logits

    def __init__(self, recipe: Recipe, alphabet: Sequence[str], arrays: Arrays) -> None:
        shape = recipe.network
        *hidden, output = dense = dense_layers(arrays, len(shape.hidden) + 1)
        layers: list[Layer] = [Frames()]
        for number, (layer, window) in enumerate(zip(hidden, _windows(recipe), strict=True)):
            is_residual = number and shape.hidden[number] == shape.hidden[number - 1]
            layers += [Residual(window, layer)] if is_residual else [window, layer]
            layers += [ACTIVATIONS[shape.activation]()]
        self.network = DataParallel(
            [*layers, *[Dropout(shape.dropout)] * (shape.dropout > 0), output]
        )
        self.fit = LinePlacement(recipe.lines.spread)
        super().__init__(recipe, alphabet, named(dense))

    def logits(self, strip: np.ndarray) -> np.ndarray:
        """(frames, classes + 1) for the ink of one strip."""
        return self.network.predict(strip[None])[:, 0]

    def scores(self, features: np.ndarray) -> np.ndarray:
        """Each square glyph is read as a line, and a class scores the log-probability that it is
        all that the line says."""
        side, classes = round(features.shape[1] ** 0.5), len(self.alphabet)
        scores = np.empty((len(features), classes), np.float32)
        for row, glyph in zip(scores, features.reshape(-1, side, side), strict=True):
            log_p = log_softmax(self.logits(normalise_line(glyph, self.fit).ink))
            pairs = np.stack(np.broadcast_arrays(log_p[:, :-1], log_p[:, -1:]), axis=2)
            row[:] = align(pairs, [[0]] * classes)[0]
        return scores

    @classmethod
    def untrained(cls, recipe: Recipe, alphabet: Sequence[str], seed: int) -> "LineNetwork":
        """Random weights. Residual layers start small, and the blank starts as the likeliest."""
        rng, gain = np.random.default_rng(seed), GAINS[recipe.network.activation]
        widths = [FRAME_FEATURES, *recipe.network.hidden]
        dense = [
            Dense.random(a * len(window.shifts), b, rng, 0.3 if a == b else gain)
            for (a, b), window in zip(pairwise(widths), _windows(recipe), strict=True)
        ]
        dense.append(Dense.random(widths[-1], len(alphabet) + 1, rng, 0.5))
        dense[-1].bias.value[-1] = np.log(4 * len(alphabet))
        return cls(recipe, alphabet, named(dense))

    def carried_over(self, recipe: Recipe, alphabet: Sequence[str]) -> "LineNetwork":
        """A copy to fine-tune on another alphabet."""
        last = len(recipe.network.hidden)
        arrays = with_columns(self.arrays, last, [*self.alphabet, _BLANK], [*alphabet, _BLANK])
        return LineNetwork(recipe, alphabet, arrays)

    def stored(self) -> Arrays:
        """In half precision, which halves the file and changes hardly an answer."""
        return {name: array.astype(np.float16) for name, array in self.arrays.items()}


def text_fits(recipe: Recipe, ink: np.ndarray, text: str) -> bool:
    """Return whether a model of this recipe gets enough frames from the ink to spell the text."""
    width = normalise_line(ink, LinePlacement(recipe.lines.spread)).ink.shape[1]
    return frames_needed(text) <= width // FRAME_STEP


def _windows(recipe: Recipe) -> list[Window]:
    """That of each hidden layer."""
    dilations = cycle(recipe.lines.dilations or [1])
    later = [Window(_WINDOW, next(dilations)) for _ in recipe.network.hidden[1:]]
    return [Window(_FIRST_WINDOW), *later][: len(recipe.network.hidden)]
