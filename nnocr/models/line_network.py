"""The classifier of a line model: a network from a normalised line to a sequence of frames."""

from collections.abc import Sequence
from functools import cached_property
from itertools import cycle
from typing import TYPE_CHECKING, Self

import numpy as np

from nnocr import nn
from nnocr.datasets.look_alikes import spelled_with
from nnocr.document.direction import in_other_order
from nnocr.imaging.lines.placement import HEIGHT, LinePlacement
from nnocr.models.architecture import from_tables
from nnocr.models.classifier import Arrays
from nnocr.models.gradient_frames import GradientFrames
from nnocr.models.network_classifier import NetworkClassifier, in_half_precision
from nnocr.models.recipe import ACTIVATIONS, Recipe
from nnocr.models.verdicts import NO_VERDICTS, VERDICTS, Verdicts, verdicts_in, without_verdicts
from nnocr.nn.ctc import frames_needed
from nnocr.nn.kernels.winograd import FEWEST_SAMPLES
from nnocr.nn.losses import log_softmax
from nnocr.nn.shapes import Shape, ShapeError
from nnocr.parallel import thread_map

if TYPE_CHECKING:
    from nnocr.models.line_croppers import Cropper

LINE_SHAPE = HEIGHT, None, 1
_FIRST_WINDOW = 7  # frames, which is about a character and a half
_RESIDUAL_GAIN = 0.3  # so that such a layer starts as a small correction
_BATCH_COLUMNS = 4000  # of all the lines that are run together, with their padding
_BATCH_LINES = FEWEST_SAMPLES - 1  # with more, a page of short cells would wait for Numba to load
_WINDOW_FRAMES = 1000  # a longer line is run in windows, since attention's memory grows as a square
_CONTEXT_FRAMES = 100  # that such a window sees of its neighbour on each side
_PROBE_WIDTH = 4800  # columns, by whose frames the stride is measured


class LineNetwork(NetworkClassifier):
    """Gives each frame a logit for every class, then for any verdicts, and last for the blank."""

    @staticmethod
    def extra_outputs(recipe: Recipe) -> tuple[str, ...]:
        return (*VERDICTS, "blank") if recipe.lines.verdicts else ("blank",)

    @staticmethod
    def hidden_layers(recipe: Recipe, input_shape: Shape) -> list[nn.Layer]:
        """Return the recipe's `layers`, or gradient features, and a convolution for each `hidden`.

        A convolution that is as wide as the one before it is residual.
        """
        settings = recipe.network
        gain = ACTIVATIONS[settings.activation].gain
        dilations = cycle(recipe.lines.dilations or [1])
        layers = _stem(recipe)
        previous_width = None
        for width in settings.hidden:
            if previous_width is None:
                window = 3 if recipe.layers else _FIRST_WINDOW
                layers.append(nn.Conv1d(width, window, gain=gain))
            elif width == previous_width:
                correction = nn.Conv1d(width, dilation=next(dilations), gain=_RESIDUAL_GAIN)
                layers.append(nn.Residual(correction))
            else:
                layers.append(nn.Conv1d(width, dilation=next(dilations), gain=gain))
            layers.append(ACTIVATIONS[settings.activation]())
            previous_width = width
        if settings.dropout:
            layers.append(nn.Dropout(settings.dropout))
        return layers

    @classmethod
    def untrained(cls, recipe: Recipe, alphabet: Sequence[str], seed: int) -> Self:
        """Return random weights, with the blank as the likeliest class."""
        network = cls.random_network(recipe, LINE_SHAPE, len(alphabet), seed)
        *_, output_biases = network.tensors.values()
        output_biases[-1] = np.log(4 * len(alphabet))  # four times all the characters together
        return cls(recipe, alphabet, {}, network)

    @property
    def cropper(self) -> "Cropper":
        """What cuts a line out of a picture, and makes it this network's input."""
        return cropper_of(self.recipe)

    @cached_property
    def stride(self) -> int:
        """The columns of a normalised line for each frame."""
        return _stride(self.network.copy().layers)

    def spelled(self, text: str) -> str:
        """Return a text as this network gives it: from left to right, and with one letter for
        two twins."""
        text = in_other_order(text)
        return spelled_with(text, self.alphabet) if self.recipe.lines.join_twins else text

    def logits(self, lines: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Return (frames, classes + 1) for each of some normalised lines. The last is the blank."""
        return [self.logits_in(outputs) for outputs in self.outputs(lines)]

    def logits_in(self, outputs: np.ndarray) -> np.ndarray:
        """Return the logits of the classes and the blank, out of all the outputs for a line."""
        return without_verdicts(outputs) if self.recipe.lines.verdicts else outputs

    def verdicts_in(self, outputs: np.ndarray) -> Verdicts:
        """Return the verdicts in the outputs for a line. They are 0 if this network gives none."""
        return verdicts_in(outputs) if self.recipe.lines.verdicts else NO_VERDICTS

    def outputs(self, lines: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Return (frames, outputs) for each of some normalised lines.

        Lines of about the same width are run together, since larger products are quicker.
        """
        batches = _batches_by_width([line.shape[1] for line in lines])
        outputs = thread_map(lambda batch: self._run([lines[index] for index in batch]), batches)
        by_index: dict[int, np.ndarray] = {}
        for batch, logits in zip(batches, outputs, strict=True):
            by_index.update(zip(batch, logits, strict=True))
        return [by_index[index] for index in range(len(lines))]

    def _run(self, lines: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Run the network on lines as one batch, padded with paper to the widest."""
        longest_whole = (_WINDOW_FRAMES + 2 * _CONTEXT_FRAMES) * self.stride
        if any(line.shape[1] > longest_whole for line in lines):
            return [self._run_in_windows(line) for line in lines]
        widths = [max(line.shape[1], 2 * self.stride) for line in lines]
        stack = np.zeros((len(lines), HEIGHT, max(widths)), np.float32)
        for index, line in enumerate(lines):
            stack[index, :, : line.shape[1]] = line
        outputs = self.for_reading.outputs(stack, widths)
        assert outputs.lengths is not None
        pairs = zip(outputs.values, outputs.lengths, strict=True)
        return [frames[:length] for frames, length in pairs]

    def _run_in_windows(self, line: np.ndarray) -> np.ndarray:
        """Run the network on overlapping windows of a long line, and join their frames."""
        pieces = []
        for first in range(0, line.shape[1] // self.stride + 1, _WINDOW_FRAMES):
            start = max(first - _CONTEXT_FRAMES, 0)
            stop = first + _WINDOW_FRAMES + _CONTEXT_FRAMES
            (frames,) = self._run([line[:, start * self.stride : stop * self.stride]])
            pieces.append(frames[first - start :][:_WINDOW_FRAMES])
        return np.concatenate(pieces)

    def scores(self, features: np.ndarray) -> np.ndarray:
        """Return (glyphs, classes) scores for rows of pixels, each of which is a square glyph.

        A glyph is read as a line, and a class scores the log-probability that it is all that the
        line says.
        """
        side = round(features.shape[1] ** 0.5)
        glyphs = features.reshape(-1, side, side)
        lines = [self.cropper.input_from_ink(glyph) for glyph in glyphs]
        scores = [_log_p_alone(log_softmax(logits)) for logits in self.logits(lines)]
        return np.array(scores, np.float32).reshape(len(lines), len(self.alphabet))

    def stored(self) -> Arrays:
        """Return the tensors in half precision, which halves the file and changes little."""
        return {**self.arrays, **in_half_precision(self.network)}

    def as_stored(self) -> Self:
        """Return a copy with just the weights that its file will hold."""
        network = nn.Network(
            self.network.layers, LINE_SHAPE, tensors=in_half_precision(self.network)
        )
        return type(self)(self.recipe, self.alphabet, self.arrays, network)


def cropper_of(recipe: Recipe) -> "Cropper":
    """Return the cropper for the `input` that a line recipe names."""
    from nnocr.models.line_croppers import GreyCropper, InkCropper  # they load Pillow and SciPy

    if recipe.lines.input == "ink":
        return InkCropper(LinePlacement(recipe.lines.spread))
    return GreyCropper(has_thin_strokes=recipe.lines.vary > 0)


def input_of(recipe: Recipe, ink: np.ndarray) -> np.ndarray:
    """Return what a network of this recipe is given for an image of one line, in float ink."""
    return cropper_of(recipe).input_from_ink(ink)


def text_fits(recipe: Recipe, ink: np.ndarray, text: str) -> bool:
    """Return whether a model of this recipe gets enough frames from the ink to spell the text."""
    frames = input_of(recipe, ink).shape[1] // _stride(_stem(recipe))
    return frames_needed(text) <= frames


def _batches_by_width(widths: Sequence[int]) -> list[list[int]]:
    """Group the indices of lines into batches of `_BATCH_COLUMNS` at most, the widest first."""
    widest_first = sorted(range(len(widths)), key=lambda index: -widths[index])
    batches = []
    while widest_first:
        widest = widths[widest_first[0]]
        size = min(max(1, _BATCH_COLUMNS // max(widest, 1)), _BATCH_LINES)
        batches.append(widest_first[:size])
        widest_first = widest_first[size:]
    return batches


def _stem(recipe: Recipe) -> list[nn.Layer]:
    """Return the layers that turn a normalised line into a sequence."""

    def first_layers() -> list[nn.Layer]:
        return from_tables(recipe.layers) or [GradientFrames()]

    layers = first_layers()
    shape = nn.Sequential(*first_layers()).build(LINE_SHAPE)  # on copies, which building changes
    if len(shape) == 1:
        raise ShapeError(layers[-1], "to keep the width of a line", shape)
    if len(shape) == 3:
        layers.append(nn.ImageToSequence())
    return layers


def _stride(layers: Sequence[nn.Layer]) -> int:
    """Return the columns of a line for each frame that these layers give."""
    frames, _ = nn.Sequential(*layers).build((HEIGHT, _PROBE_WIDTH, 1))
    return max(1, round(_PROBE_WIDTH / frames))


def _log_p_alone(log_p: np.ndarray) -> np.ndarray:
    """Return for each class the log-probability of the paths that spell just that class.

    Such a path is blank before the character, has it during some frames, and is blank after.
    """
    classes = log_p.shape[1] - 1
    before = 0.0
    during = np.full(classes, -np.inf)
    after = np.full(classes, -np.inf)
    for frame in log_p:
        blank = frame[-1]
        after = np.logaddexp(after, during) + blank
        during = np.logaddexp(during, before) + frame[:-1]
        before += blank
    return np.logaddexp(during, after)
