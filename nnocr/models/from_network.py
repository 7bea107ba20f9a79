"""Wrapping a network that was built and trained in Python as a classifier with a recipe."""

import math
from collections.abc import Sequence
from contextlib import suppress

from nnocr import nn
from nnocr.errors import NnocrError
from nnocr.imaging.stacks import Frame
from nnocr.models.architecture import to_tables
from nnocr.models.glyph_network import GlyphNetwork
from nnocr.models.line_network import LINE_SHAPE, LineNetwork
from nnocr.models.network_classifier import NetworkClassifier
from nnocr.models.recipe import Recipe
from nnocr.models.verdicts import VERDICTS
from nnocr.nn.shapes import Shape, shape_text
from nnocr.settings import SIZE


def wrap(
    network: nn.Network, alphabet: Sequence[str], size: tuple[int, int] | None
) -> tuple[NetworkClassifier, Frame]:
    """Return a copy of the network as a classifier, and the frame of its glyphs."""
    if network.input_shape == LINE_SHAPE:
        return _line_classifier(network, alphabet), Frame()
    return _glyph_classifier(network, alphabet), _glyph_frame(network.input_shape, size)


def _line_classifier(network: nn.Network, alphabet: Sequence[str]) -> LineNetwork:
    """A network with three more outputs than the classes and the blank gives verdicts."""
    with_blank = len(alphabet) + 1
    has_verdicts = network.output_shape == (None, with_blank + len(VERDICTS))
    if not has_verdicts:
        _require_outputs(network, (None, with_blank), alphabet)
    logit_network = _up_to_logits(network)
    recipe = _recipe_of(logit_network, "lines").changed({"verdicts": has_verdicts})
    return LineNetwork(recipe, alphabet, {}, logit_network)


def _glyph_classifier(network: nn.Network, alphabet: Sequence[str]) -> GlyphNetwork:
    _require_outputs(network, (len(alphabet),), alphabet)
    logit_network = _up_to_logits(network)
    recipe = _recipe_of(logit_network, "network")
    if isinstance(network.layers[-1], nn.Sigmoid):
        recipe = recipe.changed({"loss": "squared-error"})  # whose outputs are sigmoids
    return GlyphNetwork(recipe, alphabet, {}, logit_network)


def _require_outputs(network: nn.Network, wanted: Shape, alphabet: Sequence[str]) -> None:
    if network.output_shape != wanted:
        raise NnocrError(
            f"for {len(alphabet)} classes the network must give {shape_text(wanted)}, "
            f"but it gives {shape_text(network.output_shape)}"
        )


def _up_to_logits(network: nn.Network) -> nn.Network:
    """Return a copy without any last sigmoid or softmax, since a model applies its own softmax."""
    if len(network.layers) > 1 and isinstance(network.layers[-1], nn.Sigmoid | nn.Softmax):
        return network[:-1].copy()
    return network.copy()


def _recipe_of(network: nn.Network, classifier: str) -> Recipe:
    """Return a recipe that builds these layers. A recipe always adds the dense output itself."""
    layers = network.layers
    if isinstance(layers[-1], nn.Dense):
        layers = layers[:-1]
    recipe = Recipe("network", classifier).changed({"hidden": ()})
    with suppress(NnocrError):  # a layer of the user's own reads, but no recipe can name it
        recipe = recipe.changed({"layers": to_tables(layers)})
    return recipe


def _glyph_frame(input_shape: Shape, size: tuple[int, int] | None) -> Frame:
    """Return the frame of the glyphs that a network takes. Rows of pixels are square by default."""
    has_other_channels = input_shape[2:] not in ((), (1,))
    if None in input_shape or has_other_channels:
        raise NnocrError(
            f"a model's network takes glyphs of shape (height, width, 1) or (pixels), or lines of "
            f"shape {shape_text(LINE_SHAPE)}; this one takes {shape_text(input_shape)}"
        )
    pixels = math.prod(input_shape)
    if not size and len(input_shape) == 1:
        size = (math.isqrt(pixels), math.isqrt(pixels))
    height, width = SIZE.check("size", size or input_shape[:2])
    if height * width != pixels:
        raise NnocrError(f"give size=(height, width) for glyphs of {pixels} pixels")
    return Frame(height, width)
