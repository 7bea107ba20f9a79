"""Blots into lines, and the blots of a line into pieces: a letter with its dot or accent."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nnocr.imaging.glyph_components import Component, merge, typical

_SLANTS = np.array([0, -0.1, 0.1, -0.15, -0.2, 0.2, -0.25, -0.3, -0.4])  # columns a row


@dataclass(frozen=True)
class Row:
    """One line of ink. A piece is usually a glyph, but may be part of one, or two that touch."""

    pieces: list[Component]  # from left to right
    height: float  # of a typical glyph
    slant: float


def find_rows(blots: Sequence[Component]) -> list[Row]:
    """The lines of a page, from top to bottom."""
    if not blots:
        return []
    height = typical([blot.height for blot in blots], blots)
    # Dots, dashes and accents cannot say where a line runs. They join the line that is nearest.
    bodies = [b for b in blots if b.height >= 0.4 * height and b.height > 2.6 * b.pen]
    if not bodies:
        return [_row(blots)]
    lines = _rejoined(_chained(bodies))
    anchors = [blot for line in lines for blot in line]
    owners = [line for line in lines for _ in line]
    boxes = np.array([blot.box for blot in anchors])
    for mark in sorted(set(blots) - set(bodies), key=lambda blot: blot.box):
        across, down = _gaps(boxes, mark)
        nearest = int(np.argmin(across + 3 * down))
        size = max(height, anchors[nearest].height)
        if down[nearest] < 0.8 * size and across[nearest] < 6 * size:
            owners[nearest].append(mark)
    return [_row(line) for line in lines]


def _gaps(boxes: np.ndarray, blot: Component) -> tuple[np.ndarray, np.ndarray]:
    """The paper between a blot and each of some boxes, across and down."""
    left, top, right, bottom = blot.box
    across = np.maximum(boxes[:, 0] - right, left - boxes[:, 2])
    return across.clip(0), np.maximum(boxes[:, 1] - bottom, top - boxes[:, 3]).clip(0)


def _band(blots: Sequence[Component]) -> tuple[float, float]:
    """The rows that most of some blots reach, from the top down."""
    tops, bottoms = sorted(b.box[1] for b in blots), sorted(b.box[3] for b in blots)
    return tops[len(blots) // 3], bottoms[-1 - len(blots) // 3]


def _chained(bodies: Sequence[Component]) -> list[list[Component]]:
    """Each blot goes on the line whose last few blots it overlaps most, so lines may drift."""
    lines: list[list[Component]] = []
    for blot in sorted(bodies, key=lambda blot: blot.box):
        bands = [_band(line[-6:]) for line in lines]
        overlaps = [
            (min(bottom, blot.box[3]) - max(top, blot.box[1])) / min(bottom - top, blot.height)
            for top, bottom in bands
        ]
        if overlaps and max(overlaps) > 0.25:
            lines[int(np.argmax(overlaps))].append(blot)
        else:
            lines.append([blot])
    return sorted(lines, key=lambda line: sum(_band(line)))


def _rejoined(lines: list[list[Component]]) -> list[list[Component]]:
    """Quotes, commas, accents and the halves of a broken glyph can seem a line of their own."""
    joined = lines[:1]
    for line in lines[1:]:
        above = joined[-1]
        (top, bottom), (next_top, next_bottom) = _band(above), _band(line)
        shorter, taller = sorted((bottom - top, next_bottom - next_top))
        gap = next_top - bottom
        is_few = len(above) + len(line) <= 3
        is_squat = is_few and next_bottom - top < 2.3 * merge(above + line).width
        is_broken_glyph = is_few and gap < (0.6 if is_squat else 0.25) * taller
        is_marks = shorter < 0.7 * taller and gap < 0.25 * taller
        if is_broken_glyph or is_marks or gap < -0.5 * shorter:
            above += line
        else:
            joined.append(line)
    return joined


def _slant(blots: Sequence[Component]) -> float:
    """The shear that stacks the ink of a line into the sharpest columns."""
    line = merge(blots)
    rows, columns = np.nonzero(line.solid)
    upright = np.rint(columns - _SLANTS[:, None] * rows).astype(np.intp)
    sharpness = [np.square(np.bincount(each - each.min())).sum() for each in upright]
    return float(_SLANTS[np.argmax(sharpness)])


def _row(blots: Sequence[Component]) -> Row:
    """Blots that stand over one another are one piece: i, é, and : ; ? ! =."""
    slant = _slant(blots)
    blots = sorted(blots, key=lambda blot: (-blot.area, blot.box))
    spans = np.array([blot.span(slant) for blot in blots])
    tops, bottoms = np.array([blot.box[1::2] for blot in blots]).T
    height = typical([blot.height for blot in blots], blots)

    pieces: dict[int, list[Component]] = {}
    piece_of = list(range(len(blots)))
    for index, blot in enumerate(blots):
        start, stop = spans[index]
        shared = np.minimum(spans[:index, 1], stop) - np.maximum(spans[:index, 0], start)
        gaps = np.maximum(tops[:index] - bottoms[index], tops[index] - bottoms[:index])
        narrower = np.minimum(np.diff(spans[:index]).ravel(), stop - start)
        # The dots of ï flank their stem, and may share no column with it.
        is_just_above = (gaps > 0) & (gaps < 0.4 * height) & (tops[index] < tops[:index])
        least = np.where(is_just_above, -0.5 * narrower, np.where(gaps > 0, 0, 0.5 * narrower))
        is_stacked = (gaps > -0.15 * blot.height) & (shared > least)
        if is_stacked.any():
            piece_of[index] = piece_of[
                int(np.argmax(np.where(is_stacked, shared - gaps / 10, -np.inf)))
            ]
        pieces.setdefault(piece_of[index], []).append(blot)
    merged = sorted(map(merge, pieces.values()), key=lambda piece: sum(piece.span(slant)))
    return Row(merged, max(height, typical([piece.height for piece in merged], merged)), slant)


def cut(piece: Component, slant: float, narrowest: float, most: int = 6) -> list[Component]:
    """The piece in slices, parted where least ink crosses: there touching glyphs might meet."""
    rows, columns = np.mgrid[: piece.ink.shape[0], : piece.ink.shape[1]]
    upright = np.rint(columns - slant * rows).astype(np.intp)
    upright -= upright.min()
    profile = np.bincount(upright.ravel(), piece.ink.ravel())
    first, last = upright[piece.solid].min(), upright[piece.solid].max()
    # Where two glyphs meet, the outline dips from above or rises from below.
    extent = np.zeros_like(profile)
    np.maximum.at(extent, upright[piece.solid], piece.ink.shape[0] - rows[piece.solid])
    cost = profile + 0.02 * extent
    places: list[int] = []
    for place in np.argsort(cost, kind="stable").tolist():
        is_clear = all(abs(place - other) >= narrowest for other in (first, last, *places))
        if (
            first < place < last
            and is_clear
            and profile[place] < 2.5 * piece.pen
            and len(places) < most
        ):
            places.append(place)
    slices = np.searchsorted(sorted(places), upright, side="right")
    parts = (piece.ink * (slices == number) for number in range(len(places) + 1))
    return [Component(part, piece.y, piece.x) for part in parts if (part * piece.solid).any()]
