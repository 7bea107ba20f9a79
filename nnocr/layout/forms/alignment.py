"""Aligning a scan or a photo to a blank form.

Matched corners give a rough map. Patches of the blank's print (anchors) are then found near where
that map puts them. They refine it, and the share that is found says whether this is the form.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage

from nnocr.document.form import Form
from nnocr.errors import NnocrError
from nnocr.layout.forms import features
from nnocr.layout.forms.homography import fit_homography, likely_maps, project, scaling

_SIDE = 800  # both pictures are compared at the area of a square of this side
_SCALES = 1.16 ** np.arange(-6, 4)  # of the form in a picture, from 0.41 to 1.56
_TILTS = np.radians([0, 18, -18, 36, -36])  # each is tried at every quarter turn
_WINDOW = 15  # pixels; nothing wider is print
_ANCHOR, _SEARCH = 14, 9  # pixels each way: an anchor's patch, and how far it is looked for
_FEWEST_ANCHORS, _MOST_ANCHORS = 6, 400
_FOUND = 0.75  # the correlation at which an anchor counts as found
_SAME_FORM, _CERTAIN = 0.65, 0.85  # shares of the anchors: to accept a map, and to trust it
_BEND = 50  # pixels, over which the anchors' offsets are smoothed


class Alignment(NamedTuple):
    """Where each point of the blank form lies in a picture."""

    zoom: float  # from the blank's pixels to those in which it was compared
    matrix: np.ndarray  # from those to the picture
    anchors: np.ndarray  # (count, 2)
    offsets: np.ndarray  # (count, 2) that the matrix leaves at each anchor, since paper bends
    share: float  # of the form's print that was found

    @property
    def is_certain(self) -> bool:
        """Whether nearly all the print was found. If not, this may be the form's other edition."""
        return self.share >= _CERTAIN

    def to_picture(self, points: np.ndarray) -> np.ndarray:
        """Map (..., 2) points of the blank form to the picture. Pixel i spans i to i + 1."""
        points = points * self.zoom - 0.5
        return project(self.matrix, points + _smoothed(self.anchors, self.offsets, points)) + 0.5


def _smoothed(anchors: np.ndarray, offsets: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return the mean of the offsets near each point, which fades to 0 far from every anchor."""
    weights = np.exp(-np.square(points[..., None, :] - anchors).sum(axis=-1) / (2 * _BEND**2))
    return weights @ offsets / (weights.sum(axis=-1, keepdims=True) + 0.02)


class Aligner:
    """Studies a blank form once, and aligns any number of pictures to it."""

    def __init__(self, form: Form) -> None:
        blank = Image.fromarray(form.blank)
        self._zoom = _SIDE / math.sqrt(form.blank.size)
        ink = _ink(_zoomed(blank, self._zoom))
        self._size = ink.shape[::-1]
        anchors = features.find_corners(ink, _ANCHOR // 2)[: 3 * _MOST_ANCHORS]
        if len(anchors) < _FEWEST_ANCHORS:
            raise NnocrError(f"{form.name}: image: it has too little print to align a scan by")
        self._anchors = anchors = anchors[:: math.ceil(len(anchors) / _MOST_ANCHORS)]
        self._patches = features.standardised(features.patches_at(_soft(ink), anchors, _ANCHOR))

        # Writing disturbs the anchors in and beside a field, so only the others judge a page.
        boxes = np.array([field.box for field in form.fields])[:, None] * self._zoom
        is_near = (anchors > boxes[..., :2] - _ANCHOR / 2) & (
            anchors < boxes[..., 2:] + _ANCHOR / 2
        )
        is_clear = ~is_near.all(axis=2).any(axis=0)
        self._judges = is_clear | (is_clear.sum() < _FEWEST_ANCHORS)

        points, descriptors = [], []
        for scale in _SCALES:
            ink = _ink(_zoomed(blank, self._zoom * scale))
            corners = features.find_corners(ink, 5)[:500]
            points.append(np.column_stack([corners / scale, np.full(len(corners), scale)]))
            descriptors.append(features.describe(ink, corners))
        self._points, self._descriptors = np.vstack(points), _rows(np.vstack(descriptors))

    def align(self, picture: Image.Image) -> Alignment | None:
        """Align a grey picture, or return None if it does not show this form."""
        best = None
        for matrix in self._rough_maps(picture):
            found = self._refined(picture, matrix)
            if found and found.share >= (best.share if best else _SAME_FORM):
                best = found
            if best and best.is_certain:
                break
        return best

    def _rough_maps(self, picture: Image.Image) -> Iterator[np.ndarray]:
        zoom = _SIDE / math.sqrt(picture.width * picture.height)
        if min(picture.size) * zoom < _WINDOW:
            return
        ink = _ink(_zoomed(picture, zoom))
        if not len(corners := features.find_corners(ink, 5)[:1200]):
            return
        for tilt in _TILTS:
            patches = features.describe(ink, corners, tilt)
            nearest, scores = [], []
            for turn in range(4):
                likeness = _rows(np.rot90(patches, turn, (1, 2))) @ self._descriptors.T
                nearest.append(likeness.argmax(axis=1))
                scores.append(likeness.max(axis=1))
            # A box's corner looks the same at every turn, so each turn keeps its own match.
            turns, chosen = np.divmod(np.argsort(-np.ravel(scores))[:600], len(corners))
            matched = self._points[np.array(nearest)[turns, chosen]]
            factors = matched[:, 2] * np.exp(1j * (tilt + turns * np.pi / 2))
            maps = likely_maps(matched[:, :2], corners[chosen], factors)
            for matrix in islice(maps, 2 if tilt else 5):
                yield scaling(1 / zoom, 0.5 / zoom - 0.5) @ matrix

    def _refined(self, picture: Image.Image, matrix: np.ndarray) -> Alignment | None:
        anchors = self._anchors
        if not 0.01 < (area := np.linalg.det(matrix)) < 1e4:
            return None
        zoom = min(1, 1.3 / math.sqrt(area))  # sampling alone would miss thin lines
        small = _zoomed(picture, zoom)
        for is_last in (False, False, True):
            to_small = scaling(zoom, zoom / 2) @ matrix @ scaling(1, -0.5)
            terms = (to_small / to_small[2, 2]).ravel()[:8].tolist()
            level = small.transform(
                self._size, Image.Transform.PERSPECTIVE, terms, Image.Resampling.BILINEAR
            )
            ink = _soft(_ink(level))
            offsets, scores = features.match_patches(self._patches, ink, anchors, _SEARCH)
            if (is_found := scores > _FOUND).sum() < max(_FEWEST_ANCHORS - 2, len(anchors) / 5):
                return None
            for tolerance in (5, 3, 1.5):  # an anchor must move as its neighbours do
                usual = _smoothed(anchors[is_found], offsets[is_found], anchors)
                is_found = (scores > _FOUND) & (np.hypot(*(offsets - usual).T) < tolerance)
            if is_found.sum() < _FEWEST_ANCHORS - 2:
                return None
            if is_last or abs(offsets[is_found]).max() < 1:
                break
            matrix = fit_homography(anchors[is_found], project(matrix, anchors + offsets)[is_found])

        places = project(matrix, anchors)
        is_seen = ((places > 0) & (places < picture.size)).all(axis=1) & self._judges
        share = (is_found & is_seen).sum() / max(is_seen.sum(), 0.6 * self._judges.sum())
        return Alignment(self._zoom, matrix, anchors[is_found], offsets[is_found], float(share))


def _zoomed(picture: Image.Image, zoom: float) -> Image.Image:
    """Resize by exactly this factor, dropping the last fraction of a pixel."""
    width, height = (max(2, int(side * zoom)) for side in picture.size)
    box = 0, 0, min(width / zoom, picture.width), min(height / zoom, picture.height)
    return picture.resize((width, height), Image.Resampling.BILINEAR, box, reducing_gap=3)


def _ink(picture: Image.Image) -> np.ndarray:
    return features.ink_of(np.asarray(picture), _WINDOW)


def _soft(ink: np.ndarray) -> np.ndarray:
    """Blur ink a little, so that a sharp picture and a soft one look alike."""
    return ndimage.gaussian_filter(ink, 1.1, truncate=2.5)


def _rows(patches: np.ndarray) -> np.ndarray:
    return patches.reshape(len(patches), -1)
