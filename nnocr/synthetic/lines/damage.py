"""Damage to a line of print that is ready for the network, with paper near 0 and ink near 1.

It is quick enough to be done anew each time that a stored line is shown.
"""

from collections.abc import Callable
from random import Random

import numpy as np
from PIL import Image, ImageDraw

from nnocr.synthetic.chances import weighted

Damage = Callable[[np.ndarray, Random], np.ndarray]


def damaged(ink: np.ndarray, chance: Random) -> np.ndarray:
    """Return a copy of a line with one random kind of damage."""
    return weighted(chance, _DAMAGES)(ink, chance).astype(np.float32)


def _washed_out(ink: np.ndarray, chance: Random) -> np.ndarray:
    """Weaken a stretch of the line, as glare or a worn ribbon does."""
    height, width = ink.shape
    middle = chance.choice([0, width, chance.uniform(0, width)])
    reach = height * chance.uniform(0.5, 2.5)
    nearness = np.exp(-(((np.arange(width) - middle) / reach) ** 2))
    contrast = 1 - chance.uniform(0.5, 0.85) * nearness
    return ink * contrast + chance.gauss(0, 0.35) * nearness


def _streaked(ink: np.ndarray, chance: Random) -> np.ndarray:
    """Take the ink out of a few rows, as a fax does, or of a few columns, as a worn till does."""
    height, width = ink.shape
    kept = np.ones_like(ink)
    if chance.random() < 0.4:
        kept[chance.sample(range(height), chance.randint(1, 3))] = 0
    else:
        for x in chance.choices(range(width), k=1 + width // 45):
            kept[:, x : x + chance.randint(1, 2)] = 0
    return ink * np.maximum(kept, chance.uniform(0, 0.3))


def _marks(ink: np.ndarray) -> tuple[Image.Image, ImageDraw.ImageDraw]:
    """Return an empty mask of twice the line's size, which gives smooth edges, and its pen."""
    height, width = ink.shape
    mask = Image.new("L", (2 * width, 2 * height))
    return mask, ImageDraw.Draw(mask)


def _painted(ink: np.ndarray, mask: Image.Image, tone: float) -> np.ndarray:
    cover = np.asarray(mask.reduce(2), np.float32) / 255
    return ink + cover * (tone - ink)


def _spotted(ink: np.ndarray, chance: Random) -> np.ndarray:
    """Scatter specks of dirt, or holes in the ink."""
    mask, draw = _marks(ink)
    is_dirt = chance.random() < 0.5
    largest = 3.5 if is_dirt else 6
    for _ in range(chance.randint(1, 2 + mask.width // (70 if is_dirt else 25))):
        x = chance.uniform(0, mask.width)
        y = chance.uniform(0, mask.height)
        across = chance.uniform(1, largest)
        down = chance.uniform(1, largest)
        draw.ellipse((x - across, y - down, x + across, y + down), fill=255)
    return _painted(ink, mask, chance.uniform(0.4, 1) if is_dirt else 0)


def _scribbled(ink: np.ndarray, chance: Random) -> np.ndarray:
    """Draw a loop of a signature, or the edge of a stamp, across a part of the line."""
    mask, draw = _marks(ink)
    x = chance.uniform(0, mask.width)
    y = mask.height * chance.choice([-0.3, 1.3])
    across = mask.height * chance.uniform(0.2, 2.5)
    down = mask.height * chance.uniform(0.6, 1.6)
    outline = x - across, y - down, x + across, y + down
    draw.ellipse(outline, outline=255, width=chance.randint(2, 3))
    return _painted(ink, mask, chance.uniform(0.4, 1))


def _ruled(ink: np.ndarray, chance: Random) -> np.ndarray:
    """Draw a rule that touches the feet or the heads of the letters."""
    mask, draw = _marks(ink)
    y = mask.height * chance.choice([0.76, 0.76, 0.2]) + chance.gauss(0, 2.5)
    left = chance.choice([0, chance.uniform(0, mask.width / 2)])
    draw.line((left, y, mask.width, y + chance.gauss(0, 2)), 255, chance.randint(2, 5))
    return _painted(ink, mask, chance.uniform(0.6, 1))


def _crowded(ink: np.ndarray, chance: Random) -> np.ndarray:
    """Let the tips of other letters reach in from above or below. They are the line's own."""
    height, width = ink.shape
    rows = chance.randint(3, 6)
    feet = round(0.76 * height)
    heads = round(0.24 * height)
    other = np.roll(ink, chance.randrange(width), axis=1)
    crowded = ink.copy()
    if chance.random() < 0.65:
        crowded[:rows] = np.maximum(ink[:rows], other[feet - rows : feet])
    else:
        crowded[-rows:] = np.maximum(ink[-rows:], other[heads : heads + rows])
    return crowded


def _bloated(ink: np.ndarray, chance: Random) -> np.ndarray:
    """Let the ink spread and clog the letters, as in a copy of a copy."""
    padded = np.pad(ink, 1, "edge")
    down = (padded[:-2] + padded[1:-1] + padded[2:]) / 3
    soft = (down[:, :-2] + down[:, 1:-1] + down[:, 2:]) / 3
    return np.minimum(soft * chance.uniform(1.2, 2), 1).clip(-1)


# Each kind, with its share in percent.
_DAMAGES: dict[Damage, float] = {
    _washed_out: 18,
    _streaked: 14,
    _spotted: 20,
    _scribbled: 10,
    _ruled: 12,
    _crowded: 14,
    _bloated: 12,
}
