"""Finding the lines of a picture with the detector, at whatever scales its text needs.

The detector is best at lines some 12 to 36 pixels high. So it first sees a few small copies of the
picture, which show the large text. Then it sees larger copies, but only round lines that were too
small, and only as large as those need. Where two scales saw the same text, the surer one counts.

A zoom is the size of a copy over that of the picture.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PIL import Image

from nnocr.imaging.ink.binarisation import find_ink
from nnocr.imaging.lines.normalisation import locate_line
from nnocr.imaging.lines.placement import TextLine, overlapping_pairs
from nnocr.imaging.patches import find_patches
from nnocr.layout.tiling import BLOCK, Pyramid, Region, maps_of
from nnocr.layout.tracing import trace_lines
from nnocr.models.detector import USUAL_HEIGHT, DetectedLine, Detector


@dataclass(frozen=True)
class DetectionSettings:
    """The scales at which a picture is searched, and how their lines are joined.

    A height is that of a line as the detector sees it, in the pixels of the zoomed copy.
    """

    # The copies of the whole picture.
    largest_side: int = 640  # pixels along the shorter side of the largest
    smallest_side: int = 20  # the least that the smallest may have
    zoom_step: float = 2.5  # the factor between two of them, and the most between any two looks

    # The closer looks.
    small_height: float = 12  # a lower line is looked at again
    enlarged_height: float = 16  # the height that it is then given
    legible_height: float = 9.5  # a lower line only says where to look, unless that look is last
    min_enlargement: float = 1.4  # the least factor by which small lines are enlarged
    min_zoom_step: float = 1.1  # a look that would enlarge by less than this factor is not taken
    margin_along: float = 4  # line heights that are looked at beyond each end of a line
    band_across: float = 6  # line heights that are looked at across it
    max_zoom: float = 2.5
    max_pixels: float = 60e6  # of a zoomed copy
    max_shown_pixels: float = 12e6  # of the copy whose map `--explain` draws

    # Choosing between two scales.
    sure_confidence: float = 0.8  # a line with less is doubtful
    best_height: float = 24  # at which the detector places a line best
    octave_penalty: float = 0.3  # on the log of the evidence, for each squared octave from that
    confidence_power: int = 4  # so that a sure line beats a doubtful one that is a little longer
    breaking_height: float = 42  # a taller line falls into pieces
    min_piece_height: float = 0.4  # the height of such a piece, over its line's
    # Overlapping lines that differ more than this in height, or in direction, are not the same
    # text. Both are kept, for the recogniser to judge.
    max_height_ratio: float = 1.9
    min_direction_cosine: float = 0.7

    # The confidence of the line that `whole_picture` gives, which the detector did not find. It is
    # high, since such a line is tried only where nothing else was read.
    undetected_confidence: float = 0.87


DETECTION = DetectionSettings()


class _Look(NamedTuple):
    """One run of the detector."""

    zoom: float
    places: Sequence[TextLine] | None = None  # the lines round which to look; None is everywhere


class _Candidate(NamedTuple):
    """A line, which may yet give way to what another scale makes of the same text."""

    line: DetectedLine
    evidence: float


class DetectorLineFinder:
    """A line finder for the pipeline."""

    def __init__(self, detector: Detector) -> None:
        self.detector = detector

    def __call__(self, picture: Image.Image) -> list[DetectedLine]:
        """Return the lines of a grey picture, in no order."""
        pyramid = Pyramid(picture)
        max_zoom = _max_zoom(picture, DETECTION.max_pixels)
        first_zoom, largest_whole_zoom = _whole_zooms(picture)
        look = _Look(first_zoom)
        kept: list[_Candidate] = []
        while True:
            if look.zoom < 0.99 * largest_whole_zoom:
                # A larger copy of the whole picture comes next, so small lines can wait for it.
                found = self._lines_at(pyramid, look, min_height=DETECTION.small_height)
                next_look = _Look(look.zoom * DETECTION.zoom_step)
            else:
                found = self._lines_at(pyramid, look, min_height=0)
                next_look = _closer_look(found, look.zoom, has_earlier_lines=bool(kept))
            next_zoom = min(next_look.zoom, max_zoom)
            is_last = next_zoom < DETECTION.min_zoom_step * look.zoom
            if not is_last:
                found = [line for line in found if _is_legible(line, look.zoom)]
            kept = _merged(kept, _candidates(found, look.zoom, kept))
            if is_last:
                return [candidate.line for candidate in kept]
            look = _Look(next_zoom, next_look.places)

    def cores(self, picture: Image.Image, lines: Sequence[TextLine]) -> np.ndarray:
        """Return the core map of the whole picture, at the scale that suits most of these lines."""
        usual_height = np.median([line.size for line in lines]) if lines else USUAL_HEIGHT
        zoom = float(DETECTION.enlarged_height / usual_height)
        zoom = min(zoom, _max_zoom(picture, DETECTION.max_shown_pixels))
        pyramid = Pyramid(picture)
        width, height = pyramid.size_at(zoom)
        maps = maps_of(self.detector, pyramid, zoom, Region.whole((width, height)))
        # The map has a value for every 2×2 pixels, and runs on to the end of its last blocks.
        return maps.core[: math.ceil(height / 2), : math.ceil(width / 2)]

    def _lines_at(self, pyramid: Pyramid, look: _Look, min_height: float) -> list[DetectedLine]:
        """Return the lines that one look finds, in the pixels of the picture itself."""
        size = pyramid.size_at(look.zoom)
        to_picture = np.divide(pyramid.size_at(1), size)
        lines = []
        for region in _regions(size, look):
            maps = maps_of(self.detector, pyramid, look.zoom, region)
            for line in trace_lines(maps, min_height):
                if look.places is not None and _is_cut(line.geometry, region, size):
                    continue
                in_copy = TextLine(line.geometry.centre + region.origin, line.geometry.height)
                in_picture = in_copy.scaled(to_picture)
                lines.append(DetectedLine(in_picture, line.confidence, line.handwritten))
        return lines


def whole_picture(picture: Image.Image) -> list[DetectedLine]:
    """Take all the ink of a picture for one line, although the detector did not."""
    ink = find_ink(np.asarray(picture))
    if not ink.amount.any():
        return []
    geometry = locate_line(ink.amount).scaled(ink.shrink)
    return [DetectedLine(geometry, DETECTION.undetected_confidence)]


def _whole_zooms(picture: Image.Image) -> tuple[float, float]:
    """Return the zooms of the smallest and of the largest copy of the whole picture."""
    shorter_side = min(picture.size)
    largest = min(1, DETECTION.largest_side / shorter_side)
    steps = math.log(largest * shorter_side / DETECTION.smallest_side, DETECTION.zoom_step)
    smallest = largest / DETECTION.zoom_step ** max(0, int(steps))
    return smallest, largest


def _max_zoom(picture: Image.Image, max_pixels: float) -> float:
    pixels = picture.width * picture.height
    return min(DETECTION.max_zoom, math.sqrt(max_pixels / pixels))


def _is_legible(line: DetectedLine, zoom: float) -> bool:
    return line.geometry.size * zoom >= DETECTION.legible_height


def _closer_look(found: Sequence[DetectedLine], zoom: float, *, has_earlier_lines: bool) -> _Look:
    """Return the next look, after one that found these lines. It has the same zoom if none is due.

    It is at the lines that were too small, and at doubtful ones that may be several smaller lines.
    """
    if not found:
        if has_earlier_lines:
            return _Look(zoom)
        return _Look(min(zoom * DETECTION.zoom_step, 1))  # fine print may not have shown at all

    small = []
    doubtful = []
    for line in found:
        height = line.geometry.size * zoom
        if height < DETECTION.small_height:
            small.append(line.geometry)
        if height < USUAL_HEIGHT and line.confidence < DETECTION.sure_confidence:
            doubtful.append(line.geometry)

    next_zoom = zoom
    if small:
        lower_quartile = np.quantile([line.size for line in small], 0.25)
        wanted = DETECTION.enlarged_height / lower_quartile
        lowest = DETECTION.min_enlargement * zoom
        highest = DETECTION.zoom_step * zoom
        next_zoom = float(np.clip(wanted, lowest, highest))
    has_more_detail = zoom < 0.9
    if has_more_detail and len(doubtful) > len(found) / 3:
        doubled = min(2 * zoom, 1)
        return _Look(max(next_zoom, doubled), small + doubtful)
    return _Look(next_zoom, small)


def _regions(size: tuple[int, int], look: _Look) -> list[Region]:
    """Return the rectangles that a look covers, in a copy of this size."""
    whole = Region.whole(size)
    if look.places is None:
        return [whole]
    is_wanted = np.zeros((whole.rows, whole.columns), bool)
    for place in look.places:
        longer = place.extended(DETECTION.margin_along, DETECTION.margin_along)
        outline = longer.outline(DETECTION.band_across) * look.zoom / BLOCK
        left, top = outline.min(axis=0).clip(0)
        right, bottom = outline.max(axis=0).clip(0) + 1
        is_wanted[int(top) : int(bottom), int(left) : int(right)] = True
    return [
        Region(columns.start, rows.start, columns.stop - columns.start, rows.stop - rows.start)
        for rows, columns in _merge_touching(is_wanted)
    ]


def _merge_touching(flags: np.ndarray) -> list[tuple[slice, slice]]:
    """Fill the box round each group of flags until no two boxes touch, and return the boxes."""
    while True:
        boxes = find_patches(flags).boxes
        if all(flags[box].all() for box in boxes):
            return boxes
        for box in boxes:
            flags[box] = True


def _is_cut(line: TextLine, region: Region, picture_size: tuple[int, int]) -> bool:
    """Tell whether a line runs into an edge of its region that is not an edge of the picture.

    The line is in the region's own pixels. Each test is of x and of y at once.
    """
    outline = line.extended(0.5, 0.5).outline()
    crosses_start = outline.min(axis=0) < 0
    crosses_end = outline.max(axis=0) > region.size
    start_is_inner = region.origin > 0
    end_is_inner = region.origin + region.size < picture_size
    return bool((crosses_start & start_is_inner).any() or (crosses_end & end_is_inner).any())


def _candidates(
    found: Sequence[DetectedLine], zoom: float, earlier: Sequence[_Candidate]
) -> list[_Candidate]:
    """Return the lines of one scale with their evidence.

    Text that is shown too large falls into pieces, so what lies on a sure line of an earlier scale
    that is now too large is left out.
    """
    too_large = []
    for line, _ in earlier:
        is_sure = line.confidence >= DETECTION.sure_confidence
        if is_sure and line.geometry.size * zoom > DETECTION.breaking_height:
            too_large.append(line.geometry)
    candidates = []
    for line in found:
        if not any(_is_piece_of(line.geometry, large) for large in too_large):
            candidates.append(_Candidate(line, _evidence(line, zoom)))
    return candidates


def _is_piece_of(piece: TextLine, line: TextLine) -> bool:
    return piece.size > DETECTION.min_piece_height * line.size and line.overlaps(piece)


def _evidence(line: DetectedLine, zoom: float) -> float:
    """Estimate how many characters a line accounts for.

    It counts for less if it is doubtful, or was seen far from the best size.
    """
    characters = line.geometry.length_in_heights + 0.5
    sureness = line.confidence**DETECTION.confidence_power
    octaves = math.log2(line.geometry.size * zoom / DETECTION.best_height)
    fitness = math.exp(-DETECTION.octave_penalty * octaves**2)
    return sureness * fitness * characters


def _merged(old: list[_Candidate], new: list[_Candidate]) -> list[_Candidate]:
    """Join the lines of two scales.

    Lines of the same text form a group, which keeps those of the scale with more evidence in it.
    """
    candidates = old + new
    if not old or not new:
        return candidates
    geometries = [candidate.line.geometry for candidate in candidates]
    is_new = np.arange(len(candidates)) >= len(old)
    group = np.arange(len(candidates))
    for first, second in overlapping_pairs(geometries):
        is_old_and_new = not is_new[first] and is_new[second]
        if is_old_and_new and _are_alike(geometries[first], geometries[second]):
            group[group == group[second]] = group[first]

    evidence = np.array([candidate.evidence for candidate in candidates])
    lead_of_new = np.bincount(group, weights=np.where(is_new, evidence, -evidence))
    new_wins = lead_of_new[group] > 0
    is_kept = new_wins == is_new
    return [candidates[number] for number in np.flatnonzero(is_kept)]


def _are_alike(first: TextLine, second: TextLine) -> bool:
    ratio = first.size / second.size
    has_similar_height = 1 / DETECTION.max_height_ratio < ratio < DETECTION.max_height_ratio
    cosine = abs(first.direction @ second.direction)
    return has_similar_height and cosine > DETECTION.min_direction_cosine
