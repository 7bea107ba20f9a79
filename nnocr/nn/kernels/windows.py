"""The geometry of a convolution: how its window slides, and how Winograd's method tiles it."""

import math
from typing import Any, NamedTuple

Pair = tuple[int, int]

TILE = 4  # outputs of one of Winograd's tiles, along one axis
LANES = 8  # channels that his transforms take at once


class Window(NamedTuple):
    """How a kernel is slid over an image, down (axis 0) and across (axis 1)."""

    size: Pair
    stride: Pair
    padding: Pair
    dilation: Pair

    def reach(self, axis: int) -> int:
        """Return how many positions the window spans."""
        return self.dilation[axis] * (self.size[axis] - 1) + 1

    def least_side(self, axis: int) -> int:
        """Return the shortest side that has room for the window once it is padded."""
        return self.reach(axis) - 2 * self.padding[axis]

    @property
    def keeps_the_size(self) -> bool:
        """Whether the output has the input's height and width."""
        return self.stride == (1, 1) and self.least_side(0) == self.least_side(1) == 1

    def output_side(self, side: Any, axis: int) -> Any:
        """Return how many places the window has along a side, or along each of an array of them."""
        return (side - self.least_side(axis)) // self.stride[axis] + 1

    def tiles(self, side: int, axis: int) -> int:
        """Return the number of tiles along a side. A dilated kernel has interleaved tiles."""
        if self.size[axis] == 1:
            return side
        dilation = self.dilation[axis]
        return math.ceil(side / (TILE * dilation)) * dilation
