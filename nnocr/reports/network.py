"""A picture of a network: its activations for one image, and the weights that it has learned."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import PercentFormatter

from nnocr import nn
from nnocr.files import StrPath
from nnocr.models.glyph_network import GlyphNetwork
from nnocr.models.line_network import input_of
from nnocr.models.model import Model
from nnocr.models.preprocessing import run_steps
from nnocr.nn.layers.base import shape_text
from nnocr.nn.losses import log_softmax
from nnocr.reports.figures import figure, frame_picture, show_ink

_WIDTH = 11  # inches
_MOST_UNITS = 64  # of a layer that is drawn whole
_MOST_CHANNELS = 16  # of a layer's activations
_MOST_LAYERS = 8  # whose activations are drawn
_ACTIVATIONS = nn.ReLU, nn.Sigmoid, nn.Tanh


class _Band(NamedTuple):
    """A part of the picture that takes its whole width."""

    title: str
    inches: float
    draw: Callable[[SubFigure], None]


def write_network(model: Model, ink: np.ndarray, path: StrPath) -> None:
    """Draw the model's network, given the float ink of one framed glyph or of one line."""
    network = model.network
    assert network
    if isinstance(model.classifier, GlyphNetwork):
        seen = run_steps(model.recipe.pipeline, ink[None])[0]
        inputs = model.classifier.inputs(seen.reshape(1, -1))
    else:
        seen = input_of(model.recipe, ink)
        inputs = np.pad(seen, ((0, 0), (0, 2 * model.line_network.stride)))[None]
    *hidden, (_, logits) = _activations(network, inputs)
    probabilities = np.exp(log_softmax(logits / model.temperature))
    hidden = hidden[:: len(hidden) // (_MOST_LAYERS + 1) + 1]
    bands = [
        _Band("One image", 2.2, partial(_draw_answer, model, ink, seen, probabilities)),
        *(_activation_band(title, values) for title, values in hidden),
        *_weight_bands(model, network, seen.shape),
    ]
    heights = [band.inches + 0.35 for band in bands]
    with figure(path, _WIDTH, sum(heights) + 0.4) as drawing:
        drawing.suptitle(f"{model.name}: {len(network.weights):,} parameters", size=12)
        parts = drawing.subfigures(len(bands), squeeze=False, height_ratios=heights)
        for band, (part,) in zip(bands, parts, strict=True):
            part.suptitle(band.title, x=0.01, ha="left", size=10, weight="bold")
            band.draw(part)


def _activations(network: nn.Network, inputs: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """Yield a title and the output of each activation function, and last of the network."""
    x, context = network.prepare(inputs, None)
    for index, layer in enumerate(network.layers):
        x, _ = layer.forward(x, context)
        if isinstance(layer, (*_ACTIVATIONS, nn.BiLSTM)) or index == len(network.layers) - 1:
            shape = shape_text(x.shape[1:])
            yield f"Activations of layer {index}, {type(layer).__name__} {shape}", x[0].copy()


def _draw_answer(
    model: Model, ink: np.ndarray, seen: np.ndarray, probabilities: np.ndarray, part: SubFigure
) -> None:
    if model.recipe.reads_lines:
        line, frames = part.subplots(2)
        show_ink(line, seen, "what the network is given")
        best = probabilities.argmax(axis=1)
        frames.bar(range(len(best)), probabilities.max(axis=1) * (best < len(model.alphabet)))
        spoken = np.flatnonzero(best < len(model.alphabet))
        frames.set_xticks(spoken, [model.alphabet[label] for label in best[spoken]])
        frames.set(title="the likeliest character of each frame", xlim=(-0.5, len(best) - 0.5))
        return
    image, features, bars = part.subplots(1, 3, width_ratios=[1, 1.4, 4])
    show_ink(image, ink, "the image")
    show_ink(features, _mosaic(_planes(seen)), f"after the steps: {seen.size:,} numbers", None)
    shown = np.sort(np.argsort(-probabilities)[:40])
    best = probabilities.argmax()
    bars.bar(range(len(shown)), probabilities[shown], color=np.where(shown == best, "C1", "C0"))
    bars.set_xticks(range(len(shown)), [model.alphabet[label][:6] for label in shown])
    bars.set(title=f"read as {model.alphabet[best]}, {probabilities[best]:.0%}", ylim=(0, 1))
    bars.yaxis.set_major_formatter(PercentFormatter(1))


def _activation_band(title: str, values: np.ndarray) -> _Band:
    def draw(part: SubFigure) -> None:
        axes = part.subplots()
        if values.ndim == 1:
            if len(values) <= _MOST_UNITS:
                axes.bar(range(len(values)), values, tick_label=range(len(values)))
            else:
                axes.stairs(values, np.arange(len(values) + 1) - 0.5, fill=True)
            axes.set_xlim(-0.5, len(values) - 0.5)
        elif values.ndim == 2:
            axes.imshow(values.T, "gray_r", aspect="auto", interpolation="nearest")
            axes.set(xlabel="frame", ylabel="channel")
        else:
            maps = np.moveaxis(values, -1, 0)[:_MOST_CHANNELS]
            columns = max(1, _MOST_CHANNELS * maps.shape[1] // maps.shape[2])
            _show(axes, _mosaic(maps[: 3 * columns], columns), "gray_r")

    if values.ndim == 3 and values.shape[-1] > _MOST_CHANNELS:
        title += ": its first channels"
    return _Band(title, 1.0, draw)


def _weight_bands(model: Model, network: nn.Network, seen: tuple[int, ...]) -> Iterator[_Band]:
    """Yield the first weights, and for a small perceptron all the others."""
    tensors = network.tensors
    matrices = {path: each for path, each in tensors.items() if each.ndim > 1}
    for number, (path, weights) in enumerate(matrices.items()):
        layer = path.rpartition(".")[0]
        is_last = number == len(matrices) - 1 and not model.recipe.reads_lines
        names: Sequence[Any] = model.alphabet if is_last else range(weights.shape[-1])
        biases = tensors.get(f"{layer}.biases")
        if not number:
            yield _first_weights(layer, weights, biases, names, seen)
        elif (
            all(each.ndim == 2 for each in matrices.values()) and max(weights.shape) <= _MOST_UNITS
        ):
            title = f"Weights of layer {layer}: a row for each input, and last the biases"
            draw = partial(_draw_matrix, weights, tensors[f"{layer}.biases"], names)
            yield _Band(title, 0.7 + 0.12 * len(weights), draw)


def _first_weights(
    layer: str,
    weights: np.ndarray,
    biases: np.ndarray | None,
    names: Sequence[Any],
    seen: tuple[int, ...],
) -> _Band:
    """Each unit's weights are laid out like the input that they multiply."""
    units = np.moveaxis(weights, -1, 0)
    if weights.ndim == 4:
        units = np.moveaxis(units, -1, 1)
    elif weights.ndim == 2 and len(weights) == math.prod(seen):
        units = units.reshape(-1, *seen)
    tiles = [_mosaic(_planes(unit)) for unit in units[:_MOST_UNITS]]
    height, width = tiles[0].shape
    columns = min(len(tiles), 13 if width < 1.5 * height else 8 if width < 4 * height else 3)
    tiles = tiles if len(tiles) <= 4 * columns else tiles[: 3 * columns]
    rows, limit = -(-len(tiles) // columns), max(float(np.nanmax(np.abs(tiles))), 1e-9)

    def draw(part: SubFigure) -> None:
        cells = part.subplots(rows, columns, squeeze=False).ravel()
        for unit, (axes, tile) in enumerate(zip(cells, tiles, strict=False)):
            shading = _show(axes, tile, "RdBu_r", vmin=-limit, vmax=limit)
            bias = "" if biases is None else f" ({biases[unit]:+.2f})"
            axes.set_title(f"{str(names[unit])[:6]}{bias}", size=7, pad=2)
        for axes in cells[len(tiles) :]:
            axes.set_axis_off()
        part.colorbar(shading, ax=cells, shrink=0.8, pad=0.01, aspect=10 * rows)

    noun = "unit" if weights.ndim == 2 else "filter"
    which = f"each {noun}" if len(tiles) == len(units) else f"{len(tiles)} of {len(units)} {noun}s"
    title = f"Weights of layer {layer}: {which}" + ", with the bias in brackets" * (
        biases is not None
    )
    return _Band(title, rows * (0.3 + min(0.8 * _WIDTH / columns * height / width, 1)), draw)


def _draw_matrix(
    weights: np.ndarray, biases: np.ndarray, names: Sequence[Any], part: SubFigure
) -> None:
    axes, cells = part.subplots(), np.vstack([weights, biases])
    limit = max(float(np.abs(weights).max()), 1e-9)
    shading = axes.imshow(cells, "RdBu_r", vmin=-limit, vmax=limit, aspect="auto")
    for column, bias in enumerate(biases):  # often far beyond the scale of the weights
        colour = "white" if abs(bias) > 0.6 * limit else "black"
        axes.text(
            column, len(weights), f"{bias:.1f}", size=6, color=colour, ha="center", va="center"
        )
    axes.axhline(len(weights) - 0.5, color="black", linewidth=0.8)
    axes.set_xticks(range(len(names)), [str(name)[:6] for name in names])
    axes.set_yticks(range(len(cells)), [*map(str, range(len(weights))), "bias"], size=7)
    part.colorbar(shading, ax=axes, shrink=0.8, pad=0.01, extend="both")


def _planes(values: np.ndarray) -> np.ndarray:
    """View a vector, an image or a stack of images as a stack."""
    return values.reshape(-1, *np.atleast_2d(values).shape[-2:])


def _mosaic(planes: np.ndarray, columns: int = 4) -> np.ndarray:
    """Lay planes out in rows, with gaps of NaN between them."""
    count, height, width = planes.shape
    columns = min(columns, count)
    cells = np.full((-(-count // columns) * columns, height + 1, width + 1), np.nan, np.float32)
    cells[:count, :-1, :-1] = planes
    grid = cells.reshape(-1, columns, height + 1, width + 1).swapaxes(1, 2)
    return grid.reshape(-1, columns * (width + 1))[:-1, :-1]


def _show(axes: Axes, picture: np.ndarray, colours: str, **limits: Any) -> Any:
    axes.set_facecolor("#c8ccd2")  # it shows through the gaps
    frame_picture(axes, "")
    return axes.imshow(picture, colours, interpolation="nearest", **limits)
