"""The batches that the detector learns from: tiles of generated pages."""

import math
from collections.abc import Iterator

import numpy as np
from PIL import Image

from nnocr.datasets.synthetic.pages.generator import PageGenerator, SyntheticPage, turned
from nnocr.imaging.contrast import local_contrast
from nnocr.models.detector import CELL, CORE, MULTIPLE
from nnocr.nn import Network
from nnocr.nn.data_parallel import Part, predict_all, split
from nnocr.nn.training import Training
from nnocr.parallel import streamed
from nnocr.training.detector.targets import detector_loss, draw_targets

TILE = 256  # pixels
_BLOCK = 10  # steps whose tiles are made and shuffled together
_MOST_OF_A_PAGE = 6  # tiles
_TURNED = 0.08  # the share of pages that are turned, beyond those that the generator turns
_MORE_OF = {"handwriting": 0.12, "table": 0.05, "sign": 0.03}  # shares on top of their usual ones
_READ_AT = 12, 30  # the range of line heights to which reading scales a picture

Tiles = tuple[np.ndarray, np.ndarray]  # images and targets, in half precision


class DetectorBatches:
    """Workers generate the next blocks of tiles while the network trains on this one."""

    def __init__(
        self, pages: PageGenerator, held: PageGenerator, settings: Training, steps: int, checks: int
    ) -> None:
        """An epoch has so many `steps`. Validation has so many tiles from the generator `held`."""
        self._pages, self._settings, self.steps = pages, settings, steps
        self._validation = make_tiles(held, checks, np.random.default_rng([0, 0, 1]))

    def batches(self, rng: np.random.Generator) -> Iterator[list[Part]]:
        batch = self._settings.batch
        steps = [min(_BLOCK, self.steps - start) for start in range(0, self.steps, _BLOCK)]
        jobs = zip(steps, rng.spawn(len(steps)), strict=True)
        for block in streamed(lambda job: make_tiles(self._pages, job[0] * batch, job[1]), jobs):
            for start in range(0, len(block[0]), batch):
                images, targets = (each[start : start + batch].astype(np.float32) for each in block)
                yield split(images, targets, self._settings.parts or 2)

    def validate(self, network: Network) -> tuple[float, float]:
        """The accuracy is the intersection over the union of the true and the found cores."""
        images, targets = self._validation
        outputs = predict_all(network, images)
        found, wanted = outputs[..., CORE] > 0, targets[..., CORE] > 0.5
        overlap = (found & wanted).sum() / max((found | wanted).sum(), 1)
        return detector_loss(outputs, targets.astype(np.float32))[0], float(overlap)


def make_tiles(pages: PageGenerator, count: int, rng: np.random.Generator) -> Tiles:
    """Return so many tiles of fresh pages, in a random order."""
    tiles: list[Tiles] = []
    while len(tiles) < count:
        page = pages.generate(
            rng, rng.choice([None, *_MORE_OF], p=[1 - sum(_MORE_OF.values()), *_MORE_OF.values()])
        )
        page = turned(page, int(rng.integers(1, 4))) if rng.random() < _TURNED else page
        tiles += _tiles_of(page, _zoom(page, rng), rng)
    images, targets = zip(*(tiles[each] for each in rng.permutation(count)), strict=True)
    return np.stack(images), np.stack(targets)


def _zoom(page: SyntheticPage, rng: np.random.Generator) -> float:
    """Choose a scale: often that at which the page would be read, and sometimes far too small."""
    chance = rng.random()
    if chance < 0.08:
        return rng.uniform(0.35, 0.8)
    usual = np.median([line.height[0] for line in page.lines] or [_READ_AT[0]])
    if chance < (0.5 if usual < 1.3 * _READ_AT[1] else 0.88):
        return float(np.clip(math.exp(rng.uniform(*np.log(_READ_AT))) / usual, 0.2, 2.2))
    return 1.0


def _tiles_of(page: SyntheticPage, zoom: float, rng: np.random.Generator) -> list[Tiles]:
    picture = Image.fromarray(page.grey)
    width, height = (max(1, round(side * zoom)) for side in picture.size)
    factors = np.divide((width, height), picture.size)
    contrast = local_contrast(picture.resize((width, height), Image.Resampling.BILINEAR))

    # As in reading, the picture has a margin of zeros.
    left, top = rng.integers(MULTIPLE + 1, size=2)
    rows, columns = (max(TILE, side + 2 * MULTIPLE) // CELL for side in (height, width))
    image = np.zeros((rows * CELL, columns * CELL), np.float16)
    image[top : top + height, left : left + width] = contrast
    lines = [
        line._replace(centre=line.centre * factors + (left, top), height=line.height * zoom)
        for line in page.lines
    ]
    targets, side, tiles = draw_targets(lines, rows, columns), TILE // CELL, []
    for _ in range(min(math.ceil(1.1 * width * height / TILE**2), _MOST_OF_A_PAGE)):
        # Drawn beyond the range and clipped, so that the edges are seen as often as the middle.
        y, x = (np.clip(rng.integers(-12, n - side + 13), 0, n - side) for n in (rows, columns))
        pixels = image[y * CELL : y * CELL + TILE, x * CELL : x * CELL + TILE]
        tiles.append((pixels, targets[y : y + side, x : x + side]))
    return tiles
