"""Cutting a line of text out of a picture as a level image, however it slopes or curves."""

import logging
import math
from typing import NamedTuple

import numpy as np
from PIL import Image

from nnocr.imaging.lines.placement import (
    CROP_HEIGHT,
    MAX_ASPECT,
    TextLine,
)

log = logging.getLogger(__name__)


class Rectified(NamedTuple):
    """A line as a level image, and where its upper and lower edges lie in the picture."""

    grey: np.ndarray  # (rows, columns) uint8
    knots: np.ndarray  # (points,) the column of each point of the edges
    top: np.ndarray  # (points, 2)
    bottom: np.ndarray  # (points, 2)

    def to_picture(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Map points of the level image to (..., 2) points of the picture."""
        top = self._on_edge(self.top, x)
        bottom = self._on_edge(self.bottom, x)
        share_of_height = y / len(self.grey)
        return top + (bottom - top) * share_of_height[..., None]

    def _on_edge(self, edge: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return the points of the picture at which some columns meet the upper or lower edge."""
        x = np.interp(columns, self.knots, edge[:, 0])
        y = np.interp(columns, self.knots, edge[:, 1])
        return np.stack([x, y], axis=-1)


def rectify(
    picture: Image.Image,
    line: TextLine,
    rows: int,
    stretch: float = 1.0,
    band: float = CROP_HEIGHT,
) -> Rectified:
    """Sample a band of so many heights along a line, from its start to its end, in so many rows.

    The band is a chain of quadrilaterals, one between each two points of the line, and each is
    mapped to a rectangle. `stretch` widens them all. What lies outside the picture gets the median
    brightness of what lies inside.
    """
    top = line.parallel(-band / 2)
    bottom = line.parallel(band / 2)
    zooms = 2 * rows / (band * (line.height[1:] + line.height[:-1]))  # of each quadrilateral
    knots = _knots(line.steps() * zooms * stretch, max_width=MAX_ASPECT * rows)

    outline = np.concatenate([top, bottom])
    start, stop = _box_round(outline, picture)
    is_inside = (outline > start).all() and (outline < stop).all()
    region = picture.crop((*start.tolist(), *stop.tolist()))
    zoom = float(zooms.max())
    if zoom < 0.9:  # sampling alone would miss thin strokes
        size = math.ceil(region.width * zoom), math.ceil(region.height * zoom)
        region = region.resize(size, Image.Resampling.HAMMING, reducing_gap=3)
    top_in_region = (top - start) * region.size / (stop - start)
    bottom_in_region = (bottom - start) * region.size / (stop - start)

    level = region.transform(
        (int(knots[-1]), rows),
        Image.Transform.MESH,
        _mesh(top_in_region, bottom_in_region, knots, rows),
        Image.Resampling.BICUBIC if zoom > 1.3 else Image.Resampling.BILINEAR,
        fillcolor=0 if is_inside else _median_grey(region),
    )
    return Rectified(np.asarray(level), knots, top, bottom)


def _knots(widths: np.ndarray, max_width: int) -> np.ndarray:
    """Return the whole columns at which parts of these widths start, and at which the last ends."""
    edges = np.append(0, widths.cumsum())
    squeeze = min(1, max_width / max(edges[-1], 1))
    if squeeze < 1:
        log.warning("a line is too long to be read truly; cut the picture into narrower ones")
    knots = (edges * squeeze).round().astype(int)
    for index in range(1, len(knots)):  # each part is at least a column wide
        knots[index] = max(knots[index], knots[index - 1] + 1)
    return knots


def _box_round(points: np.ndarray, picture: Image.Image) -> tuple[np.ndarray, np.ndarray]:
    """Return the top left and bottom right of a box round some points, within the picture."""
    margin = 2  # pixels, for the interpolation
    start = np.floor(points.min(axis=0) - margin).clip(0, np.subtract(picture.size, 1))
    stop = np.ceil(points.max(axis=0) + margin).clip(start + 1, picture.size)
    return start, stop


def _mesh(
    top: np.ndarray, bottom: np.ndarray, knots: np.ndarray, rows: int
) -> list[tuple[tuple[int, int, int, int], list[float]]]:
    """Return Pillow's mesh: each box of the level image, with the quadrilateral that fills it."""
    # The corners go anticlockwise from the top left.
    quadrilaterals = np.hstack([top[:-1], bottom[:-1], bottom[1:], top[1:]]).tolist()
    mesh = []
    for left, right, corners in zip(knots[:-1], knots[1:], quadrilaterals, strict=True):
        mesh.append(((left, 0, right, rows), corners))
    return mesh


def _median_grey(picture: Image.Image) -> int:
    counts = np.cumsum(picture.histogram())
    return int(np.searchsorted(counts, counts[-1] / 2))
