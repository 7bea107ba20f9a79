"""The batches that the detector learns from: tiles of generated pages."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
from PIL import Image

from nnocr.errors import NnocrError
from nnocr.imaging.lines.contrast import local_contrast
from nnocr.models.detector import CELL, CORE, MULTIPLE
from nnocr.nn import Network
from nnocr.nn.data_parallel import Part, predict_all, split
from nnocr.nn.training import Training
from nnocr.parallel import streamed
from nnocr.synthetic.pages.generator import SyntheticPage, turned
from nnocr.training.detector.targets import detector_loss, draw_targets

TILE = 256  # pixels

Range = tuple[float, float]


@dataclass(frozen=True)
class TileSettings:
    """Which pages the detector is shown, and at which scales. Line heights are in pixels."""

    # The shares of some kinds of page, on top of their usual ones.
    more_of: tuple[tuple[str, float], ...] = (
        ("handwriting", 0.2),
        ("crop", 0.1),
        ("form", 0.05),
        ("table", 0.05),
        ("sign", 0.07),
        ("blank", 0.04),
    )
    turned_share: float = 0.14  # of pages, beyond those that the generator turns
    max_page_tiles: int = 6
    block_steps: int = 10  # steps whose tiles are made and shuffled together

    reading_heights: Range = (12, 30)  # the line heights to which reading scales a picture
    max_zoom: float = 2.2
    large_height: float = 39  # a page with lower lines is often shown at its own size
    unscaled_share: float = 0.5  # of those pages
    unscaled_large_share: float = 0.12  # of the pages with higher lines

    # Reading must learn from pages that are far too small that it should look closer.
    shrunk_share: float = 0.3  # of pages, in each of these two ways
    shrunk_heights: Range = (4.5, 11)
    thumbnail_sides: Range = (20, 110)  # pixels on the shorter side


TILES = TileSettings()


class Pages(Protocol):
    """A source of pictures whose lines are known, such as a `PageGenerator`."""

    def generate(self, rng: np.random.Generator, kind: str | None) -> SyntheticPage:
        """Return a picture of one of the kinds of generated page, or of any kind."""


class Tiles(NamedTuple):
    """One tile, or a stack of them, with what the detector should answer. Both are float16."""

    images: np.ndarray
    targets: np.ndarray


class DetectorBatches:
    """A source of batches for the trainer, from generated pages."""

    def __init__(
        self, pages: Pages, held: Pages, settings: Training, steps: int, checks: int
    ) -> None:
        """An epoch has so many `steps`. Validation has so many tiles from the generator `held`."""
        self._pages = pages
        self._settings = settings
        self.steps = steps
        self._validation = make_tiles(held, checks, np.random.default_rng([0, 0, 1]))

    def batches(self, rng: np.random.Generator) -> Iterator[list[Part]]:
        """Yield the batches of one epoch, each as a part for every thread."""
        return batches_of(partial(make_tiles, self._pages), self.steps, self._settings, rng)

    def validate(self, network: Network) -> tuple[float, float]:
        """Return the `scores_on` the tiles for validation."""
        return scores_on(self._validation, network)


def batches_of(
    make: Callable[[int, np.random.Generator], Tiles],
    steps: int,
    settings: Training,
    rng: np.random.Generator,
) -> Iterator[list[Part]]:
    """Yield so many batches. Workers `make` the next blocks of tiles while these are learned."""
    batch_size = settings.batch
    if not batch_size:
        raise NnocrError("a detector's tiles never end, so they cannot all be one batch")
    starts = range(0, steps, TILES.block_steps)
    sizes = [min(TILES.block_steps, steps - start) * batch_size for start in starts]
    jobs = zip(sizes, rng.spawn(len(sizes)), strict=True)
    for block in streamed(lambda job: make(*job), jobs):
        for start in range(0, len(block.images), batch_size):
            images = block.images[start : start + batch_size].astype(np.float32)
            targets = block.targets[start : start + batch_size].astype(np.float32)
            yield split(images, targets, settings.parts or 2)


def scores_on(tiles: Tiles, network: Network) -> tuple[float, float]:
    """Return the loss, and the intersection over the union of the true and the found cores."""
    outputs = predict_all(network, tiles.images)
    loss, _ = detector_loss(outputs, tiles.targets.astype(np.float32))
    found = outputs[..., CORE] > 0
    wanted = tiles.targets[..., CORE] > 0.5
    intersection = int(np.count_nonzero(found & wanted))
    union = int(np.count_nonzero(found | wanted))
    return loss, intersection / max(union, 1)


def make_tiles(pages: Pages, count: int, rng: np.random.Generator) -> Tiles:
    """Return a stack of so many tiles of fresh pages, in a random order."""
    tiles: list[Tiles] = []
    while len(tiles) < count:
        page = pages.generate(rng, _random_kind(rng))
        if rng.random() < TILES.turned_share:
            page = turned(page, int(rng.integers(1, 4)))
        line_height = _usual_line_height(page, rng)
        tiles += _tiles_of(page, _reading_zoom(line_height, rng), TILE, rng)
        if rng.random() < TILES.shrunk_share:
            zoom = min(log_uniform(TILES.shrunk_heights, rng) / line_height, 1)
            tiles += _tiles_of(page, zoom, TILE, rng)[:2]
        if rng.random() < TILES.shrunk_share:
            tiles.append(_thumbnails(page, rng))

    order = rng.permutation(count)
    images = np.stack([tiles[index].images for index in order])
    targets = np.stack([tiles[index].targets for index in order])
    return Tiles(images, targets)


def _random_kind(rng: np.random.Generator) -> str | None:
    """Choose one of the kinds of page that are wanted more often, or None for any kind."""
    shares: dict[str | None, float] = dict(TILES.more_of)
    shares[None] = 1 - sum(shares.values())
    kinds = list(shares)
    return kinds[rng.choice(len(kinds), p=list(shares.values()))]


def _usual_line_height(page: SyntheticPage, rng: np.random.Generator) -> float:
    """Return the median height of a page's lines, or a likely one if it has none."""
    if not page.lines:
        return rng.uniform(12, 50)
    return float(np.median([line.height[0] for line in page.lines]))


def _reading_zoom(line_height: float, rng: np.random.Generator) -> float:
    """Choose a scale at which reading might look at a page whose lines are so high."""
    is_large = line_height >= TILES.large_height
    unscaled_share = TILES.unscaled_large_share if is_large else TILES.unscaled_share
    if rng.random() < unscaled_share:
        return 1.0
    return min(log_uniform(TILES.reading_heights, rng) / line_height, TILES.max_zoom)


def log_uniform(bounds: Range, rng: np.random.Generator) -> float:
    """Return a random number between two, with an evenly spread logarithm."""
    low, high = bounds
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _thumbnails(page: SyntheticPage, rng: np.random.Generator) -> Tiles:
    """Return one tile of four very small copies, like those with which reading begins."""
    quarters = []
    for _ in range(4):
        zoom = min(log_uniform(TILES.thumbnail_sides, rng) / min(page.grey.shape), 1)
        quarters.append(_tiles_of(page, zoom, TILE // 2, rng)[0])
    image = _two_by_two([quarter.images for quarter in quarters])
    targets = _two_by_two([quarter.targets for quarter in quarters])
    return Tiles(image, targets)


def _two_by_two(quarters: list[np.ndarray]) -> np.ndarray:
    return np.vstack([np.hstack(quarters[:2]), np.hstack(quarters[2:])])


def _tiles_of(page: SyntheticPage, zoom: float, size: int, rng: np.random.Generator) -> list[Tiles]:
    """Return random square tiles of a page at one scale, about enough to cover it."""
    picture = Image.fromarray(page.grey)
    width = max(1, round(picture.width * zoom))
    height = max(1, round(picture.height * zoom))
    contrast = local_contrast(picture.resize((width, height), Image.Resampling.BILINEAR))

    # As in reading, the picture has a margin of zeros. Rows and columns count cells.
    left, top = rng.integers(MULTIPLE + 1, size=2)
    rows = max(size, height + 2 * MULTIPLE) // CELL
    columns = max(size, width + 2 * MULTIPLE) // CELL
    image = np.zeros((rows * CELL, columns * CELL), np.float16)
    image[top : top + height, left : left + width] = contrast

    factors = np.divide((width, height), picture.size)
    lines = []
    for line in page.lines:
        centre = line.centre * factors + (left, top)
        lines.append(line._replace(centre=centre, height=line.height * zoom))
    targets = draw_targets(lines, rows, columns)

    cells = size // CELL
    enough = math.ceil(1.1 * width * height / size**2)
    tiles = []
    for _ in range(min(enough, TILES.max_page_tiles)):
        row = _random_start(rows - cells, rng)
        column = _random_start(columns - cells, rng)
        y = row * CELL
        x = column * CELL
        tile_targets = targets[row : row + cells, column : column + cells]
        tiles.append(Tiles(image[y : y + size, x : x + size], tile_targets))
    return tiles


def _random_start(last: int, rng: np.random.Generator) -> int:
    """Choose a cell from 0 to `last`, so that a page's edges are seen as often as its middle."""
    overshoot = 12  # cells
    start = rng.integers(-overshoot, last + overshoot + 1)
    return int(np.clip(start, 0, last))
