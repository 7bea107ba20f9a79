"""From the detector's maps to lines: a curve through each connected piece of the core map.

The core map gives, for every 2×2 pixels, the probability of being in the middle band of a line.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nnocr.imaging.lines.placement import TextLine
from nnocr.imaging.patches import find_patches
from nnocr.models.detector import DetectedLine, TextMaps

_QUARTER_TURN = math.pi / 2
_UPSIDE_DOWN = 2  # quarter turns


@dataclass(frozen=True)
class TracingSettings:
    """How the core map is cut into pieces, and a line is drawn through each.

    Lengths are in line heights.
    """

    # Probabilities at which the map is cut. A piece that holds two lines is cut at the next.
    thresholds: tuple[float, ...] = (0.2, 0.5, 0.75, 0.92)
    min_peak: float = 0.5  # the probability that a piece must reach somewhere
    min_area: float = 0.06  # of a piece, in square heights
    max_height_ratio: float = 2.0  # heights that differ by more belong to different lines
    max_stray_share: float = 0.03  # of a piece, that may lie outside its line's band

    long_piece: float = 2.5  # the slope of a shorter piece is mostly taken from the whole page
    round_piece: float = 1.3  # a shorter piece is a blob, whose own axis says nothing
    # The prior odds of text that is turned clockwise by 0, 1, 2 and 3 quarters.
    turn_prior: tuple[float, ...] = (1.0, 0.03, 0.03, 0.03)
    turn_smoothing: float = 0.02  # is added to each turn's probability, so that none is ruled out

    length_per_degree: float = 9  # the curve's polynomial gains a degree for each such length
    max_degree: int = 5
    point_spacing: float = 4  # between the points of a curved line
    end_probability: float = 0.35  # at which a line ends


TRACING = TracingSettings()


class _Piece(NamedTuple):
    """The points of one connected piece, with what the detector says at each and of them all."""

    points: np.ndarray  # (count, 2) in pixels
    core: np.ndarray  # (count,) probabilities
    heights: np.ndarray  # (count,) in pixels
    handwritten: float  # the probability
    turns: np.ndarray  # (4,) the probability of each quarter turn
    middle: np.ndarray
    size: float  # its mean height
    axis: float  # the angle of its longest extent
    length: float  # in heights, roughly


def trace_lines(maps: TextMaps, min_height: float = 0) -> list[DetectedLine]:
    """Return the lines of the maps, in the pixels of the picture that the detector was given.

    What is lower than `min_height` pixels is passed over.
    """
    core = maps.core
    if min_height:
        core = core * maps.is_as_high_as(min_height)
    pieces = [piece for piece in _pieces(maps, core) if piece.size >= min_height]
    if not pieces:
        return []
    skew = _page_skew(pieces)
    page_turns = _page_turns(pieces)
    return [_line(piece, _direction(piece, skew, page_turns)) for piece in pieces]


def _pieces(
    maps: TextMaps, core: np.ndarray, top: int = 0, left: int = 0, level: int = 0
) -> Iterator[_Piece]:
    """Yield the pieces of `core` that each hold one line.

    `core` is the part of the core map that begins at `top` and `left`, and it is cut at the
    threshold of this `level`.
    """
    labels, boxes = find_patches(core > TRACING.thresholds[level])
    is_last_level = level == len(TRACING.thresholds) - 1
    for label, box in enumerate(boxes, 1):
        own = np.where(labels[box] == label, core[box], 0)
        if own.max() < TRACING.min_peak:
            continue
        own_top = top + box[0].start
        own_left = left + box[1].start
        rows, columns = np.nonzero(own)
        piece = _measured(maps, rows + own_top, columns + own_left)
        area = 4 * piece.core.sum()  # in pixels
        if area < TRACING.min_area * piece.size**2:
            continue
        parts = [] if is_last_level else _parts_to_cut_again(piece, own)
        if not parts:
            yield piece
        for part in parts:
            yield from _pieces(maps, part, own_top, own_left, level + 1)


def _parts_to_cut_again(piece: _Piece, core: np.ndarray) -> list[np.ndarray]:
    """If a piece holds more than one line, return its `core` in one or two parts, or else none."""
    heights = np.sort(piece.heights)
    low = heights[len(heights) // 10]  # the 10th percentile
    high = heights[-1 - len(heights) // 20]  # the 95th
    if high > TRACING.max_height_ratio * low:  # as where a drop capital touches its line
        is_large = np.zeros(core.shape, bool)
        is_large[np.nonzero(core)] = piece.heights > math.sqrt(low * high)
        return [core * is_large, core * ~is_large]
    if _strays_from_one_curve(piece):
        return [core]
    return []


def _measured(maps: TextMaps, rows: np.ndarray, columns: np.ndarray) -> _Piece:
    """Return the piece that is made of these places of the core map."""
    points = np.column_stack([columns, rows]) * 2.0 + 1  # the centres of their 2×2 pixels
    core = maps.core[rows, columns]
    heights, handwritten, turns = maps.at(rows, columns)
    weights = core**2 / (core @ core)  # they sum to 1, so a product with them is a mean
    middle = weights @ points
    size = float(weights @ heights)

    # The longest extent is the principal axis of the points' covariance.
    centred = points - middle
    covariance = (centred.T * weights) @ centred
    xx = covariance[0, 0]
    xy = covariance[0, 1]
    yy = covariance[1, 1]
    axis = math.atan2(2 * xy, xx - yy) / 2
    variance_along = (xx + yy + math.hypot(xx - yy, 2 * xy)) / 2
    length = math.sqrt(12 * variance_along)  # an even bar of length L has the variance L² / 12
    return _Piece(
        points=points,
        core=core,
        heights=heights,
        handwritten=float(weights @ handwritten),
        turns=weights @ turns,
        middle=middle,
        size=size,
        axis=axis,
        length=length / size,
    )


def _strays_from_one_curve(piece: _Piece) -> bool:
    """Tell whether too much of a piece lies outside the band of the one line that fits it best."""
    along, across = _frame(piece.axis) @ (piece.points - piece.middle).T
    half_length = piece.length * piece.size / 2 + 1
    along /= half_length
    curve = _fit_polynomial(along, across, piece.core, _degree(piece))
    distances = np.abs(across - np.polyval(curve, along))
    is_outside = distances > 0.5 * piece.size + 1
    return bool(piece.core[is_outside].sum() > TRACING.max_stray_share * piece.core.sum())


def _page_skew(pieces: Sequence[_Piece]) -> float:
    """Return the mean angle by which the long pieces are off the nearest level or upright."""
    # Each angle is made a vector, at four times the angle so that lines at right angles agree.
    long_pieces = [piece for piece in pieces if piece.length > TRACING.long_piece]
    votes = sum(piece.length * np.exp(4j * piece.axis) for piece in long_pieces)
    vote_for_level = TRACING.long_piece
    return float(np.angle(votes + vote_for_level)) / 4


def _page_turns(pieces: Sequence[_Piece]) -> np.ndarray:
    """Return the share of the page's text that has each quarter turn."""
    lengths = sum(piece.length * piece.turns for piece in pieces)
    lengths = lengths + TRACING.long_piece * np.array(TRACING.turn_prior)
    return lengths / lengths.sum()


def _direction(piece: _Piece, skew: float, page_turns: np.ndarray) -> float:
    """Return a piece's direction of reading, in radians clockwise from the right.

    It is one of the page's four directions, tilted towards the piece's own axis if that is long.
    """
    directions = skew + np.arange(4) * _QUARTER_TURN
    # An axis has no front, so its tilt from each direction is brought to within a quarter turn.
    tilts = (piece.axis - directions + _QUARTER_TURN) % math.pi - _QUARTER_TURN
    scores = (piece.turns + TRACING.turn_smoothing) * (page_turns + TRACING.turn_smoothing)
    if piece.length < TRACING.round_piece:
        trust = 0.0
    else:
        trust = piece.length**4 / (piece.length**4 + TRACING.long_piece**4)
        scores[np.abs(tilts) > math.pi / 4] = 0  # text runs along its piece, and not across it
    turn = np.argmax(scores)
    # Upside down is too rare to take on the detector's word. The recogniser turns such a line.
    direction = directions[0] if turn == _UPSIDE_DOWN else directions[turn]
    return float(direction + trust * tilts[turn])


def _line(piece: _Piece, direction: float) -> DetectedLine:
    """Fit a curve and a height along a piece, and return them as a line."""
    frame = _frame(direction)
    along, across = frame @ (piece.points - piece.middle).T
    reach = np.abs(along).max() + 1
    degree = _degree(piece)
    weights = piece.core**2
    curve = _fit_polynomial(along / reach, across, weights, degree)
    log_height = _fit_polynomial(along / reach, np.log(piece.heights), weights, min(degree, 1))

    inside = along[piece.core > TRACING.end_probability]
    point_count = 2 if degree == 0 else int(piece.length / TRACING.point_spacing) + 2
    x = np.linspace(inside.min() - 0.5, inside.max() + 0.5, point_count)
    y = np.polyval(curve, x / reach)
    centre = piece.middle + np.column_stack([x, y]) @ frame
    heights = np.exp(np.polyval(log_height, x / reach))

    # The edges of a core are always soft, so the confidence is that of its surer half.
    surer_half = np.sort(piece.core)[len(piece.core) // 2 :]
    return DetectedLine(TextLine(centre, heights), float(surer_half.mean()), piece.handwritten)


def _frame(angle: float) -> np.ndarray:
    """Return the matrix whose rows point along and across a line at this angle."""
    cos = math.cos(angle)
    sin = math.sin(angle)
    return np.array([[cos, sin], [-sin, cos]])


def _degree(piece: _Piece) -> int:
    """Return the degree of a piece's curve. A short piece is straight along its direction."""
    if piece.length < TRACING.length_per_degree:
        return 0
    degree = int(piece.length / TRACING.length_per_degree) + 1
    return min(degree, TRACING.max_degree)


def _fit_polynomial(x: np.ndarray, y: np.ndarray, weights: np.ndarray, degree: int) -> np.ndarray:
    """Return the coefficients of the weighted least-squares polynomial, for x of about −1 to 1."""
    powers = np.ones((degree + 1, len(x)))  # as `np.vander` gives them, but in long rows
    for row in reversed(range(degree)):
        powers[row] = powers[row + 1] * x
    weighted = powers * weights
    ridge = 1e-6 * np.eye(degree + 1)  # so that a few points still give one solution
    return np.linalg.solve(weighted @ powers.T + ridge, weighted @ y)
