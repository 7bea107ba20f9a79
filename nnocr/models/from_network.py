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
from nnocr.nn.layers.base import shape_text
from nnocr.settings import SIZE


def wrap(
    network: nn.Network, alphabet: Sequence[str], size: tuple[int, int] | None
) -> tuple[NetworkClassifier, Frame]:
    """Return a copy of the network as a classifier, and the frame of its glyphs."""
    if len(set(alphabet)) < len(alphabet) or "" in alphabet:
        raise NnocrError("the alphabet has a class twice, or an empty one")
    reads_lines = network.input_shape == LINE_SHAPE
    if reads_lines and " " not in alphabet:
        raise NnocrError("the alphabet of a line model needs a space")
    wanted = (None, len(alphabet) + 1) if reads_lines else (len(alphabet),)
    if network.output_shape != wanted:
        raise NnocrError(
            f"for {len(alphabet)} classes the network must give {shape_text(wanted)}, "
            f"but it gives {shape_text(network.output_shape)}"
        )
    recipe = Recipe("network", "lines" if reads_lines else "network").changed({"hidden": ()})
    with suppress(NnocrError):  # a layer of the user's own reads, but no recipe can name it
        ends_in_dense = isinstance(network.layers[-1], nn.Dense)
        hidden = network.layers[: len(network.layers) - ends_in_dense]
        recipe = recipe.changed({"layers": to_tables(hidden)})
    if reads_lines:
        return LineNetwork(recipe, alphabet, {}, network.copy()), Frame()
    return GlyphNetwork(recipe, alphabet, {}, network.copy()), Frame(*_glyph_size(network, size))


def _glyph_size(network: nn.Network, size: tuple[int, int] | None) -> tuple[int, int]:
    shape = network.input_shape
    if None in shape or (len(shape) > 2 and shape[2:] != (1,)):
        raise NnocrError(
            f"a model's network takes glyphs of shape (height, width, 1) or (pixels), or lines of "
            f"shape {shape_text(LINE_SHAPE)}; this one takes {shape_text(shape)}"
        )
    pixels = math.prod(shape)
    height, width = SIZE.check("size", size or (shape[:2] if shape[1:] else math.isqrt(pixels)))
    if height * width != pixels:
        raise NnocrError(f"give size=(height, width) for glyphs of {pixels} pixels")
    return height, width
