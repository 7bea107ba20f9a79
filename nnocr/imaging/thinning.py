"""Thinning: strokes worn down to their centre lines.

The published rules erase small squares and eat diagonals from their tips, so two guards are
added to every method. The tip of a staircase stays. And the pixels that a pass marks go in four
interleaved groups, each pixel only if it is still simple then: no two pixels of a group touch,
so no deletion can change the number of components or holes.
"""

from itertools import cycle

import numpy as np

from nnocr.errors import choose
from nnocr.imaging.stacks import stackwise
from nnocr.imaging.thinning_rules import METHODS, OFFSETS, SIMPLE, STAIRCASE_STEP, Pass
from nnocr.parallel import map_chunks

_MARGIN = 2  # of paper round each image: the guard looks a knight's move away
_CHUNK_PIXELS = 1 << 21


@stackwise
def thin(ink: np.ndarray, method: str = "hilditch") -> np.ndarray:
    """Thin Boolean ink to its skeleton, by `hilditch`, `zhang-suen` or `ahmed-ward`."""
    passes = choose("thinning method", method, METHODS)
    chunk = max(1, _CHUNK_PIXELS // (ink.shape[1] * ink.shape[2]))
    return map_chunks(lambda rows: _thin(ink[rows], passes), len(ink), chunk)


def _thin(stack: np.ndarray, passes: tuple[Pass, ...]) -> np.ndarray:
    run = _PixelRun(stack)
    remaining = np.flatnonzero(run.ink)
    idle = 0
    for rules in cycle(passes):
        if idle == len(passes):
            break
        run.delete(run.mark(remaining, rules))
        survivors = remaining.compress(run.ink.take(remaining))
        idle = idle + 1 if len(survivors) == len(remaining) else 0
        remaining = survivors
    return run.images.copy()


class _PixelRun:
    """A stack laid out as one run of pixels, with each pixel's code kept up to date.

    A neighbour is then a fixed distance along the run, and a pass touches only the ink.
    """

    def __init__(self, stack: np.ndarray) -> None:
        count, height, width = stack.shape
        # Even sides give every image the same groups, wherever it is in the stack.
        rows = height + 2 * _MARGIN + height % 2
        self.width = width + 2 * _MARGIN + width % 2
        padded = np.zeros((count, rows, self.width), bool)
        self.images = padded[:, _MARGIN : _MARGIN + height, _MARGIN : _MARGIN + width]
        self.images[...] = stack
        self.ink = padded.ravel()
        self.distances = np.array(OFFSETS) @ (self.width, 1)
        self.staircase = STAIRCASE_STEP @ (self.width, 1)

        self.codes = np.zeros(self.ink.size, np.uint8)
        reach = self.width + 1
        inner = self.codes[reach:-reach]
        for distance in self.distances[::-1]:
            inner += inner
            inner += self.ink.view(np.uint8)[reach + distance :][: len(inner)]

    def mark(self, pixels: np.ndarray, rules: Pass) -> np.ndarray:
        """Return those of the pixels that the pass would delete, less the tips of staircases."""
        pixels = pixels.compress(rules.deletes.take(self.codes.take(pixels)))
        codes = self.codes.take(pixels)
        step = self.staircase.take(codes)
        stays = (step != 0) & self.ink.take(pixels + step)
        for own, (down, right), other in rules.exemptions:
            neighbours = self.codes.take(pixels + (down * self.width + right))
            stays |= own.take(codes) & other.take(neighbours)
        return pixels.compress(~stays)

    def delete(self, marked: np.ndarray) -> None:
        """Delete the marked pixels that can go without changing the topology."""
        groups = (marked & 1) + 2 * (marked // self.width & 1)
        for group in range(4):
            pixels = marked.compress(groups == group)
            pixels = pixels.compress(SIMPLE.take(self.codes.take(pixels)))
            self.ink[pixels] = False
            for bit, distance in enumerate(self.distances):
                np.subtract.at(self.codes, pixels - distance, np.uint8(1 << bit))
